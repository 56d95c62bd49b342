"""A program, a behavior and a proof come in, and a verdict goes out."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from ..errors import InputError, blamed
from ..model.behavior import Behavior
from ..model.local_model import TOLERANCE, LocalModel
from ..model.observations import Counts, Table, sampled_shots
from ..witness.program import Program
from ..witness.quantities import Estimator, Evidence
from ..witness.spaces import Premise
from . import betting
from .frequencies import GIVE_COUNTS, TRUE_PROBABILITIES, shots_needed, within_noise
from .inequalities import Instance
from .proof import Gap, Leaves, Narrow, Proof, Refute, Step, leaves, walk
from .verdicts import Point, Verdict

CONFIDENCE = 0.99


def check_confidence(confidence: Any) -> float:
    if not (isinstance(confidence, float) and 0.5 <= confidence <= 1 - 1e-12):
        raise InputError(
            f"confidence: give a number from 0.5 to just below 1, such as 0.99, not {confidence!r}"
        )
    return confidence


class Trial:
    """One program facing one behavior. `judge` alone can say `nonlocal` or `conditional`."""

    def __init__(self, program: Program, behavior: Behavior, confidence: float = CONFIDENCE) -> None:
        self.program, self.space, self.behavior, self.confidence = (
            program,
            program.space,
            behavior,
            confidence,
        )
        with blamed(program.blocks[0].origin):
            self.premise = self.space.premise(Evidence(behavior))
            if not isinstance(self.premise, Premise):
                raise TypeError(f"expected a netplug.Premise, not {type(self.premise).__name__}")
            if (self.premise.deviation or self.premise.omitted) and isinstance(behavior, Counts):
                raise ValueError("samples cannot prove a deviation; state it in rows, from a Probability")

    @cached_property
    def instance(self) -> Instance:
        """Over the behavior's error box."""
        # Resampling cannot vet a tree that narrows, so there the box itself allows for suspected shots.
        shots = sampled_shots(self.behavior) if self.program.ranged else None
        evidence = Estimator(
            self.behavior, self.space.tolerance, deviation=self.premise.deviation, shots=shots
        )
        return Instance(self.program, evidence, self.premise.omitted)

    def confidence_box(self, risk: float) -> Instance:
        """Over intervals for all that the rows read from counts. They all hold but for a chance `risk`."""
        intervals = (self.program.estimates + len(self.program.cells)) * self.program.rivals
        return Instance(self.program, Estimator(self.behavior, risk=risk / intervals))

    def point(self, verdict: Verdict, reason: str, **numbers: Any) -> Point:
        whole = len(self.space.parties) == len(self.space.network.parties)
        return Point(verdict=verdict, reason=reason, window=None if whole else self.space.parties, **numbers)

    def obstacle(self) -> Point | None:
        """The verdict, if no proof could change it."""
        if self.premise.status != "contradicted":
            return None
        reasons = [f"the data contradict the premise: {self.premise.reason}"]
        return self.point(
            "inconclusive", "; ".join(reasons + [GIVE_COUNTS] * bool(sampled_shots(self.behavior)))
        )

    def judge(self, proof: Proof) -> Point:
        """Check a proof rigorously, whoever proposed it."""
        if blocked := self.obstacle():
            return blocked
        try:
            ends = leaves(proof.steps, self.program.unknowns)
        except Gap:
            return self.point("inconclusive", "the branches do not cover every value of the unknowns")
        if isinstance(self.behavior, Counts):
            return self._judge_counts(self.behavior, proof, ends)
        margin = margin_of(self.instance, proof.steps)
        if not margin > 0:
            return self.point(
                "inconclusive", "the inequality is not violated over the behavior's whole error box"
            )
        if not isinstance(self.behavior, Table) or self.behavior.netplug_marginals.modelled:
            return self._violated(margin)
        if within_noise(self.instance, ends, margin):
            return self.point("inconclusive", GIVE_COUNTS)
        shots = shots_needed(self.instance, ends)
        caveat = f"{TRUE_PROBABILITIES}: as frequencies, they would need about {shots:,} shots a setting"
        return self._violated(margin, f"; {caveat}", shots_needed=shots)

    def _violated(self, margin: float, caveat: str = "", **numbers: Any) -> Point:
        reason = f"a checked inequality is violated by {margin:.3g}{caveat}"
        return self._certified(reason, (), margin=margin, **numbers)

    def _judge_counts(self, counts: Counts, proof: Proof, ends: Leaves) -> Point:
        if self.program.ranged:
            risk, factor = float(proof.bet["risk"]), max(1.0, float(proof.bet.get("witnesses", 1)))
            held = 0 < risk < 1 and margin_of(self.confidence_box(risk), proof.steps) > 0
            test = betting.Test(min(risk * factor, 1.0) if held else 1.0, "all behaviors that fit the counts")
        elif any(isinstance(step, Narrow) for step in proof.steps):
            return self.point(
                "inconclusive", "the proof narrows a hidden quantity that the rows do not state"
            )
        else:
            test = betting.test(self.program, counts, ends, proof.bet, self.confidence)
        if not test.p_value <= 1 - self.confidence:
            return self.unconvinced(test.p_value)
        reason = f"{test.subject} violate a checked inequality at {self._level(test.p_value)}"
        return self._certified(reason, test.assumptions, confidence=self.confidence, p_value=test.p_value)

    def unconvinced(self, p_value: float) -> Point:
        reason = f"the counts show no violation at {self._level(p_value)}"
        return self.point("inconclusive", reason, confidence=self.confidence, p_value=p_value)

    def _level(self, p_value: float) -> str:
        return f"{self.confidence * 100:.12g}% confidence" + f" (p <= {p_value * 1.005:.3g})" * (
            p_value < 0.99
        )

    def _certified(self, reason: str, statistical: tuple[str, ...], **numbers: Any) -> Point:
        return self.point(
            "nonlocal" if self.premise.status == "proved" else "conditional",
            "; ".join(filter(None, [reason, self.space.verdict_title, self.premise.reason])),
            assumptions=(*self.premise.assumptions, *statistical),
            **numbers,
        )


def margin_of(instance: Instance, steps: Sequence[Step]) -> float:
    """The least margin of a leaf, if every narrowing holds."""
    margin = math.inf
    for box, step in walk(steps, instance.program.unknowns):
        if isinstance(step, Narrow) and not narrows(instance.within(box), step):
            return -math.inf
        if isinstance(step, Refute) and not (margin := min(margin, instance.margin(step.y, box))) > 0:
            break
    return margin


def narrows(instance: Instance, step: Narrow) -> bool:
    """Whether each bound holds within the instance's box."""
    shown = ((instance.bound(b.y, b.unknown, b.upper), b) for b in step.bounds)
    return all(value <= b.value if b.upper else value >= b.value for value, b in shown)


def _rounds_to(model: LocalModel, behavior: Behavior, tolerance: float) -> bool:
    """Whether the model lies in a table's error box. A box as wide as one decimal place says too little."""
    if not isinstance(behavior, Table):
        return False
    box, joint = behavior.enclosure(behavior.network.parties), model.marginal()
    beyond = (joint - joint.clip(box.low, box.high)).reshape(-1, math.prod(behavior.network.inputs))
    return bool(abs(beyond).sum(0).max() / 2 <= tolerance and abs(joint - behavior.marginal()).max() <= 0.01)


def judge_model(model: LocalModel, behavior: Behavior, tolerance: float = TOLERANCE) -> Point:
    """No other code can produce `local`."""
    distance = model.distance(behavior)
    if distance <= tolerance or _rounds_to(model, behavior, tolerance):
        within = f"the tolerance {tolerance:g}" if distance <= tolerance else "the rounding of each entry"
        reason = f"an explicit local model is at distance {distance:.2g}, within {within}"
        if isinstance(behavior, Table) and not behavior.netplug_marginals.modelled:
            reason += f"; {TRUE_PROBABILITIES}"
        return Point(verdict="local", reason=reason, distance=distance, model=model)
    reason = f"the best local model found is at distance {distance:.3g}, beyond the tolerance {tolerance:g}"
    return Point(verdict="inconclusive", reason=reason, distance=distance)
