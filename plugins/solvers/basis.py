"""Re-solving without the solver. Along a sweep, an optimal basis usually stays optimal for many points."""

import contextlib
import itertools
from collections.abc import Callable

import numpy as np

from netplug import LinearProgram, Solution

from ..common.arrays import Array

# Beyond this, inverting the basis costs more than the calls it saves.
_MAX_ENTRIES = 250_000
_FEASIBLE = 1e-10
_ROWS_A_SOLVE = 100  # inverting a basis costs one solve for about this many rows


class Shortcut:
    """The latest basis of one matrix. While bases do not repay their cost, fewer and fewer are taken."""

    def __init__(self) -> None:
        self._columns: Array | None = None
        self._basis: Basis | None = None
        self._served = self._pause = self._wait = 0

    def solve(self, lp: LinearProgram) -> Solution | None:
        solution = self._basis.solve(lp) if self._basis else None
        self._served += bool(solution)
        return solution

    def learn(self, lp: LinearProgram, solution: Solution, is_basic: Callable[[int], bool]) -> None:
        if self._basis:
            repaid = self._served > len(lp.rhs) // _ROWS_A_SOLVE
            self._pause = 0 if repaid else min(2 * self._pause + 1, 256)
            self._basis, self._wait = None, self._pause // 2
        self._wait -= 1
        if self._wait >= 0 or len(lp.rhs) * len(lp.cost) > _MAX_ENTRIES:
            return
        if self._columns is None:
            # Each row also has an artificial column, whose variable is held at zero.
            self._columns = np.vstack([lp.matrix.T.toarray(), np.eye(len(lp.rhs))])
        # Should rounding hide the basis, the next point simply goes to the solver.
        with contextlib.suppress(np.linalg.LinAlgError, ValueError):
            self._basis, self._served = Basis(lp, self._columns, solution, is_basic), 0


class Basis:
    """A new right-hand side or new bounds leave the dual feasible, so a primal that fits is optimal.

    `is_basic(k)` asks the solver about entry k of `columns`. It is slow, so it only breaks ties.
    """

    def __init__(
        self, lp: LinearProgram, columns: Array, solution: Solution, is_basic: Callable[[int], bool]
    ) -> None:
        primal, upper, cost = (
            np.concatenate([v, np.zeros(len(lp.rhs))]) for v in (solution.primal, lp.upper, lp.cost)
        )
        reduced = cost - columns @ solution.dual
        basic = (primal > 0) & (primal < upper)
        tied = np.flatnonzero(~basic & (np.abs(reduced) < 1e-7)).tolist()
        basic[list(itertools.islice(filter(is_basic, tied), len(lp.rhs) - basic.sum()))] = True
        self._basic, self._dual = np.flatnonzero(basic), solution.dual
        self._full = np.flatnonzero(~basic & (primal >= upper) & ((primal > 0) | (reduced < 0)))
        self._inverse = np.linalg.inv(columns[self._basic].T)
        self._shift = columns[self._full].T

    def solve(self, lp: LinearProgram) -> Solution | None:
        """The optimum, if this basis still gives it."""
        upper = np.concatenate([lp.upper, np.zeros(len(lp.rhs))])
        values = self._inverse @ (lp.rhs - self._shift @ upper[self._full])
        if not (values.min() >= -_FEASIBLE and (values - upper[self._basic]).max() <= _FEASIBLE):
            return None
        primal = np.zeros(len(upper))
        primal[self._full], primal[self._basic] = upper[self._full], values
        return Solution(primal[: len(lp.cost)], self._dual)
