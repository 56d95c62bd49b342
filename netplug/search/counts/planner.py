"""How many rounds the test for counts needs, if the physical model is true. A forecast, and no proof."""

import math
from statistics import NormalDist
from typing import NamedTuple

from ...errors import InputError
from ...kernel.inequalities import Instance
from ...kernel.judge import Trial
from ...model.behavior import Behavior
from ...model.observations import MAX_SHOTS
from ...scenarios.scenario import Setup
from ...scenarios.witnesses import Witness, suited, witnesses
from ...witness.quantities import Estimator
from ..engine import Engine
from ..hidden.narrowing import Narrowing
from ..lp.slack import NOISE
from .campaign import Bettor, is_heavy
from .memory import NO_MEMORY, allows_memory, memory_of
from .rehearsal import AMPLE, Expected, Rehearsal
from .shares import Shares, factor, offered, takes_box

_NO_VIOLATION = "the model does not violate the rows"


class Need(NamedTuple):
    """The shots at each setting and the verdict that they should give; or None, and why."""

    shots: int | None
    verdict: str
    reason: str = ""


class Planner:
    def __init__(self, engine: Engine, confidence: float, power: float) -> None:
        self._engine, self._confidence = engine, confidence
        #: So many standard deviations of bad luck must leave the verdict standing.
        self._luck = NormalDist().inv_cdf(power)
        self._latest = 1e5

    def __call__(self, setup: Setup) -> Need:
        """For the cheapest witness of the first semantics that has any, be its premise proved or not."""
        model, memory, reasons = setup.behavior(), memory_of(setup), []
        ample, shares = Expected(model, AMPLE), Shares(setup)
        for name in sorted(suited(setup), key=lambda name: name != setup.semantics.name):
            found: list[Need] = []
            boxed: list[tuple[Witness, Trial]] = []
            for witness in offered(setup, ample, name):
                if not (takes_box(witness) or shares(witness, model)):
                    continue
                program = witness.program
                if found and not program.ranged and is_heavy(program):
                    break
                if memory and not allows_memory(program):
                    continue
                trial = Trial(program, ample)
                if blocked := trial.obstacle():
                    reasons.append(blocked.reason.replace("the data", "its counts would", 1))
                elif program.ranged:
                    boxed.append((witness, trial))
                elif self._engine.search(Instance(program, Estimator(model))).value <= NOISE:
                    reasons.append(_NO_VIOLATION)
                else:
                    found += _need(self._by_bets(setup, witness, model), trial)
                    reasons.append(f"no bet would win within {MAX_SHOTS:.0e} rounds")
            for witness, trial in boxed:
                found = found or _need(self._by_box(setup, witness, model), trial)
            if found:
                return min(found)
        next(witnesses(setup, ample))  # raises, if the semantics refuses the network
        if memory and not reasons:
            raise InputError(NO_MEMORY)
        return Need(None, "inconclusive", reasons[0] if reasons else _NO_VIOLATION)

    def _by_bets(self, setup: Setup, witness: Witness, model: Behavior) -> float | None:
        """Bets depend a little on the number of shots, so make them again until that number settles."""
        shots, most, enough = self._latest, MAX_SHOTS / math.prod(model.network.inputs), None
        level = (1 - self._confidence) / factor(setup, witness)
        for _ in range(16):
            bettor = Bettor(self._engine, setup, Expected(model, shots))
            ledger = bettor.ledger(witness)
            wagers = [wager for wager in bettor.beforehand(witness, ledger) if wager.bets]
            needed = (
                Rehearsal(ledger, model, wagers, shots, level, self._luck).needed() if wagers else 30 * shots
            )
            if shots / 1.3 < needed < shots * 1.2:
                self._latest = needed
                return needed
            enough = min(enough or shots, shots) if needed < shots else enough
            if shots >= most and needed > shots:
                break
            # Shots at which no bet is placed yet may lie just below some that sufficed.
            shots = min(needed, most) if not enough or needed < enough else math.sqrt(shots * enough)
        return enough

    def _by_box(self, setup: Setup, witness: Witness, model: Behavior) -> float | None:
        """Bisect for the shots at which the confidence box around the model holds nothing local."""
        narrowing = Narrowing(witness.program, self._engine.solver)
        risk = (1 - self._confidence) / factor(setup, witness)

        def refuted(shots: float) -> bool:
            counts = Expected(model, shots)
            tried = any(
                own.space is witness.space for own in offered(setup, counts, witness.setup.semantics.name)
            )
            return tried and bool(narrowing(Trial(witness.program, counts).confidence_box(risk)).steps)

        few, many = 100.0, AMPLE
        if not refuted(many):
            return None
        while many > 1.5 * few:
            middle = math.sqrt(few * many)
            few, many = (few, middle) if refuted(middle) else (middle, many)
        # Every side of the box is over four standard deviations long, and luck acts on one sum of them.
        return many * (1 + max(self._luck, 0) / 8) ** 2


def _need(shots: float | None, trial: Trial) -> list[Need]:
    if shots is None:
        return []
    unit = 10 ** max(math.floor(math.log10(shots)) - 2, 0)
    verdict = "nonlocal" if trial.premise.status == "proved" else "conditional"
    return [Need(math.ceil(shots / unit) * unit, verdict)]
