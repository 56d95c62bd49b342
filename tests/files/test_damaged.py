"""No damaged data file gives anything but a behavior or an input error.

The test tries seeded mutants. Run as a program, this file hands the same samples to Atheris:

    python tests/files/test_damaged.py SECONDS
"""

import io
import json
import logging
import random
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
from scipy.io import savemat

import netplug

BELL = netplug.Network([[1, 2]], inputs=2)
NETWORKS = [BELL, netplug.Network([[1, 2], [2, 3], [1, 3]], outcomes=["0", "L", "R", "2"])]
OPTIONS = [
    *[{}] * 4,
    {"columns": "x,y,a,b,count"},
    {"columns": "x,y,a,b"},
    {"columns": "count=n"},
    {"labels": "outcomes=H,V|0"},
    {"pick": "n"},
    {"bit_order": "right"},
    {"exact": True},
]
PIECES = [
    *"\n\t ,;|\"'#%-+.01[]{}():=\0",
    "1e999",
    "nan",
    "9" * 30,
    "->",
    "count",
    "run",
    "HV",
    "²",
    "\r",
    "{}",
    "[]",
]


def samples():
    counts = np.arange(101, 117).reshape(2, 2, 2, 2)
    cells = list(np.ndenumerate(counts))

    def table(header, row):
        rows = (
            row.format(*index, n, n / 1736, "HV"[index[0]], 1 - index[0], 1 - index[1]) for index, n in cells
        )
        return "\n".join([header, *rows])

    def saved(save, *arguments, **options):
        save(stream := io.BytesIO(), *arguments, **options)
        return stream.getvalue()

    book = openpyxl.Workbook()
    for line in table("a,b,x,y,count", "{0},{1},{2},{3},{4}").split():
        book.active.append([int(cell) if cell.isdecimal() else cell for cell in line.split(",")])
    texts = [
        table("Run 3\n\nrun,a,b,x,y,count", "1,{6},{1},{2},{3},{4}"),
        table("# SettingA SettingB alice bob p shots", "{2} {3} {0} {1} 0.25 1000"),
        table("", "{0};{1};{2};{3};{4}"),
        table("outcome\tcount", '"{0}{1}|{2}{3}"\t{4}'),
        table("time,x,y,a,b", "{5},{2},{3},{0},{1}\n{5},{2},{3},0,0"),
        table("x,y,A_H,A_V,B_H,B_V", "{2},{3},{0},{7},{1},{8}\n0,0,1,0,1,0"),
        table("counts", "{4}"),
        "0.25 " * 16,
        "x,y,N00,N01,N10,N11\n0,0,1,2,3,4\n0,45,1,2,3,4\n1,0,1,2,3,4\n1,45,1,2,3,4",
        "outcome,probability\n2,0.125\nL0R,37.5%\n200,1/2",
        "A_L,A_R,B_L,B_R,C_L,C_R\n0,0,1,0,1,1\n0,1,1,0,0,1",
        "outcome\n002\nL0R\nL0R",
        json.dumps({"shots": 5, "n": {"002": 1, "L0R": 4}}),
        json.dumps({f"{x}{y}": {"01": 3, "0x3": 4} for x in "01" for y in "01"}),
        json.dumps([{"a": "L", "b": 0, "c": 2}, {"a": 0, "b": 0, "c": 2}]),
        json.dumps({"a": [0, 2], "b": [0, 0], "c": [2, 2], "n": [4, 5]}),
        repr({index: int(n) for index, n in cells}),
        repr(counts),
        str(counts.tolist()).translate({91: "{", 93: "}"}),
    ]
    return [
        *map(str.encode, texts),
        texts[0].encode("utf-16"),
        saved(np.save, counts / counts.sum((0, 1))),
        saved(np.save, np.rec.fromarrays([[0, 2], [0, 0], [2, 2], [4, 5]], names="a,b,c,n")),
        saved(np.savez, n=counts, t=[1.5]),
        saved(savemat, {"n": counts * 1.0, "s": {"t": "text"}}),
        saved(savemat, {"n": counts}, do_compression=True),
        saved(book.save),
    ]


def mutated(content, dice):
    if content.startswith(b"PK") and dice.random() < 0.8:
        # Inside an archive, where a checksum would otherwise stop it.
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
            chosen = dice.choice([name for name in old.namelist() if "sheet" in name or "xml" not in name])
            for name in old.namelist():
                new.writestr(name, mutated(old.read(name), dice) if name == chosen else old.read(name))
        return stream.getvalue()
    data = bytearray(content)
    for _ in range(dice.choice([1, 1, 2, 5])):
        at, other = dice.randrange(len(data) + 1), dice.randrange(len(data) + 1)
        piece = dice.choice([dice.choice(PIECES).encode(), b"", dice.randbytes(1), data[other : other + 12]])
        data[at : at + dice.choice([0, 1, len(piece), 9])] = piece
    return bytes(data)


def is_read(content, network, options, path):
    path.write_bytes(content)
    try:
        with warnings.catch_warnings(action="error"):
            found = netplug.read_data(path, network, **options)
    except netplug.InputError:
        return False
    assert np.isfinite(found.marginal()).all()
    return True


def test_damaged_files_are_read_or_refused():
    dice, path, read = random.Random(0), Path("lab"), 0
    for content in samples():
        fitting = [(n, o) for n in NETWORKS for o in ({}, OPTIONS[-2]) if is_read(content, n, o, path)]
        assert fitting, content
        for _ in range(30):
            network, options = fitting[0]
            read += is_read(mutated(content, dice), network, dice.choice([options, *OPTIONS]), path)
    assert read > 30


def fuzz(seconds):
    import atheris

    with atheris.instrument_imports(include=["netplug"]):
        import netplug.files.data  # noqa: F401
    logging.disable()
    originals = samples()

    def one(data):
        if len(data) > 2:
            seeded = data[0] > 200
            dice = random.Random(data)
            content = mutated(dice.choice(originals), dice) if seeded else data[2:]
            is_read(content, NETWORKS[data[0] % 2], OPTIONS[data[1] % len(OPTIONS)], Path(folder, "lab"))

    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as corpus:
        for i, content in enumerate(originals):
            for network in (0, 1):
                Path(corpus, f"{i}-{network}").write_bytes(bytes([network, 0]) + content)
        atheris.Setup([sys.argv[0], corpus, f"-max_total_time={seconds}", "-timeout=30"], one)
        atheris.Fuzz()


if __name__ == "__main__":
    fuzz(int(sys.argv[1]))
