"""Print the cost of inflation as ratios to one point of ring6, in CPU seconds of a process. Needs Unix.

python benchmarks/inflation.py   about a minute and a half
"""

import contextlib
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

RING6 = "ring6 --set t=0.29"
TRIANGLE = [[1, 2], [2, 3], [1, 3]]
# Each with the visibilities just below and just above its threshold.
THRESHOLDS = [
    ("ghz --set levels=[2,3,3]", 0.3767, 0.3768),
    ("tetrahedral", 430 / 512, 431 / 512),
    ("tetrahedral --set factoring=false", 466 / 512, 467 / 512),
    ("ghz --set levels=3", 0.36, 0.37),
]


def measure(command, verdict):
    """CPU seconds, and peak memory in MB."""
    arguments = [sys.executable, "-m", "netplug", "run", *command.split(), "--json"]
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, env=os.environ | threads) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status or json.loads(output)["points"][0]["verdict"] != verdict:
        raise SystemExit(f"netplug run {command} is not {verdict}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def row(title, command, verdict, reference):
    seconds, memory = measure(command, verdict)
    print(
        f"| {title} | {verdict} | {seconds:.1f} s | {seconds / reference:.1f} | {memory:.0f} MB |", flush=True
    )


def parities(sources, ends, visibility):
    """Singlets. The ends measure (Z ± X)/√2, and all others the parity of Z or of X on their qubits."""
    count = max(map(max, sources))
    index = np.indices((2,) * (2 * count))
    x, inner = index[count:], [n - 1 for n in range(1, count + 1) if n not in ends]
    sign = (-1.0) ** (index[:count].sum(0) + x[inner[0]] * sum(x[n - 1] for n in ends))
    strength = np.all(x[inner] == x[inner[0]], axis=0) * visibility ** len(sources) / 2 ** (len(ends) / 2)
    return sources, 2, (1 + sign * strength) / 2**count


def fritz():
    """CHSH between parties 1 and 2, whose inputs come from the sources that they share with party 3."""
    p = np.zeros((4, 4, 4))
    for x, y, a, b in np.ndindex(2, 2, 2, 2):
        p[2 * x + a, 2 * y + b, 2 * x + y] = (1 + (-1) ** (a + b + x * y) / math.sqrt(2)) / 16
    return TRIANGLE, 1, p


def shared_bit():
    p = np.full((2,) * 6, 0.1 / 64)
    p.flat[[0, -1]] += 0.45
    return [[1, 2, 3], [2, 4, 5], [3, 4, 6], [1, 5, 6]], 1, p


def written(sources, inputs, p):
    """The arguments that run this table, with no semantics and no levels."""
    Path("own.toml").write_text(f"[network]\nsources = {sources}\noutcomes = {len(p)}\ninputs = {inputs}\n")
    np.save("own.npy", p)
    return "own.toml --data own.npy --exact"


if __name__ == "__main__":
    ring6 = statistics.median(measure(RING6, "nonlocal")[0] for _ in range(3))
    print(f"One point of ring6 takes {ring6:.2f} s.\n")
    print("| run | verdict | time | ratio | memory |\n| --- | --- | --- | --- | --- |")
    for command, *visibilities in THRESHOLDS:
        for visibility, verdict in zip(visibilities, ("inconclusive", "nonlocal"), strict=True):
            row(
                f"`{command}` at {visibility:.4f}", f"{command} --set visibility={visibility}", verdict, ring6
            )
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for title, table, best in (
            ("chain of four", parities([[1, 2], [2, 3], [3, 4]], (1, 4), 0.95), "[2,1,1]"),
            ("star of three branches", parities([[1, 4], [2, 4], [3, 4]], (1, 2, 3), 0.95), "[2,2,1]"),
            ("Fritz's triangle", fritz(), "[1,2,2]"),
            ("one bit shared by six", shared_bit(), "1"),
        ):
            row(f"{title}, by default", written(*table), "nonlocal", ring6)
            chosen = f"{written(*table)} --set semantics=inflation --set levels={best}"
            row(f"{title}, at levels {best}", chosen, "nonlocal", ring6)
        weak = parities([[1, 2], [2, 3], [3, 4]], (1, 4), 0.6)
        row("chain of four at visibility 0.6, by default", written(*weak), "inconclusive", ring6)
