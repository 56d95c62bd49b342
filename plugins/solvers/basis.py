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
_AHEAD = 48  # LPs that each exchange of columns updates
# Limits on exchanges: for one LP, where they may cycle; and in all and in size, since rounding builds up.
_TRIES, _PIVOTS, _STEADY = 16, 300, 1e-2
_ROWS_A_SOLVE = 100  # inverting a basis costs one solve for about this many rows


class Shortcut:
    """The latest basis of one matrix. While bases do not repay their cost, fewer and fewer are taken."""

    def __init__(self) -> None:
        self._columns: Array | None = None
        self._basis: Basis | None = None
        self._served = self._pause = self._wait = 0

    def solve(self, lp: LinearProgram) -> Solution | None:
        if not (self._basis and len(primal := self._basis.primals(lp.rhs[None], lp.upper[None]))):
            return None
        self._served += 1
        return Solution(primal[0], self._basis.dual)

    def extend(self, rhs: Array, upper: Array) -> Array:
        """The optima of as many leading rows as the basis solves."""
        optima: list[float] = []
        while self._basis and (ahead := slice(len(optima), len(optima) + _AHEAD)).start < len(rhs):
            optima += (self._basis.primals(rhs[ahead], upper[ahead]) @ self._basis.cost).tolist()
            if len(optima) < ahead.stop:
                break
        self._served += len(optima)
        return np.array(optima)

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

    Where the primal stops fitting, it is mostly enough to exchange columns that cost nothing, which leaves
    the dual as it is. `is_basic(k)` asks the solver about entry k of `columns`; being slow, it breaks ties.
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
        self.dual, self.cost, self._columns = solution.dual, lp.cost, columns
        self._basic = np.flatnonzero(basic)
        self._full = ~basic & (primal >= upper) & ((primal > 0) | (reduced < 0))
        self._inverse = np.linalg.inv(columns[self._basic])
        self._free = np.flatnonzero(np.abs(reduced[: len(lp.cost)]) < _FEASIBLE)
        self._free_columns, self._pivots = columns[self._free], 0

    def primals(self, rhs: Array, upper: Array) -> Array:
        """A row for each of the leading LPs, given by rows of these, for which the dual stays optimal."""
        upper = np.hstack([upper, np.zeros_like(rhs)])
        values = (rhs - upper[:, self._full] @ self._columns[self._full]) @ self._inverse
        primal, done, tries = np.zeros(upper.shape), 0, 0
        while True:
            room = upper[done:, self._basic]
            excess = np.maximum(-values, values - room)
            fits = excess.max(1) <= _FEASIBLE
            if reach := len(fits) if fits.all() else int(fits.argmin()):
                rows = slice(done, done := done + reach)
                primal[rows] = np.where(self._full, upper[rows], 0)
                primal[rows, self._basic], values, tries = values[:reach], values[reach:], 0
            tries += 1
            if done == len(rhs) or not (
                tries <= _TRIES and self._exchange(int(excess[reach].argmax()), values, upper[done:])
            ):
                return primal[:done, : len(self.cost)]

    def _exchange(self, place: int, values: Array, upper: Array) -> bool:
        """Put a basic variable on the bound that it breaks in the first row, if a free column can."""
        if not len(self._free) or self._pivots >= _PIVOTS:
            return False
        leaving, above = self._basic[place], bool(values[0, place] > 0)
        rates = self._free_columns @ self._inverse[:, place]
        rates *= np.where(self._full[self._free] == above, -1.0, 1.0) * (self._free != leaving)
        rates[rates < _STEADY] = 0
        # The column that can take up most is likeliest to last.
        entering = self._free[best := (rates * np.minimum(upper[0, self._free], 1)).argmax()]
        if not rates[best]:
            return False
        column = self._columns[entering] @ self._inverse
        values[:, place] -= upper[:, leaving] if above else 0
        for table in (values, self._inverse):
            step = table[:, place] / column[place]
            table -= step[:, None] * column
            table[:, place] = step
        values[:, place] += upper[:, entering] if self._full[entering] else 0
        self._basic[place], self._full[leaving], self._full[entering] = entering, above, False
        self._pivots += 1
        return True
