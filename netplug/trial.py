"""One strategy space facing one behavior. No other code can produce `nonlocal` or `conditional`."""

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from .assembly import assemble
from .behavior import Behavior
from .betting import INTERVAL_SHARE, TRAINING_SHARE, log_wealth
from .branching import covers
from .errors import InputError, blamed
from .instance import Instance
from .observations import Counts, Table
from .point import Branches, Point, Proof
from .precision import FEWEST_SHOTS
from .quantity import Evidence
from .scenario import Scenario
from .strategies import Premise, StrategySpace

CONFIDENCE = 0.99
INDEPENDENT_ROUNDS = (
    "the rounds are independent and identically distributed, "
    "and their number was not chosen by looking at the outcomes"
)
GIVE_COUNTS = (
    "these probabilities could be observed frequencies, whose sampling noise can pass for a violation; "
    "give the counts instead, more digits, or --exact if they are exact"
)


def check_confidence(confidence: Any) -> float:
    if not (isinstance(confidence, float) and 0.5 <= confidence <= 1 - 1e-12):
        raise InputError(
            f"confidence: give a number from 0.5 to just below 1, such as 0.99, not {confidence!r}"
        )
    return confidence


@lru_cache(maxsize=2)
def _split(counts: Counts) -> tuple[Counts, Counts] | None:
    return counts._split(TRAINING_SHARE)


def training(behavior: Behavior) -> Behavior:
    """What may guide the choice of an inequality: for counts, only the rounds that will not test it."""
    parts = _split(behavior) if isinstance(behavior, Counts) else None
    return parts[0] if parts else behavior


class Trial:
    def __init__(
        self,
        scenario: Scenario,
        space: StrategySpace,
        behavior: Behavior,
        confidence: float,
        constraints: tuple[str, ...] | None = None,
    ) -> None:
        self._constraints = constraints
        self.scenario, self.space, self.behavior, self.confidence = scenario, space, behavior, confidence
        with blamed(scenario._registry.origin(scenario._semantics)):
            self.premise = space.premise(Evidence(behavior))
            if not isinstance(self.premise, Premise):
                raise TypeError(f"expected a netplug.Premise, not {type(self.premise).__name__}")

    @cached_property
    def instance(self) -> Instance:
        return self._instance(self.behavior, 1.0)

    @cached_property
    def plan(self) -> Instance:
        """For counts: the training rounds, with intervals as narrow as all rounds will give."""
        return self._instance(training(self.behavior), 1 / TRAINING_SHARE)

    def _instance(self, behavior: Behavior, boost: float) -> Instance:
        program = assemble(self.scenario, self.space, self._constraints)
        risk = (1 - self.confidence) * INTERVAL_SHARE / max(program.estimates, 1)
        return Instance(program, Evidence(behavior, self.space.tolerance, risk, boost))

    def point(self, verdict: Any, reason: str, **numbers: Any) -> Point:
        whole = len(self.space.parties) == len(self.space.network.parties)
        return Point(verdict=verdict, reason=reason, window=None if whole else self.space.parties, **numbers)

    @property
    def may_be_frequencies(self) -> bool:
        return isinstance(self.behavior, Table) and bool(self.behavior._shots)

    def obstacle(self) -> Point | None:
        """The verdict, if no multipliers could change it."""
        if self.premise.status == "contradicted":
            reasons = [f"the data contradict the premise: {self.premise.reason}"]
            return self.point("inconclusive", "; ".join(reasons + [GIVE_COUNTS] * self.may_be_frequencies))
        if isinstance(self.behavior, Counts) and not _split(self.behavior):
            return self.point("inconclusive", "there are too few counts to test anything")
        return None

    def margin(self, branches: Branches) -> float:
        return min(self.instance.margin(y, box) for box, y in branches)

    def promise(self, branches: Branches) -> float:
        """How well a bet would have done on the training rounds themselves."""
        counts = training(self.behavior)
        assert isinstance(counts, Counts)
        return self._log_wealth(self.plan, branches, counts)

    def _log_wealth(self, final: Instance, branches: Branches, counts: Counts) -> float:
        risk = 1 - self.confidence - self._interval_risk
        wealth = [log_wealth(self.plan, final, y, box, counts, risk) for box, y in branches]
        return -math.inf if any(map(math.isnan, wealth)) else min(wealth)

    def completed(self, branches: Branches) -> Branches:
        """The same multipliers of classes 3 to 5, with those of class 2 that suit this behavior."""
        return [(box, self.instance.complete(y)) for box, y in branches]

    @property
    def _interval_risk(self) -> float:
        return (1 - self.confidence) * INTERVAL_SHARE if self.instance.program.estimates else 0.0

    def judge(self, branches: Branches) -> Point:
        """Check these multipliers rigorously, whoever proposed them."""
        if blocked := self.obstacle():
            return blocked
        if not covers([box for box, _ in branches], self.instance.program.unknowns):
            return self.point("inconclusive", "the branches do not cover every value of the unknowns")
        if isinstance(self.behavior, Counts):
            return self._judge_counts(self.behavior, branches)
        margin = self.margin(branches)
        if not margin > 0:
            return self.point(
                "inconclusive", "the inequality is not violated over the behavior's whole error box"
            )
        if isinstance(self.behavior, Table) and self._within_noise(self.behavior, branches, margin):
            return self.point("inconclusive", GIVE_COUNTS)
        return self._certified(
            branches, f"a checked inequality is violated by {margin:.3g}", (), margin=margin
        )

    def _judge_counts(self, counts: Counts, branches: Branches) -> Point:
        parts = _split(counts)
        assert parts
        chance = math.exp(-min(max(self._log_wealth(self.instance, branches, parts[1]), 0), 690))
        p_value = min(self._interval_risk + chance, 1.0)
        numbers = {"confidence": self.confidence, "p_value": p_value}
        level = f"{self.confidence * 100:.12g}% confidence (p <= {p_value * 1.005:.3g})"
        if not p_value <= 1 - self.confidence:
            reason = f"the counts show no violation at {self.confidence * 100:.12g}% confidence"
            return self.point("inconclusive", reason, **numbers)
        reason = f"held-out rounds violate a checked inequality at {level}"
        return self._certified(branches, reason, (INDEPENDENT_ROUNDS,), **numbers)

    def _within_noise(self, table: Table, branches: Branches, margin: float) -> bool:
        """Whether sampling could explain the margin, if the table holds frequencies."""
        if not table._shots:
            return False
        if table._shots < FEWEST_SHOTS:
            return True
        program, random = self.instance.program, np.random.RandomState(0)
        copies = [Instance(program, Evidence(table._resampled(table._shots, random))) for _ in range(24)]
        spread = max(float(np.std([copy.margin(y, box) for copy in copies])) for box, y in branches[:16])
        # Multipliers fitted to k noisy numbers find about sqrt(k) standard deviations in pure noise.
        return not margin > (math.sqrt(np.count_nonzero(self.instance.observed)) + 5) * spread

    def _certified(
        self, branches: Branches, reason: str, statistical: tuple[str, ...], **numbers: Any
    ) -> Point:
        return self.point(
            "nonlocal" if self.premise.status == "proved" else "conditional",
            "; ".join(filter(None, [reason, self.premise.reason])),
            assumptions=(*self.premise.assumptions, *statistical),
            _proof=Proof(dict(self.space.settings), branches),
            **numbers,
        )
