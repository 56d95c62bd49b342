"""The LP of a program whose coefficients are ranges. Each row may use whichever end suits it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._typing import Array, Sparse
from ...extension.solving import GuardedSolver
from ...kernel.inequalities import Instance
from ...witness.program import Program

# What breaking a row costs, against moving a hidden quantity by as much.
_BREAKING = 1e3


class Answer(NamedTuple):
    """How far the rows were broken in all, multipliers, and variables."""

    broken: float
    y: Array
    x: Array


class Relaxation:
    """Row i of the program goes into row `merged[i]`, or nowhere if that is negative.

    The objectives are switched by the right-hand side and bounds alone, so a box needs one cold solve.
    """

    def __init__(self, program: Program, solver: GuardedSolver, merged: Array, objectives: Array) -> None:
        self._program, self._solver, self._merged, left = program, solver, merged, program.left
        self._used = np.flatnonzero(merged >= 0)
        self._size = size = int(merged.max()) + 1
        kept = merged[left.rows] >= 0
        rows, columns, values, factors = (
            merged[left.rows[kept]],
            left.columns[kept],
            left.values[kept],
            left.factors[kept],
        )
        self._columns = _distinct(rows, columns, values, factors, objectives)
        place = np.full(program.space.size, -1)
        place[self._columns] = np.arange(len(self._columns))
        kept = place[columns] >= 0
        rows, columns, values, factors = rows[kept], place[columns[kept]], values[kept], factors[kept]
        at_most = np.bincount(merged[self._used], program.at_most[self._used], size) > 0
        # An equation with a range among its coefficients gets a second row, for its other end.
        self._twins = np.flatnonzero(~at_most & (np.bincount(rows, factors, size) > 0))
        twin = np.full(size, -1)
        twin[self._twins] = size + np.arange(len(self._twins))
        self._exact = np.flatnonzero(~at_most & (twin < 0))
        again, span = twin[rows] >= 0, int(left.factors.max()) + 1
        fixed = self._frame(size + len(self._twins), objectives[:, self._columns])
        places = np.concatenate([rows, twin[rows[again]], fixed.row]) * np.int64(fixed.shape[1])
        places += np.concatenate([columns, columns[again], fixed.col])
        ends = np.concatenate(
            [factors + span * (values < 0), (factors + span * (values > 0))[again], 0 * fixed.row]
        )
        places, entry = np.unique(places, return_inverse=True)
        #: From the factors' lower and then upper ends to the matrix's entries.
        self._entries = sparse.csr_array(
            (np.concatenate([values, -values[again], fixed.data]), (entry, ends)), (len(places), 2 * span)
        )
        row, column = np.divmod(places, fixed.shape[1])
        self._layout = (column, np.searchsorted(row, np.arange(fixed.shape[0] + 1)))
        self._shape, self._span = fixed.shape, span
        self._data = np.zeros(0)
        self._matrix: Sparse = None
        #: About the microseconds of a cold solve.
        self.work = 2000 + fixed.shape[0] ** 2 / 4.5

    def _frame(self, rows: int, objectives: Array) -> sparse.coo_array:
        """After x: each row's surplus and breaking, then each objective's freedom, shortfall and excess."""
        eye, own, count = (
            sparse.eye_array(rows, format="csc"),
            sparse.eye_array(len(objectives)),
            len(objectives),
        )
        breaking = sparse.hstack([-eye, eye[:, self._exact]])
        width = objectives.shape[1]
        self._surplus = width + self._exact
        self._broken = slice(width + rows, width + rows + breaking.shape[1])
        self._free = self._broken.stop + np.arange(count)
        self._cost = np.repeat(
            [0.0, _BREAKING, 0.0, 1.0], [width + rows, breaking.shape[1], count, 2 * count]
        )
        return sparse.block_array(
            [
                [None, eye, breaking, None, None, None],
                [sparse.csr_array(objectives), None, None, own, own, -own],
            ],
            format="coo",
        )

    def load(self, instance: Instance) -> None:
        """Take the coefficients of the instance's box."""
        factors, right, p = instance.factors(), self._program.right, instance.observed_bounds
        data = self._entries @ np.concatenate([factors.low[: self._span], factors.high[: self._span]])
        if self._matrix is None or not np.abs(data - self._data).max() < 1e-13:
            self._data = data
            self._matrix = sparse.csr_array(
                (np.where(np.abs(data) < 1e-12, 0, data), *self._layout), self._shape, copy=True
            )
            self._matrix.eliminate_zeros()
        terms = factors[right.factors] * p[right.columns] * right.values
        rows, kept = self._merged[right.rows], self._merged[right.rows] >= 0
        low, high = (np.bincount(rows[kept], side[kept], self._size) for side in (terms.low, terms.high))
        self._rhs = np.concatenate([high, -low[self._twins], np.ones(len(self._free))])
        self._rhs[np.abs(self._rhs) < 1e-14] = 0
        self._upper = np.full(self._shape[1], np.inf)
        self._upper[self._surplus], self._upper[self._free] = (high - low)[self._exact], 1.0

    def numbers(self) -> Array:
        """All that the loaded LP depends on."""
        return np.concatenate([self._data, self._rhs, self._upper[self._surplus]])

    def solve(self, objective: int | None = None, largest: bool = False) -> Answer:
        """Break the rows least, and then make an objective, which lies in [0, 1], least or largest."""
        rhs, upper = self._rhs, self._upper
        if objective is not None:
            rhs, upper = rhs.copy(), upper.copy()
            rhs[objective - len(self._free)], upper[self._free[objective]] = largest, 0.0
        solution = self._solver(self._cost, self._matrix, rhs, upper)
        dual = solution.dual[: self._size].copy()
        dual[self._twins] -= solution.dual[self._size :][: len(self._twins)]
        y, x = np.zeros(self._program.size), np.zeros(self._program.space.size)
        y[self._used] = np.where(np.abs(dual) < 1e-11, 0, dual)[self._merged[self._used]]
        x[self._columns] = solution.primal[: len(self._columns)]
        return Answer(
            float(solution.primal[self._broken].sum()), y / _BREAKING if objective is None else y, x
        )


def _distinct(rows: Array, columns: Array, values: Array, factors: Array, objectives: Array) -> Array:
    """One of each set of columns that merging has made equal, found by a random sum of their entries."""
    random = np.random.default_rng(0)
    weights = random.random(rows.max() + 1)[rows] * random.random(factors.max() + 1)[factors]
    sums = (
        np.bincount(columns, values * weights, objectives.shape[1])
        + random.random(len(objectives)) @ objectives
    )
    return np.sort(np.unique(sums.round(11), return_index=True)[1])


def merging(program: Program, dropped: Sequence[bool], coarse: Array | None = None) -> Array:
    """For `Relaxation`: without the `dropped` blocks, and with class 2 rows added up by their label."""
    labels = np.arange(program.size)
    if coarse is not None:
        labels[program.starts[1] : program.starts[2]] = program.size + coarse
    kept = ~np.repeat(dropped, np.diff(program.starts))
    labels[kept] = np.unique(labels[kept], return_inverse=True)[1]
    return np.where(kept, labels, -1)
