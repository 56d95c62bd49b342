"""No damaged scenario or certificate gives anything but an answer or an input error.

The tests try a few hundred seeded mutants. Run as a program, this file hands the same mutations to Atheris:

    python tests/certificates/test_fuzzing.py scenario|certificate SECONDS [MORE SAMPLE FILES]
"""

import copy
import json
import random
import re
import signal
import sys
import tempfile
import tomllib
import traceback
import warnings
from pathlib import Path

import numpy as np
import pytest

import netplug

ROOT = Path(__file__).resolve().parents[2]
PRESETS = ["ring6", "ring9", "cycle3", "noon", "rgb4", "chsh", "bilocal", "ejm", "ghz", "tetrahedral"]
NUMBERS = [0, 1, -1, 2, 3, 7, 255, 256, 10**6, 2**63, 10**400, 0.5, -0.5, 1.0, 1e-320, 1e-17, 1e99, 1e308]
ODD = [*NUMBERS, None, True, False, "", "x", "0", "1j", "nan", "0:1:0", "\0", "\ud800", "é" * 300]
ODD += [
    [],
    {},
    [[]],
    [0],
    [1, 1],
    [[1]],
    [None],
    ["x"],
    [0.5],
    {"1": 1},
    {"x": []},
    [{}],
    list(range(1, 300)),
]
BELL_COUNTS = np.fromfunction(lambda a, b, x, y: 420 - 340 * ((a + b + x * y) % 2), (2,) * 4, dtype=int)
HANG = 30  # seconds of CPU


def places(value):
    """Every container with one of its keys. A long list counts for no more than a short one."""
    if isinstance(value, dict | list):
        keys = list(value) if isinstance(value, dict) else range(len(value))
        for key in keys if len(keys) < 30 else [keys[0], keys[len(keys) // 2], keys[-1]]:
            yield value, key
            yield from places(value[key])


def mutate(document, donors, dice):
    """Change it in place. `donors` are the keys and values of the samples."""
    for _ in range(dice.choice([1, 1, 2, 3])):
        # By name first, so that rare keys are met as often as the entries of large arrays.
        named = {}
        for holder, key in places(document):
            named.setdefault(key if key in donors else len(holder) > 8, []).append((holder, key))
        if not named:
            return
        holder, key = dice.choice(dice.choice(list(named.values())))
        old, move = holder[key], dice.randrange(8)
        if move == 0:
            del holder[key]
        elif move == 1 and isinstance(holder, dict):
            key = dice.choice(list(donors))
            holder[key] = copy.deepcopy(dice.choice(dice.choice([donors[key], ODD])))
        elif move == 1:
            holder.insert(key, copy.deepcopy(old))
        elif move == 2 and key in donors:
            holder[key] = copy.deepcopy(dice.choice(donors[key]))
        elif move == 3:
            holder[key] = dice.choice([[old], {"1": old}, str(old)[:99]])
        elif move < 6 and type(old) in (int, float):
            holder[key] = dice.choice([old + 1, old - 1, -old, old * 1000, *NUMBERS])
        else:
            holder[key] = copy.deepcopy(dice.choice(ODD))


def donors_of(samples):
    found = {}
    for holder, key in (place for sample in samples for place in places(sample)):
        if isinstance(key, str) and not re.match(r"c\d_", key):
            found.setdefault(key, []).append(holder[key])
    return found


def as_toml(value, top=True):
    if isinstance(value, dict):
        pairs = [f"{json.dumps(str(k))} = {as_toml(v, False)}" for k, v in value.items() if v is not None]
        return "\n".join(pairs) if top else f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(as_toml(entry, False) for entry in value)}]"
    return "nan" if value is None else json.dumps(value, default=str)


class Scenarios:
    parse, write = staticmethod(tomllib.loads), staticmethod(as_toml)

    @staticmethod
    def samples():
        pages = "".join(page.read_text(encoding="utf-8") for page in sorted(ROOT.glob("docs/*.md")))
        texts = re.findall(r"^```toml\n(.*?)^```", pages, re.M | re.S)
        texts += [path.read_text() for path in sorted(ROOT.glob("tests/stored/*/scenario.toml"))]
        found = [tomllib.loads(text) for text in texts if "[network]" in text]
        return found + [netplug.load_scenario(name).settings for name in PRESETS]

    @staticmethod
    def read(path):
        from netplug.sweeping.grid import expand

        scenario = netplug.load_scenario(path)
        expand(scenario.internal.tables["sweep"])
        str(netplug.describe(scenario))


class Certificates:
    parse, write = staticmethod(json.loads), staticmethod(json.dumps)

    @staticmethod
    def samples():
        paths = [*ROOT.glob("tests/stored/*/certificate-*.json"), *ROOT.glob("tests/stored/*/model*.json")]
        return [json.loads(path.read_text()) for path in sorted(paths)]

    @staticmethod
    def read(path):
        # The size picks a few files to try on data, or to print.
        turn = path.stat().st_size % 16
        checked = netplug.verify(path, data=BELL_COUNTS if turn == 0 else None)
        if turn == 1 and checked.accepted:
            str(checked.inequalities[:1])
        str(checked).encode(errors="backslashreplace")
        json.dumps(checked.to_dict(), allow_nan=False)


READERS = {"scenario": Scenarios, "certificate": Certificates}


def refuses(reader, content, path):
    """Any other exception, or a warning, is a fault."""
    path.write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            reader.read(path)
        except netplug.InputError:
            return True
    return False


@pytest.mark.parametrize("mutants", [150, pytest.param(1500, marks=pytest.mark.slow)])
@pytest.mark.parametrize("reader", READERS.values(), ids=READERS)
def test_a_damaged_file_is_read_or_refused(reader, mutants):
    samples, dice, refused = reader.samples(), random.Random(mutants), set()
    donors = donors_of(samples)
    for _ in range(mutants):
        document = copy.deepcopy(dice.choice(samples))
        mutate(document, donors, dice)
        refused.add(refuses(reader, reader.write(document).encode(), Path("mutant.txt")))
    assert refused == {True, False}


class Hang(BaseException):
    pass


def fuzz(kind, seconds, *more):
    """It goes on after a fault, and keeps one input for each in the working folder."""
    import atheris

    reader, folder, faults = READERS[kind], Path(tempfile.mkdtemp()), set()
    with atheris.instrument_imports(include=["netplug", "netplug_plugins"]):
        samples = reader.samples() + [reader.parse(Path(path).read_text()) for path in more]
        (folder / "corpus").mkdir()
        for number, sample in enumerate(samples):
            (folder / "corpus" / str(number)).write_text(reader.write(sample))
            refuses(reader, reader.write(sample).encode(), folder / "input.txt")
    donors = donors_of(samples)

    def mutator(content, size, seed):
        dice = random.Random(seed)
        try:
            document = reader.parse(content.decode())
        except (ValueError, RecursionError):
            document = None
        if dice.random() < 0.15:
            return atheris.Mutate(content, size)
        if not isinstance(document, dict) or dice.random() < 0.5:
            document = copy.deepcopy(dice.choice(samples))
        mutate(document, donors, dice)
        return reader.write(document).encode()[:size]

    def hang(*_):
        raise Hang

    def one(content):
        signal.setitimer(signal.ITIMER_VIRTUAL, HANG)
        try:
            refuses(reader, content, folder / "input.txt")
        except (Exception, Hang) as error:
            *_, last = traceback.extract_tb((error.__cause__ or error).__traceback__)
            if (fault := (type(error), str(last))) not in faults or isinstance(error, Hang):
                faults.add(fault)
                kept = Path(f"fault-{kind}-{len(faults)}.txt")
                kept.write_bytes(content)
                print(f"FAULT {kept}: {error!r:.200} at {last}", flush=True)
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)

    signal.signal(signal.SIGVTALRM, hang)
    options = [f"-max_total_time={seconds}", "-max_len=400000", "-rss_limit_mb=3000", str(folder / "corpus")]
    atheris.Setup([sys.argv[0], *options], one, custom_mutator=mutator)
    atheris.Fuzz()


if __name__ == "__main__":
    fuzz(*sys.argv[1:])
