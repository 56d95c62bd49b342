"""Print netplug's speed as ratios within one run. Every time is that of a whole process. Needs Unix.

python benchmarks/ratios.py            about eight minutes
python benchmarks/ratios.py --ring12   adds one point of the whole ring12 LP
"""

import contextlib
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

NETPLUG = "-m netplug run "
PLAIN = str(Path(__file__).with_name("plain.py"))


def measure(arguments):
    """Seconds, and peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-W", "ignore", *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(arguments)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def row(title, reference, command, rounds=3, repeats=3):
    """The two alternate, so that a machine whose speed drifts treats both alike."""
    theirs, ours = [], []
    for _ in range(rounds):
        theirs.append(measure(reference))
        ours += [measure((NETPLUG + command).split()) for _ in range(repeats)]
    (before, _), (after, memory) = (
        map(statistics.median, zip(*runs, strict=True)) for runs in (theirs, ours)
    )
    print(
        f"| {title} | {before:.2f} s | {after:.2f} s | {before / after:.2f} | {memory:.0f} MB |", flush=True
    )


def counts_file(rows):
    outcomes = itertools.islice(itertools.product("0LR2", repeat=12), rows)
    with open(f"{rows}.csv", "w") as file:
        file.write("outcome,count\n")
        file.writelines(f"{''.join(outcome)},{k % 997}\n" for k, outcome in enumerate(outcomes))
    return file.name


if __name__ == "__main__":
    print(
        "| run, and its reference | reference | netplug | ratio | netplug's memory |\n|---|---|---|---|---|"
    )
    row("ring6 sweep; plain cvxpy and ECOS", [PLAIN, "ring6"], "ring6")
    row("whole ring9 LP; plain HiGHS", [PLAIN, "ring9", "0.1"], "ring9 --set t=0.1 --set window=none")
    one_point = (NETPLUG + "ring6 --set t=0.29").split()
    for size in (30, 300, 3000, 30000):
        row(f"ring{size}, one point; ring6, one point", one_point, f"ring{size} --set t=0.29", 5, 1)
    row("w by inflation, one point; ring6, one point", one_point, "w --set visibility=0.7", 5, 1)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        fewer, more = (f"ring12 --data {counts_file(rows)}" for rows in (250_000, 1_000_000))
        row("a million rows of counts; a quarter of them", (NETPLUG + fewer).split(), more, 3, 1)
    if "--ring12" in sys.argv:
        row("whole ring12 LP; ring6, one point", one_point, "ring12 --set t=0.1 --set window=none", 1, 1)
