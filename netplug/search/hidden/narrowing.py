"""The search for a proof where hidden quantities stand in the coefficients: narrow, split and refute."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._typing import Array
from ...errors import PluginError
from ...extension.solving import GuardedSolver
from ...kernel.inequalities import Instance
from ...kernel.judge import margin_of, narrows
from ...kernel.proof import Bound, Box, Narrow, Refute, Step, cut, whole
from ...witness.program import Program
from .branching import halving
from .relaxation import Answer, Relaxation, merging

#: The work allowed for one proof, in estimated microseconds.
BUDGET = 2.5e7
_FEASIBLE = 1e-9
# Room for another machine's rounding, when it repeats the check.
_ROOM = 1e-11
# Narrow again while a round leaves less than this of the widths.
_PROGRESS = 0.8
_FAILURES = 8


class Found(NamedTuple):
    """The steps of a proof, or None; how far the rows are broken at the guess; and whether work ran out."""

    steps: list[Step] | None
    slack: float
    exhausted: bool = False


class Narrowing:
    def __init__(self, program: Program, solver: Callable[[], GuardedSolver], effort: float = 1.0) -> None:
        """`effort` is the share of the budget that may go on splitting."""
        assert program.box
        self._effort = effort
        self._program, self._solver, self._guess = program, solver, program.box.guess
        every = merging(program, [False] * len(program.blocks))
        self._whole, self._point = (Relaxation(program, solver(), every, program.hidden) for _ in range(2))
        self._coarse = None
        if program.box.coarse is not None:
            fewer = merging(
                program, [block.constraint_class == 4 for block in program.blocks], program.box.coarse
            )
            self._coarse = Relaxation(program, solver(), fewer, program.hidden)
        self._others: dict[tuple[bytes, tuple[str, ...]], Relaxation] = {}
        self._work, self._failures = 0.0, 0
        self._latest: list[Step] = []
        self._opening: tuple[Array, list[Step], Box] = np.zeros(0), [], ()

    def _solve(self, relaxation: Relaxation, objective: int | None = None, largest: bool = False) -> Answer:
        self._work += relaxation.work * (1 if objective is None else 0.3)
        try:
            return relaxation.solve(objective, largest)
        except PluginError:
            # Among thousands of LPs a few meet numerical trouble, and a search can do without those.
            self._failures += 1
            if self._failures > _FAILURES:
                raise
            return Answer(math.nan, np.zeros(self._program.size), np.zeros(self._program.space.size))

    def broken_at(self, instance: Instance, unknowns: Sequence[float]) -> float:
        self._point.load(instance.within(tuple((u, u) for u in unknowns)))
        return self._solve(self._point).broken

    def least(
        self, instance: Instance, objective: Array, unknowns: Sequence[float], without: Sequence[str]
    ) -> float:
        key = (objective.tobytes(), tuple(without))
        if key not in self._others:
            rows = merging(self._program, [block.name in without for block in self._program.blocks])
            self._others[key] = Relaxation(self._program, self._solver(), rows, objective[None])
        self._others[key].load(instance.within(tuple((u, u) for u in unknowns)))
        return float(objective @ self._others[key].solve(0).x)

    def __call__(self, instance: Instance) -> Found:
        self._work, self._failures = 0.0, 0
        guess = instance.evidence.bounds(self._guess).middle.tolist() if self._guess else None
        slack = math.inf if guess is None else self.broken_at(instance, guess)
        if math.isnan(slack):
            slack = self._point.solve().broken
        if slack <= _FEASIBLE:
            return Found(None, 0.0)
        if self._latest and margin_of(instance, self._latest) > _ROOM:
            return Found(self._latest, slack)
        steps: list[Step] = []
        search = self._narrow_coarsely if self._coarse else self._branch
        if (exhausted := search(instance, steps)) is not None:
            return Found(None, slack, exhausted)
        self._latest = steps
        return Found(steps, slack)

    def _branch(self, instance: Instance, steps: list[Step]) -> bool | None:
        """None once the steps are a proof; otherwise whether work ran out."""
        pending, splits = [whole(self._program.unknowns)], 0
        while pending:
            if self._work > BUDGET * self._effort:
                return True
            box, x = self._narrowed(instance, self._whole, pending.pop(), steps)
            if x is None:
                continue
            # Now and then, look for a solution, which shows that no proof exists.
            splits += 1
            if splits < 4 or splits % 4 == 0 or _width(box) < 1e-6:
                unknowns = np.clip(self._program.hidden @ x, *np.array(box).T).tolist()
                if _width(box) < 1e-6 or self.broken_at(instance, unknowns) <= _FEASIBLE:
                    return False
            steps.append(split := halving(box))
            pending += cut(box, split.unknown, split.at)[::-1]
        return None

    def _narrow_coarsely(self, instance: Instance, steps: list[Step]) -> bool | None:
        """A large LP has a dozen hidden quantities, and halving a few of them gains little."""
        assert self._coarse
        self._coarse.load(instance)
        # Along a sweep the coarse LP often stays the same, and so do its bounds.
        numbers, opening, left = self._opening
        same = numbers.shape == (now := self._coarse.numbers()).shape and np.abs(numbers - now).max() < 1e-13
        if not (same and _hold(instance, opening)):
            opening = []
            left, _ = self._narrowed(instance, self._coarse, whole(self._program.unknowns), opening)
            self._opening = now, opening, left
        steps += [step for step in opening if isinstance(step, Narrow)]
        return None if self._refuted(instance.within(left), self._whole, steps) is None else True

    def _refuted(self, instance: Instance, relaxation: Relaxation, steps: list[Step]) -> Array | None:
        relaxation.load(instance)
        answer = self._solve(relaxation)
        if answer.broken > _FEASIBLE and instance.margin(answer.y, instance.box) > _ROOM:
            steps.append(Refute(answer.y))
            return None
        return answer.x

    def _narrowed(
        self, instance: Instance, relaxation: Relaxation, box: Box, steps: list[Step]
    ) -> tuple[Box, Array | None]:
        """Narrow the box for as long as that pays."""
        while (x := self._refuted(own := instance.within(box), relaxation, steps)) is not None:
            before, step = _width(box), self._narrow(own, relaxation, x)
            if step.bounds:
                steps.append(step)
                box = step.of(box)
            if not _width(box) < _PROGRESS * before or self._work > BUDGET:
                break
        return box, x

    def _narrow(self, instance: Instance, relaxation: Relaxation, x: Array) -> Narrow:
        box, hidden, bounds = instance.box, self._program.hidden, []
        # A solution that is already near an end shows that this end cannot move far.
        least = most = hidden @ x
        for k, upper in ((k, upper) for upper in (False, True) for k in range(len(box))):
            low, high = box[k]
            if (high - most[k] if upper else least[k] - low) <= 0.03 * (high - low):
                continue
            answer = self._solve(relaxation, k, upper)
            if math.isnan(answer.broken):
                continue
            least, most = np.minimum(least, hidden @ answer.x), np.maximum(most, hidden @ answer.x)
            value = instance.bound(answer.y, k, upper) + (_ROOM if upper else -_ROOM)
            if value < high if upper else value > low:
                bounds.append(Bound(k, upper, min(max(value, low), high), answer.y))
                box = Narrow(bounds[-1:]).of(box)
        return Narrow(bounds)


def _width(box: Box) -> float:
    return sum(high - low for low, high in box)


def _hold(instance: Instance, narrowings: Sequence[Step]) -> bool:
    box = whole(instance.program.unknowns)
    for step in narrowings:
        if not (isinstance(step, Narrow) and narrows(instance.within(box), step)):
            return False
        box = step.of(box)
    return True
