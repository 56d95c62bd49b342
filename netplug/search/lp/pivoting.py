"""Following an optimal basis while the matrix drifts along a sweep, where a solver would start afresh."""

import numpy as np

from ..._typing import Array, Sparse
from ...extension.solving import Solution
from .interior import Solve

#: The inverse of the basis is dense, so beyond this many rows a solver is quicker.
MAX_ROWS = 500
_FEASIBLE, _PIVOT, _ACCURATE = 1e-10, 1e-8, 1e-8


class Follower:
    """A solver, spared the LPs that a few pivots from the last one's basis can solve."""

    def __init__(self, solver: Solve) -> None:
        self._solver = solver
        self._last: tuple[Array, Sparse, Solution] | None = None
        self._basis: Array | None = None

    def __call__(self, cost: Array, matrix: Sparse, rhs: Array, upper: Array) -> Solution:
        last, self._last, solution = self._last, None, None
        # For the very matrix that it has just solved, a solver keeps its own basis.
        drifted = (
            last and last[1].shape == matrix.shape and (last[1] is not matrix or self._basis is not None)
        )
        if last and drifted and len(rhs) <= MAX_ROWS and np.isinf(upper).all():
            self._basis = _basis_of(*last) if self._basis is None else self._basis
            with np.errstate(all="ignore"):
                solution = _optimise(cost, matrix, rhs, self._basis)
        if solution is None:
            self._basis = None
            solution = self._solver(cost, matrix, rhs, upper)
        self._last = (cost, matrix, solution)
        return solution


def _column(columns: Sparse, j: int, inverse: Array) -> Array:
    """Column j in terms of the basis."""
    own = slice(columns.indptr[j], columns.indptr[j + 1])
    return np.asarray(inverse[:, columns.indices[own]] @ columns.data[own])


def _exchange(inverse: Array, column: Array, row: int) -> None:
    pivot = inverse[row] / column[row]
    inverse -= np.outer(column, pivot)
    inverse[row] = pivot


def _basis_of(cost: Array, matrix: Sparse, solution: Solution) -> Array:
    """Solvers do not name their basis: take independent columns in use, then those that cost nothing."""
    columns, size = matrix.tocsc(), matrix.shape[0]
    basis, inverse = np.full(size, -1), np.eye(size)
    for j in np.argsort(np.abs(cost - solution.dual @ matrix) - solution.primal, kind="stable").tolist():
        column = _column(columns, j, inverse)
        room = np.abs(column) * (basis < 0)
        if room.max() > 1e-7 * np.abs(column).max():
            basis[row := int(room.argmax())] = j
            _exchange(inverse, column, row)
            if basis.min() >= 0:
                break
    return basis


def _optimise(cost: Array, matrix: Sparse, rhs: Array, basis: Array) -> Solution | None:
    """The parametric self-dual simplex method, which updates `basis`. None if it goes astray.

    Values and reduced costs are shifted by μ times some positive numbers, so that the basis is optimal for
    a large μ. Each pivot lets μ fall further, down to 0. Uneven shifts also break degenerate ties.
    """
    columns = matrix.tocsc()
    across = columns.T
    try:
        inverse = np.linalg.inv(columns[:, basis].toarray())
    except np.linalg.LinAlgError:
        return None
    uneven = 1 + np.arange(len(cost)) * 0.6180339887 % 1
    values = np.stack([inverse @ rhs, uneven[basis]])
    prices = np.stack([cost - across @ (cost[basis] @ inverse), uneven])
    prices[:, basis] = 0
    for pair in (values, prices):
        pair[1] *= max(-pair[0].min(), _FEASIBLE)
    for _ in range(len(rhs)):
        (row, primal), (j, dual) = _first_negative(values), _first_negative(prices)
        if not max(primal, dual) > 0:
            break
        if primal >= dual:
            tableau = across @ inverse[row]
            tableau[basis] = 0
            j = _first_blocked(prices, primal, -tableau)
        column = _column(columns, j, inverse)
        if primal < dual:
            row = _first_blocked(values, dual, column)
            tableau = across @ inverse[row]
        if min(row, j) < 0 or not abs(column[row]) > _PIVOT:
            return None
        tableau[basis[row]] = 1
        step = values[:, row] / column[row]
        values -= np.outer(step, column)
        values[:, row] = step
        prices -= np.outer(prices[:, j] / column[row], tableau)
        basis[row] = j
        prices[:, basis] = 0
        _exchange(inverse, column, row)
    x, y = np.zeros(len(cost)), cost[basis] @ inverse
    x[basis] = np.maximum(inverse @ rhs, 0)
    errors = np.abs(matrix @ x - rhs).max(), (across @ y - cost).max(), abs(cost @ x - y @ rhs)
    return Solution(x, y) if np.max(errors) <= _ACCURATE else None


def _first_negative(pair: Array) -> tuple[int, float]:
    """The entry that turns negative first as μ falls, and that μ; 0 if none does."""
    turns = np.where(pair[0] < -_FEASIBLE, -pair[0] / np.maximum(pair[1], 1e-300), 0)
    first = int(turns.argmax())
    return first, float(turns[first])


def _first_blocked(pair: Array, shift: float, rates: Array) -> int:
    """The entry that reaches zero first when all fall at these rates, or -1. Near ties go to the fastest."""
    falling = np.flatnonzero(rates > _PIVOT)
    if not len(falling):
        return -1
    room, rates = np.maximum(pair[0, falling] + shift * pair[1, falling], 0), rates[falling]
    reach = ((room + _FEASIBLE / 10) / rates).min()
    return int(falling[(rates * (room <= reach * rates)).argmax()])
