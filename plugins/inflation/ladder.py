"""`levels = "auto"`: which inflations to try within a budget of work, and in which order."""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from .design import USUAL_LEVEL, Design
from .size import MAX_EVENTS, can_list, estimate
from .work import Work

Levels: TypeAlias = tuple[int, ...]

_HIGHEST = 4
_CANDIDATES = 120
# Listed columns give simpler inequalities and use the chosen solver, but soon take much longer than this.
_QUICK = 0.15
_ERROR_BARS = 2  # they make every level dearer, so they get this many budgets
_BUDGETS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)


class Shared(NamedTuple):
    """A group of symmetries of the behavior: its order, and where generators take each source, from 0."""

    order: int
    moves: tuple[tuple[int, ...], ...]

    def images(self, levels: Levels) -> set[Levels]:
        """Levels that test the same. Of a very large orbit, a part."""
        found = {levels}
        while len(found) < 200 and (
            more := {tuple(one[m] for m in move) for one in found for move in self.moves} - found
        ):
            found |= more
        return found


class Rung(NamedTuple):
    """One inflation. `spare` is the work for searches after the first, or None if events are listed."""

    work: float
    levels: Levels
    spare: float | None


class Ladder:
    """For behaviors with these `groups` of symmetries, from rough to exact, and with error bars or not."""

    def __init__(self, design: Design, groups: Sequence[Shared], generate: bool, uncertain: bool) -> None:
        self._design, self._groups, self._generate, self._uncertain = design, groups, generate, uncertain
        self._usual = even(design, USUAL_LEVEL)
        self._forms = {levels: self._weigh(replace(design, levels=levels)) for levels in self._candidates()}
        self.rungs = lru_cache(maxsize=16)(self._rungs)

    def _rungs(self, budget: float) -> list[Rung]:
        """Low and even levels have the first claim on the budget."""
        usual, promised = self._usual.levels, can_list(self._usual)
        spare = {levels: math.inf if promised and levels == usual else budget / 4 for levels in self._forms}
        rungs = [rung for levels in self._forms if (rung := self._rung(levels, spare[levels]))]
        if any(rung.levels == usual and rung.spare is None and rung.work <= _QUICK for rung in rungs):
            rungs = [rung for rung in rungs if rung.levels == usual or not _covers(usual, rung.levels)]
        chosen: list[Rung] = []
        allowed = budget * (_ERROR_BARS if self._uncertain else 1)
        for rung in sorted(rungs, key=lambda rung: (max(rung.levels), rung.levels != usual, rung.work)):
            if not chosen or sum(other.work for other in chosen) + rung.work <= allowed:
                chosen.append(rung)
        # Many copies of one source seldom decide, so they wait a little.
        chosen.sort(key=lambda rung: rung.work * max(rung.levels) ** 2)
        if promised:
            # No budget takes this one away, and listed events allow for error bars best.
            listed = self._forms[usual][0]
            whole = listed if listed and self._uncertain else self._rung(usual, math.inf)
            chosen += [whole] if whole and whole not in chosen else []
        return chosen

    def advice(self, budget: float) -> str:
        """How far this budget gets, and what a larger one would add."""
        reached = _highest(self.rungs(budget))
        step = beyond(self._design)
        for larger in (larger for larger in _BUDGETS if larger >= 2 * budget):
            gains = [one for one in _highest(self.rungs(larger)) if not any(_covers(r, one) for r in reached)]
            if gains:
                step = f"budget = {larger} would reach {_listing(gains)}"
                break
        return f"inflation got as far as levels {_listing(reached)}; {step}"

    def _candidates(self) -> Iterator[Levels]:
        """The even levels, then the smallest others, leaving out those that an exact symmetry repeats."""
        starts = dict.fromkeys([even(self._design, 1).levels, self._usual.levels])
        heap, seen = [(0, levels) for levels in starts], set(starts)
        for _ in range(_CANDIDATES):
            if not heap:
                return
            _, levels = heapq.heappop(heap)
            yield levels
            for m in (m for m, level in enumerate(self._usual.levels) if level > 1):
                higher = (*levels[:m], levels[m] + 1, *levels[m + 1 :])
                if higher[m] <= _HIGHEST and higher not in seen:
                    seen |= self._groups[-1].images(higher)
                    if (events := estimate(replace(self._design, levels=higher)).events) <= MAX_EVENTS:
                        heapq.heappush(heap, (events, higher))

    def _weigh(self, design: Design) -> tuple[Rung | None, float, list[float]]:
        """The listed form, and the work to build the generated one and to search it with each group."""
        if estimate(design).events > MAX_EVENTS:
            return None, math.inf, []
        work = Work(design)
        listed = None
        if can_list(design) and not self._generate:
            listed = Rung(work.listed(self._uncertain), design.levels, None)
        orders = [max(group.order / len(group.images(design.levels)), 1) for group in self._groups]
        # The lowest level is always on offer, since its refusal names the limit.
        fits = work.fits(orders[0]) or (not listed and max(design.levels) == 1)
        return listed, work.building(), list(map(work.search, orders)) if fits else []

    def _rung(self, levels: Levels, spare: float) -> Rung | None:
        """The quicker form. The roughest symmetry is always tried, and finer ones with work to spare."""
        listed, building, searches = self._forms[levels]
        if not searches:
            return listed
        further = [work for work in itertools.accumulate(searches[1:], initial=0.0) if work <= spare]
        rung = Rung(building + searches[0] + further[-1], levels, spare)
        rival = rung.work if len(further) == len(searches) else rung.work + spare
        return listed if listed and listed.work <= max(rival, _QUICK) else rung


def beyond(design: Design) -> str:
    """What is left to try when no larger inflation is within reach."""
    merge = "; `merge` leaves fewer outcomes, which allows higher levels" * (
        max(map(len, design.outcomes)) > 2
    )
    return f"no larger inflation is within reach{merge}"


def even(design: Design, level: int) -> Design:
    """This level for each source that is worth copying.

    A source of one party is just its own randomness, and with a source that all share, level 1 is exact.
    """
    reach = [len(set(source) & set(design.parties)) for source in design.network.sources]
    common = len(design.parties) in reach
    return replace(design, levels=tuple(1 if common or count < 2 else level for count in reach))


def _covers(levels: Levels, others: Levels) -> bool:
    return all(level >= other for level, other in zip(levels, others, strict=True))


def _highest(rungs: Sequence[Rung]) -> list[Levels]:
    """The levels that no others cover, the most even first."""
    tried = sorted({rung.levels for rung in rungs}, key=lambda levels: (-math.prod(levels), levels))
    return [one for one in tried if sum(_covers(other, one) for other in tried) == 1]


def _listing(levels: Sequence[Levels]) -> str:
    return ", ".join(str(list(one)) for one in levels[:3]) + f" and {len(levels) - 3} more" * (
        len(levels) > 3
    )
