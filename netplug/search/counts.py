"""Choosing the test for counts."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from ..kernel.betting import INTERVAL_SHARE, TRAINING_SHARE, estimated, log_wealth
from ..kernel.judge import Trial
from ..kernel.proof import Proof
from ..kernel.verdicts import Decision
from ..model.behavior import Behavior
from ..model.observations import Counts, split
from ..scenarios.scenario import Setup
from ..scenarios.witnesses import Witness
from .branching import as_steps
from .engine import Engine


def training(behavior: Behavior) -> Behavior:
    """What may guide the choice of an inequality: for counts, only the rounds that will not test it."""
    parts = split(behavior, TRAINING_SHARE) if isinstance(behavior, Counts) else None
    return parts[0] if parts else behavior


def decide_counts(
    engine: Engine,
    setup: Setup,
    offered: Callable[[Behavior], Iterator[Witness]],
    counts: Counts,
    confidence: float,
) -> tuple[Witness, Decision]:
    """One test, chosen among the witnesses of every suited semantics. None of them uses `Ranges`."""
    train, candidates, blocked = training(counts), [], []
    assert isinstance(train, Counts)
    for witness in offered(train):
        trial = Trial(witness.program, counts, confidence)
        if point := trial.obstacle():
            blocked.append((witness, Decision(point)))
            continue
        if train is counts:
            return witness, Decision(trial.point("inconclusive", "there are too few counts to test anything"))
        plan = estimated(trial.program, train, confidence, 1 / TRAINING_SHARE)
        leaves = engine.robust_search(plan).leaves
        risk = (1 - confidence) * (1 - INTERVAL_SHARE * bool(trial.program.estimates))
        wealth = [log_wealth(plan, plan, y, box, train, risk) for box, y in leaves]
        candidates.append(
            (-math.inf if any(map(math.isnan, wealth)) else min(wealth), witness, trial, leaves)
        )
    if not candidates:
        return blocked[0]
    _, witness, trial, leaves = max(candidates, key=lambda candidate: candidate[0])
    final = estimated(trial.program, counts, confidence)
    steps = as_steps([(box, final.complete(y)) for box, y in leaves], trial.program.unknowns)
    proof = Proof(witness.settings, steps)
    point = replace(trial.judge(proof), slack=engine.search(final).value)
    return witness, Decision(point, proof if point.certified else None)
