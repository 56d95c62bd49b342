"""A program at one behavior, and the rigorous check of a dual vector. Every certificate passes here."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, lru_cache
from typing import TypeAlias, TypeVar, cast

import numpy as np

from ._typing import Array
from .errors import blamed
from .interval import EPS, TINY, Interval
from .program import Program
from .quantity import Evidence

#: A range for each unknown of a program. Without unknowns, the only box is ().
Box: TypeAlias = tuple[tuple[float, float], ...]

_REMEMBERED = 24

T = TypeVar("T")


@lru_cache(maxsize=16)
def _shared_memo(program: Program, coefficients: bytes) -> dict[Hashable, object]:
    """Along a sweep the coefficients and the dual rarely change, so neither does the inequality."""
    return {}


def corners(box: Box) -> list[tuple[float, ...]]:
    return list(itertools.product(*(sorted(set(side)) for side in box)))


def _least(scores: Array, probabilities: Interval) -> float:
    """A lower bound on `scores @ p`, where no p is negative."""
    terms = scores * np.where(scores > 0, probabilities.low, probabilities.high)
    return float(terms.sum() - EPS * (len(terms) + 2) * np.abs(terms).sum() - TINY)


class Instance:
    """The numbers of a program, as intervals."""

    def __init__(self, program: Program, evidence: Evidence) -> None:
        self.program, self.evidence = program, evidence
        with blamed(program.blocks[0].origin):
            self._memo = _shared_memo(program, evidence._coarsen(program.probabilities))

    def _once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """For results that depend on the behavior only through the coefficients."""
        if (found := self._memo.get(key)) is None:
            if len(self._memo) > _REMEMBERED:
                self._memo.clear()
            found = self._memo[key] = compute()
        return cast(T, found)

    def factors(self, corner: Sequence[float] | None = None) -> Interval:
        key = (0.0,) * self.program.unknowns if corner is None else tuple(corner)
        return self._once(("factors", key), lambda: self._factors(key))

    def _factors(self, corner: Sequence[float]) -> Interval:
        parts = [Interval([1.0])]
        for quantity, (numbers, origin) in self.program.quantities.items():
            with blamed(origin):
                parts.append(self.evidence._bounds(quantity, corner))
                if parts[-1].low.shape != (len(numbers),):
                    raise ValueError(f"a quantity has shape {parts[-1].low.shape}, not {(len(numbers),)}")
        return Interval.concatenate(parts)

    @cached_property
    def observed(self) -> Array:
        """The probabilities that the rows read, followed by 1."""
        marginal = self.evidence.behavior.marginal(self.program.space.parties)
        return np.concatenate([np.maximum(marginal.reshape(-1)[self.program.cells], 0), [1.0]])

    @cached_property
    def observed_bounds(self) -> Interval:
        bounds = self.evidence._cells(self.program.space.parties, self.program.cells)
        return Interval.concatenate([bounds, Interval([1.0])])

    def scores(self, y: Array, box: Box) -> list[Interval]:
        """For each corner, bounds on s such that s @ (p, 1) <= 0 under every local model.

        Any x with A x = B (p, 1) and 0 <= x <= u has y B (p, 1) = y A x <= sum_j u_j max(0, (y A)_j).
        Rows are affine in each unknown, so what holds at the corners of a box holds inside it.
        """
        return self._once(("scores", y.tobytes(), box), lambda: self._scores(y, box))

    def _scores(self, y: Array, box: Box) -> list[Interval]:
        excess = self.program.left.enclose(y, self.factors()).high
        over = ~(excess <= 0)
        # The factor pays for the rounding of this sum of non-negative terms.
        ceiling = float(excess[over] @ self.program.upper[over]) * (1 + 1e-6)
        found = []
        for corner in corners(box):
            score = self.program.right.enclose(y, self.factors(corner))
            constant = score[-1] - ceiling
            score.low[-1], score.high[-1] = constant.low, constant.high
            found.append(score)
        return found

    def margin(self, y: Array, box: Box) -> float:
        """A lower bound on the violation over the whole error box. If positive, no local model fits."""
        with np.errstate(all="ignore"):
            bounds = [_least(score.low, self.observed_bounds) for score in self.scores(y, box)]
        return min(bounds) if all(map(math.isfinite, bounds)) else -math.inf

    def complete(self, y: Array) -> Array:
        """`y` with the best class 2 (or else class 1) multipliers for its other entries."""
        return self._once(("complete", y.tobytes()), lambda: self._complete(y))

    def _complete(self, y: Array) -> Array:
        rows = self.program.partition
        if rows is None:
            return self._complete_total(y)
        own = slice(self.program.starts[1], self.program.starts[2])
        y = y.copy()
        y[own] = 0
        best = np.full(len(y), np.inf)
        np.minimum.at(best, rows, -self.program.left.enclose(y, self.factors()).high)
        best = best[own]
        # A hair lower, so that rounding leaves no variable with a positive excess.
        y[own] = best - 1e-14 * np.abs(best) - 1e-15 * np.abs(best).max(initial=0)
        return y

    def _complete_total(self, y: Array) -> Array:
        space = self.program.space
        if space.multiplicity is None or not np.all(np.asarray(space.multiplicity) > 0):
            return y
        y = np.append(0.0, y[1:])
        y[0] = -(self.program.left.enclose(y, self.factors()).high / space.multiplicity).max()
        return y
