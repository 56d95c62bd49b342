"""Print netplug's speed as ratios within one run. Every time is the CPU time of a whole process. Needs Unix.

Give --release the interpreter of an environment with release 1.0.0 to time the same commands there too.
"""

import argparse
import compileall
import contextlib
import importlib.util
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

PLAIN = Path(__file__).resolve().with_name("plain.py")
ONE_POINT = "ring6 --set t=0.29"


class Row(NamedTuple):
    """A command of `netplug run`, beside another or beside the arguments of plain.py."""

    title: str
    command: str
    reference: str | list[str]
    rounds: int = 5
    released: bool = True


ROWS = {
    "sweep": Row("ring6 sweep; plain cvxpy and ECOS", "ring6", ["ring6"], 9),
    "ring9": Row("whole ring9 LP; plain HiGHS", "ring9 --set t=0.1 --set window=none", ["ring9", "0.1"], 9),
    **{
        f"ring{size}": Row(f"ring{size}, one point; ring6, one point", f"ring{size} --set t=0.29", ONE_POINT)
        for size in (30, 300, 3000, 30000)
    },
    "w": Row("w by inflation, one point; ring6, one point", "w --set visibility=0.7", ONE_POINT),
    "counts": Row(
        "a million rows of counts; a quarter of them",
        "ring12 --data 1000000.csv",
        "ring12 --data 250000.csv",
        3,
    ),
    "nested": Row("nested ring6 sweep; ring6 sweep", "ring6 --set nested=true", "ring6", 3, released=False),
    "ring12": Row("whole ring12 LP; ring6, one point", "ring12 --set t=0.1 --set window=none", ONE_POINT, 1),
}


def measure(python, arguments):
    """Seconds, and peak memory in MB."""
    command = [python, "-W", "ignore", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    errors = process.stderr.read().decode()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{errors}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def run(python, command):
    return measure(python, ["-m", "netplug", "run", *command.split()])


def cells(row, release):
    """The runs alternate, so that a machine whose speed drifts treats all alike."""
    pythons = [sys.executable, *([release] if release and row.released else [])]
    own, references = ({python: [] for python in pythons} for _ in range(2))
    for number in range(row.rounds):
        if isinstance(row.reference, list) and number % 3 == 0:  # the plain route is slow
            plain = measure(sys.executable, [PLAIN, *row.reference])
        for python in pythons:
            references[python].append(
                plain if isinstance(row.reference, list) else run(python, row.reference)
            )
            own[python].append(run(python, row.command))
    (reference, now), *released = (
        [statistics.median(seconds for seconds, _ in runs[python]) for runs in (references, own)]
        for python in pythons
    )
    memory = max(megabytes for _, megabytes in own[sys.executable])
    found = [row.title, f"{reference:.2f} s", f"{now:.2f} s", f"{memory:.0f} MB", f"{reference / now:.3g}"]
    for reference, before in released:
        found += [f"{reference / before:.3g}", f"{before / now:.2f}"]
    return found


def write_counts(rows):
    outcomes = itertools.islice(itertools.product("0LR2", repeat=12), rows)
    with open(f"{rows}.csv", "w") as file:
        file.write("outcome,count\n")
        file.writelines(f"{''.join(outcome)},{k % 997}\n" for k, outcome in enumerate(outcomes))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)}; by default all")
    parser.add_argument("--release", metavar="PYTHON", type=os.path.abspath)
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"there is no row {min(unknown)}")
    for package in ("netplug", "netplug_plugins"):  # as pip does, and an editable install may not
        compileall.compile_dir(Path(importlib.util.find_spec(package).origin).parent, quiet=1)
    titles = ["run, and its reference", "reference", "netplug", "memory", "ratio"]
    titles += ["ratio in 1.0.0", "gain on 1.0.0"] * bool(arguments.release)
    print(f"| {' | '.join(titles)} |\n|{' --- |' * len(titles)}")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in arguments.rows or ROWS:
            for rows in (250_000, 1_000_000) if name == "counts" else ():
                write_counts(rows)
            found = cells(ROWS[name], arguments.release)
            print(f"| {' | '.join(found + [''] * (len(titles) - len(found)))} |", flush=True)


if __name__ == "__main__":
    main()
