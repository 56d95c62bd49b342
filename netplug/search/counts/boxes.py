"""The test for counts under rows with `Ranges`: no behavior in a confidence box obeys them."""

import bisect
from dataclasses import replace

from ...kernel.judge import Trial
from ...kernel.proof import Proof
from ...kernel.verdicts import Decision
from ...scenarios.witnesses import Witness
from ..hidden.narrowing import Narrowing

# Each level takes a search of its own, so p is one of these. They lie just below the customary ones.
LEVELS = tuple(0.999 * p for p in (1e-12, 1e-9, 2.8e-7, 1e-5, 1e-4, 1e-3, 0.005, 0.01, 0.05, 0.1, 0.2, 0.5))


def hopeless(narrowing: Narrowing, trial: Trial, risk: float) -> bool:
    """Whether one LP shows that the box holds a behavior that obeys the rows."""
    if not (trial.program.box and (guess := trial.program.box.guess)):
        return False
    instance = trial.confidence_box(risk)
    return narrowing.broken_at(instance, instance.evidence.bounds(guess).middle.tolist()) <= 1e-9


def least_box(narrowing: Narrowing, witness: Witness, trial: Trial, factor: float) -> tuple[Decision, bool]:
    """The decision at the least level that has a proof, and whether a search ran out of work."""
    best, exhausted = Decision(replace(trial.unconvinced(1.0), slack=0.0)), 0

    def refuted(level: float) -> bool:
        nonlocal best, exhausted
        if exhausted > 1:  # such a search takes a minute
            return False
        found = narrowing(trial.confidence_box(level / factor))
        exhausted += found.exhausted
        proof = Proof(witness.settings, found.steps or (), {"risk": level / factor, "witnesses": factor})
        if not (found.steps and ((point := trial.judge(proof)).p_value or 1) < 1):
            return False
        best = Decision(replace(point, slack=found.slack), proof if point.certified else None)
        return True

    # Ample counts are settled by the first search, in the widest box.
    if not hopeless(narrowing, trial, LEVELS[-1] / factor) and not refuted(LEVELS[0]):
        bisect.bisect_left(LEVELS, True, lo=1, key=refuted)
    return best, exhausted > 0
