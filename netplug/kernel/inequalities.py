"""From multipliers to the inequality that they prove, with every rounding error on the safe side."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from .._typing import Array
from ..arithmetic.interval import EPS, TINY, Interval
from ..errors import blamed
from ..witness.program import Program
from ..witness.quantities import Estimator
from .joint import ceiling
from .proof import Box, corners, whole

_REMEMBERED, _BOXES = 64, 10

T = TypeVar("T")


def least(scores: Array, probabilities: Interval) -> float:
    """A lower bound on `scores @ p`, where no p is negative."""
    return float(least_each(scores, probabilities))


def least_each(scores: Array, probabilities: Interval) -> Array:
    """`least`, for each row of probabilities."""
    terms = scores * np.where(scores > 0, probabilities.low, probabilities.high)
    return np.asarray(terms.sum(-1) - EPS * (len(scores) + 2) * np.abs(terms).sum(-1) - TINY)


class Instance:
    """The numbers of a program at one behavior, as intervals."""

    def __init__(self, program: Program, evidence: Estimator, omitted: float = 0.0) -> None:
        self.program, self.evidence, self._omitted = program, evidence, omitted
        self.box = whole(program.unknowns)
        with blamed(program.blocks[0].origin):
            #: Equal for behaviors that give the same coefficients, and so the same inequalities.
            self.coefficients = (evidence.coarsen(program.probabilities), evidence.deviation, omitted)
        self._memo = program.memo(self.coefficients)
        self._boxes: dict[Box, dict[Hashable, object]] = self._once("boxes", dict)

    def within(self, box: Box) -> Instance:
        """With the coefficients that hold for hidden quantities in this box."""
        if not self.program.ranged or box == self.box:
            return self
        # A proof starts with the same few boxes all along a sweep.
        memo = self._boxes.setdefault(box, {}) if len(self._boxes) < _BOXES else self._boxes.get(box, {})
        narrower = copy.copy(self)
        vars(narrower).update(box=box, observed_bounds=self.observed_bounds, _memo=memo)
        return narrower

    def _once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """For results that depend on the behavior only through the coefficients."""
        if (found := self._memo.get(key)) is None:
            if len(self._memo) > _REMEMBERED:
                self._memo.clear()
            found = self._memo[key] = compute()
        return cast(T, found)

    def factors(self, corner: Sequence[float] | None = None) -> Interval:
        key = (0.0,) * self.program.unknowns if corner is None or self.program.ranged else tuple(corner)
        return self._once(("factors", key), lambda: self._factors(key))

    def _factors(self, corner: Sequence[float]) -> Interval:
        parts, bounds = [Interval([1.0])], self.evidence.at(self.box, corner)
        for quantity, (numbers, origin) in self.program.quantities.items():
            with blamed(origin):
                parts.append(bounds(quantity))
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
        bounds = self.evidence.cells(self.program.space.parties, self.program.cells)
        return Interval.concatenate([bounds, Interval([1.0])])

    def scores(self, y: Array, box: Box) -> list[Interval]:
        """For each corner, bounds on s such that s @ (p, 1) <= 0 under every local model in the box.

        Any x with A x = B (p, 1) and 0 <= x <= u has y B (p, 1) = y A x <= sum_j u_j max(0, (y A)_j).
        Rows are affine in each `Unknown`, so what holds at the corners of a box holds inside it.
        """
        own = self.within(box)
        if own is not self:
            return own.scores(y, box)
        return self._once(("scores", y.tobytes(), box), lambda: self._scores(y, box, None))

    def _scores(self, y: Array, box: Box, objective: Array | None) -> list[Interval]:
        program = self.program
        y = self.admissible(y)
        excess = program.left.enclose(y, self.factors())
        most = self._ceiling(excess if objective is None else excess + objective)
        found = []
        for corner in [None] if program.ranged else corners(box):
            score = program.right.enclose(y, self.factors(corner))
            constant = score[-1] - most - self._charge(y, score)
            score.low[-1], score.high[-1] = constant.low, constant.high
            found.append(score)
        return found

    def admissible(self, y: Array) -> Array:
        """A row A x <= b gives y b <= y A x only for y <= 0."""
        at_most = self.program.at_most
        return np.where(at_most & (y > 0), 0.0, y) if at_most.any() else y

    def _ceiling(self, excess: Interval) -> float:
        """An upper bound on `excess @ x`."""
        if joint := self.program.space.implicit_joint:
            return ceiling(joint, excess.high)
        over = ~(excess.high <= 0)
        # The factor pays for the rounding of this sum of non-negative terms.
        return float(excess.high[over] @ self.program.upper[over]) * (1 + 1e-6)

    def _charge(self, y: Array, score: Interval) -> float:
        """What the premise's errors can add: by moving probability, and by hiding it from x."""
        settings = math.prod(self.program.space.network.inputs[n - 1] for n in self.program.space.parties)
        spread = score.high[:-1].max(initial=0) - score.low[:-1].min(initial=0)
        charge = self.evidence.deviation * spread * settings if self.evidence.deviation else 0.0
        if self._omitted:
            largest = self._once("largest", lambda: self.program.largest(self.factors()))
            charge += self._omitted * (np.abs(y) @ largest)
        return float(charge) * (1 + 1e-6)

    def margin(self, y: Array, box: Box) -> float:
        """A lower bound on the violation over the whole error box. If positive, no local model fits."""
        with np.errstate(all="ignore"):
            bounds = [least(score.low, self.observed_bounds) for score in self.scores(y, box)]
        return min(bounds) if all(map(math.isfinite, bounds)) else -math.inf

    def bound(self, y: Array, unknown: int, upper: bool) -> float:
        """A bound on a hidden quantity u = c x within `box`: with c added to y A, s @ (p, 1) <= -u."""
        if not self.program.ranged:
            return math.inf if upper else -math.inf
        sign = 1.0 if upper else -1.0
        with np.errstate(all="ignore"):
            (score,) = self._once(
                ("bound", y.tobytes(), unknown, upper),
                lambda: self._scores(y, self.box, sign * self.program.hidden[unknown]),
            )
            value = least(score.low, self.observed_bounds)
        return -sign * (value if math.isfinite(value) else -math.inf)

    def complete(self, y: Array) -> Array:
        """`y` with the best class 2 (or else class 1) multipliers for its other entries."""
        return self._once(("complete", y.tobytes()), lambda: self._complete(self.admissible(y)))

    def _complete(self, y: Array) -> Array:
        rows = self.program.partition
        if self.program.space.implicit_joint:
            return y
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
