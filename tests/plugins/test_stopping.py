"""Each solver gives way to Ctrl-C and to the time limit, in the middle of an LP that would take minutes."""

import csv
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

SOLVERS = ["glop", "highs", "ecos", "scs", "glpk"]
# Its solver hands the real one a hard LP in place of the second that it is given.
HARD = """
    import itertools, pathlib
    import numpy as np
    from scipy import sparse
    import netplug
    from netplug_plugins import solvers

    def create():
        solve = next(s for s in solvers.netplug_solvers() if s.name == {solver!r}).create()

        def hard(lp):
            if next(calls) == 1:
                random, size = np.random.default_rng(0), 6000
                rows, columns = random.integers(size, size=(2, 12 * size))
                block = sparse.csr_array((random.normal(size=len(rows)), (rows, columns)), (size, size))
                matrix = sparse.hstack([block, sparse.eye_array(size), -sparse.eye_array(size)], format="csr")
                cost, upper = np.repeat([0.0, 1, 1], size), np.full(3 * size, np.inf)
                lp = netplug.LinearProgram(cost, matrix, random.normal(size=size), upper, lp.time_limit)
                pathlib.Path("started").touch()
            return solve(lp)

        return hard

    calls = itertools.count()

    @netplug.hookimpl
    def netplug_solvers():
        yield netplug.Solver("hard", "", create)
"""
LINE = "run chsh --sweep visibility=0.8:1:0.1 --solver hard --plugin hard.py --out rows.csv"


def verdicts():
    with open("rows.csv", newline="") as file:
        return [row["verdict"] for row in csv.DictReader(file)]


@pytest.mark.parametrize("solver", SOLVERS)
def test_ctrl_c_ends_the_run_and_keeps_its_points(write, solver):
    write("hard.py", HARD.format(solver=solver))
    process = subprocess.Popen(
        [sys.executable, "-m", "netplug", *LINE.split()],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # background jobs ignore it
    )
    try:
        while process.poll() is None and not Path("started").exists():
            time.sleep(0.01)
        time.sleep(0.5)
        os.killpg(process.pid, signal.SIGINT)
        # The pipe closes only when the solver's own process has ended too.
        assert b"Traceback" not in process.communicate(timeout=20)[1]
    finally:
        process.kill()
    assert (process.returncode, verdicts()) == (130, ["nonlocal"])


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_time_limit_fails_one_point(python, write, solver):
    write("hard.py", HARD.format(solver=solver))
    done = python("-m", "netplug", *LINE.split(), "--timeout", 1, timeout=30)
    assert (done.status, verdicts()) == (3, ["nonlocal", "failed", "nonlocal"])
    assert "no answer in 1 s; raise --timeout" in done.err
