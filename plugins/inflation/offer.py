"""The spaces that the semantics offers for a behavior, each kept so that a sweep builds it once."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from scipy import sparse

from netplug import Behavior, Counts, Evidence, Probability

from .design import Design
from .ladder import Ladder, Shared, even
from .listed import ListedSpace
from .size import TooLarge, can_list, check_size
from .space import InflationSpace
from .symmetry import Symmetries
from .tabled import TabledSpace

_HIGHER = 'higher `levels` may show more, and levels = "auto" looks for them'


class Offer:
    def __init__(self) -> None:
        self._built = lru_cache(maxsize=64)(_build)
        self._ladder = lru_cache(maxsize=16)(Ladder)

    def __call__(self, behavior: Behavior, settings: Mapping[str, Any]) -> Iterator[InflationSpace]:
        design, generate, budget = (
            Design.of(behavior.network, settings),
            settings["generate"],
            settings["budget"],
        )
        if settings["levels"] != "auto":
            yield self._space(design, 0.0 if generate else None, _HIGHER)
            return
        lowest = even(design, 1)
        if not can_list(lowest):
            self._built(lowest, True)  # refuses a network that is past the limits, before any planning
        ladder = self._ladder(design, _shared(lowest, behavior), generate, _uncertain(design, behavior))
        advice = ladder.advice(budget)
        for number, rung in enumerate(ladder.rungs(budget)):
            try:
                yield self._space(replace(design, levels=rung.levels), rung.tolerance, advice)
            except TooLarge:
                if number == 0:
                    raise

    def _space(self, design: Design, tolerance: float | None, advice: str) -> InflationSpace:
        space = self._built(design, tolerance is not None)
        space.inconclusive_advice = advice
        if isinstance(space, TabledSpace):
            space.finest = tolerance or 0.0
        return space


def _build(design: Design, generate: bool) -> InflationSpace:
    check_size(design)
    if not generate and can_list(design):
        with contextlib.suppress(TooLarge):
            return ListedSpace(design)
    return TabledSpace(design)


def _shared(design: Design, behavior: Behavior) -> tuple[Shared, ...]:
    symmetries, sources = Symmetries(design), range(1, len(design.levels) + 1)
    found = []
    for group in symmetries.groups(behavior):
        moved = map(symmetries.moved_sources, group.generators)
        moves = {tuple(move.get(m, m) - 1 for m in sources) for move in moved}
        found.append(Shared(group.tolerance, group.order, tuple(sorted(moves))))
    return tuple(found)


def _uncertain(design: Design, behavior: Behavior) -> bool:
    cells = Probability(design.parties, sparse.eye_array(math.prod(design.network.shape(design.parties))))
    return isinstance(behavior, Counts) or bool(Evidence(behavior)(cells).radius.max() > 1e-9)
