"""tox selects one solver's tests by its name."""

import numpy as np
import pytest
from scipy import sparse

import netplug
from netplug.extension.registry import load_registry
from netplug.testing import SolverSuite

each_solver = pytest.mark.parametrize("solver", ["glop", "ecos", "scs", "glpk", "highs"])


class TestGlop(SolverSuite):
    solver = "glop"


class TestEcos(SolverSuite):
    solver = "ecos"


class TestScs(SolverSuite):
    solver = "scs"


class TestGlpk(SolverSuite):
    solver = "glpk"


class TestHighs(SolverSuite):
    solver = "highs"


@each_solver
@pytest.mark.parametrize("step", [0.04, pytest.param(0.001, marks=pytest.mark.slow)])
def test_the_sweep_of_ring6(solver, step):
    ours, reference = (netplug.run("ring6", sweep={"t": f"0:1:{step}"}, solver=s) for s in (solver, "highs"))
    for point in ours.points:
        inside = 0 < min(point.parameters["t"], 1 - point.parameters["t"]) < 0.2925
        assert point.verdict == ("nonlocal" if inside else "inconclusive"), point
    np.testing.assert_allclose([p.slack for p in ours.points], [p.slack for p in reference.points], atol=1e-7)


@each_solver
@pytest.mark.parametrize(
    ("cost", "rhs", "words"), [([1, 1], [-1, 1], "infeasible"), ([0, -1], [1, 1], "unbounded")]
)
def test_a_status_is_put_in_words(solver, cost, rhs, words):
    solve = load_registry().get(netplug.Solver, solver).create()
    matrix = sparse.csr_array([[1.0, 0, 1], [1, 0, 0]])
    lp = netplug.LinearProgram(np.array([*cost, 0.0]), matrix, np.array(rhs, float), np.full(3, np.inf))
    with pytest.raises(RuntimeError, match=f"(?i){words}"):
        solve(lp)


@each_solver
def test_other_witnesses(decide, behavior, solver):
    assert decide("bilocal", solver=solver, visibility=0.6).verdict == "nonlocal"
    assert decide("cycle3", solver=solver, t=0.1).verdict == "nonlocal"
    assert decide("chsh", netplug.sample(behavior("chsh"), 1000), solver).verdict == "nonlocal"


@each_solver
def test_its_certificate_is_accepted_where_no_solver_can_be_imported(python, solver):
    netplug.run("ring6", set={"t": 0.1}, solver=solver).certificate("proof.json")
    blocked = ["ortools", "cvxpy", "highspy", "ecos", "scs", "cvxopt", "clarabel", "scipy.optimize", "qutip"]
    code = (
        f"import sys; sys.modules.update(dict.fromkeys({blocked})); import netplug.cli as c; exit(c.main())"
    )
    done = python("-c", code, "verify", "proof.json")
    assert (done.status, done.err) == (0, "")
    assert "accepted: nonlocal" in done.out
