"""How many rounds the test for counts needs, if the physical model is true. A forecast, and no proof."""

import math
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..._typing import Array, Parties
from ...errors import InputError
from ...kernel.betting import Wager
from ...kernel.inequalities import Instance
from ...kernel.judge import Trial
from ...kernel.wealth import Bet, log_wealth, scores
from ...model.behavior import Behavior
from ...model.observations import MAX_SHOTS, Counts
from ...scenarios.scenario import Setup
from ...scenarios.witnesses import Witness, suited, witnesses
from ...witness.quantities import Estimator
from ...witness.region import Region
from ..engine import Engine
from ..narrowing import Narrowing
from ..slack import NOISE
from .campaign import Bettor, is_heavy
from .memory import NO_MEMORY, allows_memory, memory_of
from .shares import Shares, factor, offered, takes_box
from .wagers import Ledger

_AMPLE = 1e12  # shots, at which the witnesses and their premises are looked at
_NO_VIOLATION = "the model does not violate the rows"


class Need(NamedTuple):
    """The shots at each setting and the verdict that they should give; or None, and why."""

    shots: int | None
    verdict: str
    reason: str = ""


class _Expected(Counts):
    """A model's mean counts, marginal by marginal, so that the network may be of any size."""

    def __init__(self, model: Behavior, shots: float) -> None:
        Behavior.__init__(self, model.network)
        self._model, self._shots = model, shots * math.prod(model.network.inputs)

    @property
    def shots(self) -> int:
        return round(self._shots)

    def counts(self, parties: Parties | None = None) -> Array:
        parties = parties or self.network.parties
        p, settings = self._model.marginal(parties), math.prod(self.network.inputs[n - 1] for n in parties)
        return np.where(p > 1 / _AMPLE, p, 0) * (self._shots / settings)


class Planner:
    def __init__(self, engine: Engine, confidence: float, power: float) -> None:
        self._engine, self._confidence = engine, confidence
        #: So many standard deviations of bad luck must leave the verdict standing.
        self._luck = NormalDist().inv_cdf(power)
        self._latest = 1e5

    def __call__(self, setup: Setup) -> Need:
        """For the cheapest witness of the first semantics that has any, be its premise proved or not."""
        model, memory, reasons = setup.behavior(), memory_of(setup), []
        ample, shares = _Expected(model, _AMPLE), Shares(setup)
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
            bettor = Bettor(self._engine, setup, _Expected(model, shots))
            ledger = bettor.ledger(witness)
            wagers = [wager for wager in bettor.beforehand(witness, ledger) if wager.bets]
            needed = self._rescaled(ledger, model, wagers, shots, level) if wagers else 30 * shots
            if shots / 1.3 < needed < shots * 1.1:
                self._latest = needed
                return needed
            enough = min(enough or shots, shots) if needed < shots else enough
            if shots >= most and needed > shots:
                break
            # Shots at which no bet is placed yet may lie just below some that sufficed.
            shots = min(needed, most) if not enough or needed < enough else math.sqrt(shots * enough)
        return enough

    def _rescaled(
        self, ledger: Ledger, model: Behavior, wagers: list[Wager], shots: float, level: float
    ) -> float:
        """The shots, within a factor 30, at which these wagers still win after bad luck."""
        from scipy.optimize import brentq

        program = ledger.program
        level /= 2 if program.estimates else 1
        known: dict[float, float] = {}

        def surplus(step: float) -> float:
            if step not in known:
                counts, scale = _Expected(model, shots * math.exp(step)), math.exp(step / 2)
                region, tally = (
                    Region(program, counts, level / ledger.rivals),
                    ledger.identities.tally(counts),
                )
                logs = [
                    math.log(wager.weight)
                    + min(self._unlucky(ledger, region, _scaled(bet, scale), tally) for bet in wager.bets)
                    for wager in wagers
                ]
                known[step] = math.asinh(max(float(np.logaddexp.reduce(logs)) + math.log(level), -1e3))
            return known[step]

        side = 1 if surplus(0.0) < 0 else -1
        for near, far in (0.0, 0.3 * side), (0.3 * side, 3.4 * side):
            if surplus(near) * surplus(far) <= 0:
                return shots * math.exp(brentq(surplus, near, far, xtol=0.02, disp=False))
        return shots * math.exp(far)

    def _unlucky(self, ledger: Ledger, region: Region, bet: Bet, tally: tuple[Array, Array]) -> float:
        """The log wealth on counts that are tilted against the bet."""
        own, (seen, rounds) = ledger.identities, tally
        score = np.append(np.mean([s.rest.middle for s in scores(own, region, bet)], axis=0)[:-1], 0)
        gains = (score - (np.bincount(own.setting, score * seen) / rounds)[own.setting]) / rounds[own.setting]
        tilted = seen * np.maximum(1 - self._luck * gains / max(math.sqrt(gains**2 @ seen), 1e-300), 0)
        tilted *= (rounds / np.bincount(own.setting, tilted))[own.setting]
        if ledger.memory:
            tilted *= (ledger.memory.inputs * len(rounds))[own.setting]
        return log_wealth(own, region, bet, (tilted, rounds), ledger.memory)

    def _by_box(self, setup: Setup, witness: Witness, model: Behavior) -> float | None:
        """Bisect for the shots at which the confidence box around the model holds nothing local."""
        narrowing = Narrowing(witness.program, self._engine.solver)
        risk = (1 - self._confidence) / factor(setup, witness)

        def refuted(shots: float) -> bool:
            counts = _Expected(model, shots)
            tried = any(
                own.space is witness.space for own in offered(setup, counts, witness.setup.semantics.name)
            )
            return tried and bool(narrowing(Trial(witness.program, counts).confidence_box(risk)).steps)

        few, many = 100.0, _AMPLE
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


def _scaled(bet: Bet, scale: float) -> Bet:
    """A bet is scaled to one standard deviation, which falls as the root of the shots."""
    arrays = {name: getattr(bet, name) for name in ("y", "ties", "signals", "means", "steering")}
    return replace(bet, **{name: own * scale for name, own in arrays.items() if own is not None})
