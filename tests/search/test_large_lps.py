"""The shortcuts for large LPs must find the optimum that SciPy's HiGHS finds on the LP as given."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import netplug
from netplug.extension.solving import GuardedSolver
from netplug.search.lp import interior
from netplug.search.lp.pivoting import Follower
from netplug.search.lp.symmetry import Entries, Symmetry, pattern
from netplug.search.lp.ties import Stars, find_ties


def highs(cost, matrix, rhs, upper):
    found = linprog(cost, A_eq=matrix, b_eq=rhs, bounds=[(0, most) for most in upper])
    assert found.status == 0
    return netplug.Solution(found.x, found.eqlin.marginals)


def slack_lp(rows, rhs):
    """The least total error of `rows @ x = rhs`."""
    height, width = rows.shape
    matrix = sparse.csr_array(np.hstack([rows, np.eye(height), -np.eye(height)]))
    return np.append(np.zeros(width), np.ones(2 * height)), matrix, rhs, np.full(matrix.shape[1], np.inf)


def entries(rows):
    coo = sparse.coo_array(rows)
    return Entries(coo.row, coo.col, coo.data, np.zeros(coo.nnz, dtype=int), coo.shape)


def test_a_pattern_tells_only_which_numbers_agree():
    assert pattern(np.array([0.3, -0.1 - 0.2, 1e-20, 0.7])).tolist() == [1, -1, 0, 4]
    assert pattern(np.array([0.9, -0.9, 0.0, 0.2])).tolist() == [1, -1, 0, 4]
    assert pattern(np.array([0.3, 0.3 + 1e-8])).tolist() == [1, 2]


@pytest.mark.parametrize("seed", range(5))
def test_a_hidden_symmetry_is_found_and_keeps_the_optimum(seed):
    random = np.random.default_rng(seed)
    shifts = [np.roll(np.eye(5), k, 0) for k in range(5)]
    rows = sum(np.kron(random.integers(-2, 6, (6, 3)), shift) for shift in shifts)
    signs, order = random.choice([-1, 1], 30), random.permutation(15)
    rows, rhs = signs[:, None] * rows[:, order], signs * np.repeat(random.normal(size=6), 5)
    symmetry = Symmetry(entries(rows), pattern(np.ones(1)), pattern(rhs), np.zeros(30, dtype=int))
    assert symmetry.matrix.shape == (6, 3)
    whole, folded = (
        slack_lp(rows, rhs),
        slack_lp(symmetry.matrix.at(np.ones(1)).toarray(), symmetry.gather @ rhs),
    )
    y = highs(*folded).dual @ symmetry.gather
    assert y @ rhs == pytest.approx(whole[0] @ highs(*whole).primal)
    assert (y @ whole[1] - whole[0]).max() < 1e-9


def test_an_inequality_is_never_turned_round():
    rows, none = np.array([[1.0, 2.0], [-1.0, -2.0]]), np.zeros(2, dtype=int)
    assert len(Symmetry(entries(rows), np.ones(1, dtype=int), none, none).leaders) == 1
    assert len(Symmetry(entries(rows), np.ones(1, dtype=int), none, none + 2).leaders) == 2


def test_multipliers_of_tied_sums_go_back_to_the_ties():
    sums = np.kron(np.eye(7), np.ones(2))
    pairs = [(0, 1, 1.0), (2, 1, 0.5), (2, 3, 3.0), (3, 0, 1.0), (5, 4, 2.0), (5, 6, 1.0)]
    rows = np.array([size * (sums[i] - sums[j]) for i, j, size in pairs] + [2 * sums[0] - sums[4]])
    tied = find_ties(entries(rows), np.ones(1), np.ones(7, dtype=bool))
    assert tied.tolist() == [True] * 6 + [False]
    stars = Stars(entries(rows), np.ones(1), tied, np.ones(7))
    matrix = stars.matrix.at(np.ones(1)).toarray()
    assert matrix.shape == (14, 16)
    y, centres = np.random.default_rng(0).normal(size=14), matrix[:, 14:]
    y[:6] = 0
    y -= centres @ np.linalg.lstsq(centres, y, rcond=None)[0]
    assert stars.on_ties(y, np.ones(1)) @ rows == pytest.approx(y @ matrix[:, :14])


@pytest.mark.parametrize("seed", range(4))
def test_a_basis_is_followed_while_the_matrix_drifts(seed):
    random, calls = np.random.default_rng(seed), []
    start, drift = random.integers(-1, 3, (2, 25, 40)) * (random.random((2, 25, 40)) < 0.4)
    rhs = random.integers(0, 3, 25).astype(float)
    follower = Follower(lambda *lp: calls.append(1) or highs(*lp))
    for t in np.linspace(0, 0.3, 16):
        lp = slack_lp(start + t * drift, rhs)
        found, best = follower(*lp), lp[0] @ highs(*lp).primal
        assert (lp[0] @ found.primal, found.dual @ rhs) == pytest.approx((best, best), abs=1e-7)
    assert len(calls) <= 2


@pytest.mark.parametrize(("width", "bounded"), [(30, False), (30, True), (200, False), (200, True)])
def test_the_interior_point_method_finds_the_optimum(width, bounded):
    random = np.random.default_rng(width)
    cost, matrix, rhs, upper = slack_lp(random.normal(size=(30, width)), random.normal(size=30))
    if bounded:
        upper[:width] = random.choice([0, 0.01, 0.05], width)
    found, best = interior.solve(cost, matrix, rhs, upper), cost @ highs(cost, matrix, rhs, upper).primal
    excess = np.maximum(found.dual @ matrix - cost, 0)
    bound = found.dual @ rhs - excess @ np.minimum(upper, 10)
    assert (cost @ found.primal, bound) == pytest.approx((best, best), abs=1e-5)


@pytest.mark.parametrize(("t", "verdict"), [(0.292, "nonlocal"), (0.294, "inconclusive")])
def test_the_whole_ring9_lp_is_folded_and_keeps_its_threshold(t, verdict, monkeypatch):
    heights, solve = [], GuardedSolver.__call__
    monkeypatch.setattr(GuardedSolver, "__call__", lambda *lp: heights.append(len(lp[3])) or solve(*lp))
    assert netplug.run("ring9", set={"t": t, "window": "none"}).points[0].verdict == verdict
    assert 0 < max(heights) < 400


def test_the_interior_point_method_keeps_to_the_time_limit():
    random = np.random.default_rng(0)
    lp = slack_lp(random.normal(size=(500, 120)), random.normal(size=500))
    assert interior.suits(lp[1])
    with pytest.raises(netplug.PluginError, match="raise --timeout"):
        interior.thorough(GuardedSolver(lambda: None, "unused", 1e-9))(*lp)
