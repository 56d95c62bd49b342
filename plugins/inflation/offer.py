"""The spaces that the semantics offers for a behavior, each kept so that a sweep builds it once."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from scipy import sparse

from netplug import Behavior, Counts, Evidence, Probability

from .design import MAX_LEVEL, Design
from .ladder import Ladder, Shared, beyond, even
from .listed import ListedSpace
from .size import MAX_EVENTS, TooLarge, can_list, check_size, estimate
from .space import InflationSpace
from .symmetry import Symmetries
from .tabled import TabledSpace
from .work import Work

_PATIENCE = 10  # budgets that explicit levels may spend on searches after the first


class Offer:
    def __init__(self) -> None:
        self._built = lru_cache(maxsize=64)(_build)
        self._ladder = lru_cache(maxsize=16)(Ladder)

    def __call__(self, behavior: Behavior, settings: Mapping[str, Any]) -> Iterator[InflationSpace]:
        design = Design.of(behavior.network, settings)
        generate, budget = settings["generate"], settings["budget"]
        if settings["levels"] != "auto":
            yield self._chosen(design, behavior, generate, budget)
            return
        lowest = even(design, 1)
        if not can_list(lowest):
            self._built(lowest, True)  # refuses a network that is past the limits, before any planning
        ladder = self._ladder(design, _shared(lowest, behavior), generate, _uncertain(design, behavior))
        advice = _undo(design) + ladder.advice(budget)
        for number, rung in enumerate(ladder.rungs(budget)):
            try:
                space = self._built(replace(design, levels=rung.levels), rung.spare is not None)
            except TooLarge:
                if number == 0:
                    raise
                continue
            if isinstance(space, TabledSpace):
                space.spare = math.inf if rung.spare is None else rung.spare
            space.inconclusive_advice, space.rival_spaces = advice, _marginals(design)
            yield space

    def _chosen(self, design: Design, behavior: Behavior, generate: bool, budget: float) -> InflationSpace:
        """Explicit levels. Dropping a near symmetry can take a hundred times longer, so the budget counts."""
        space, advice = self._built(design, generate), _undo(design) + _higher(design)
        if isinstance(space, TabledSpace):
            space.spare, work = _PATIENCE * budget, Work(design)
            finer = [group.order for group in Symmetries(design).groups(behavior)][1:]
            if (needed := sum(map(work.search, finer))) > space.spare:
                step = f"budget = {math.ceil(needed / _PATIENCE)} also searches without it"
                step = step if work.fits(finer[-1]) else "without it the LP is too large"
                advice = f"the search took a near symmetry of the data as exact, and {step}; {advice}"
        space.inconclusive_advice, space.rival_spaces = advice, 1
        return space


def _build(design: Design, generate: bool) -> InflationSpace:
    check_size(design)
    if not generate and can_list(design):
        with contextlib.suppress(TooLarge):
            return ListedSpace(design)
    return TabledSpace(design)


def _marginals(design: Design) -> int:
    """How many `Probability`s any levels can read: one for a set of parties, or with inputs one a form."""
    forms = 2 if max(design.network.inputs) > 1 else 1
    return forms * (int(2 ** len(design.parties)) - 1)


def _undo(design: Design) -> str:
    """Advice on the settings that weaken the test."""
    merged = any(len(group) > 1 for groups in design.outcomes for group in groups)
    steps = ["with `factoring`"] * (not design.factoring) + ["without `merge`"] * merged
    return f"the same levels are stronger {' or '.join(steps)}; " * bool(steps)


def _higher(design: Design) -> str:
    """Advice on explicit levels: the next step, among the most even ones."""
    levels, worth = design.levels, even(design, MAX_LEVEL).levels
    steps = [(*levels[:m], k + 1, *levels[m + 1 :]) for m, k in enumerate(levels) if k < worth[m]]
    for step in sorted(steps, key=lambda step: (max(step), estimate(replace(design, levels=step)).events)):
        larger = replace(design, levels=step)
        if estimate(larger).events <= MAX_EVENTS and Work(larger).fits(1):
            return f'levels = {list(step)} is stronger, and levels = "auto" tries several'
    return beyond(design)


def _shared(design: Design, behavior: Behavior) -> tuple[Shared, ...]:
    symmetries, sources = Symmetries(design), range(1, len(design.levels) + 1)
    found = []
    for group in symmetries.groups(behavior):
        moved = map(symmetries.moved_sources, group.generators)
        moves = {tuple(move.get(m, m) - 1 for m in sources) for move in moved}
        found.append(Shared(group.order, tuple(sorted(moves))))
    return tuple(found)


def _uncertain(design: Design, behavior: Behavior) -> bool:
    cells = Probability(design.parties, sparse.eye_array(math.prod(design.network.shape(design.parties))))
    return isinstance(behavior, Counts) or bool(Evidence(behavior)(cells).radius.max() > 1e-9)
