"""Re-solving without the solver. Along a sweep, an optimal basis usually stays optimal for many points."""

import itertools
from collections.abc import Callable

import numpy as np

from netplug import LinearProgram, Solution

from ..common.arrays import Array

#: Beyond this, inverting the basis costs more than the calls it saves.
MAX_ENTRIES = 250_000
_FEASIBLE = 1e-10


def dense_columns(lp: LinearProgram) -> Array:
    """The columns as rows, and then one artificial column for each row, whose variable is held at zero."""
    return np.vstack([lp.matrix.T.toarray(), np.eye(len(lp.rhs))])


class Basis:
    """A new right-hand side or new bounds leave the dual feasible, so a primal that fits is optimal.

    `is_basic(k)` asks the solver about entry k of `dense_columns`. It is slow, so it only breaks ties.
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
