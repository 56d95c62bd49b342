"""The bets of one witness: from the physical model, from a user's inequality, and from the counts."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from ...errors import InputError
from ...kernel.betting import Wager
from ...kernel.inequalities import Instance
from ...kernel.judge import Trial
from ...kernel.rounds import Rounds
from ...kernel.verdicts import Decision
from ...kernel.wealth import Bet
from ...model.behavior import Behavior
from ...model.observations import Counts
from ...scenarios.scenario import Setup
from ...scenarios.statistics import coefficients
from ...scenarios.witnesses import Witness
from ...witness.program import Program
from ...witness.quantities import Estimator
from ..engine import Engine
from .fixed import Guess, inequality_wagers
from .forecast import USUAL_RISK, Forecast
from .memory import allows_memory, memory_of
from .projection import project
from .shares import Shares, factor
from .wagers import Ledger

# The weights of the scenario's physical model, and of its other points along the sweep together.
_MODEL_WEIGHT, _SWEEP_WEIGHT = 0.5, 0.1
_SWEEP_POINTS = 21
# A strong violation of a simple inequality is learnt from few rounds; a subtle one needs most of them.
_SHARES = (0.5, 0.25, 0.6, 0.1, 0.4)
# Of each draw, whatever the witness. Costly witnesses can afford only the first few.
_DRAW_WEIGHTS = (0.3, 0.1, 0.1, *[0.5 / 27] * 27)
_EFFORT = 100_000  # entries of the rows, over all draws
_HEAVY = 300_000  # entries; beyond this, least squares is slower than the solver's LP


class Bettor:
    """What all witnesses of one set of counts have in common."""

    def __init__(self, engine: Engine, setup: Setup, counts: Counts) -> None:
        self.engine, self.setup, self.counts = engine, setup, counts
        self.memory, self.shares = memory_of(setup), Shares(setup)
        self.model = setup.behavior() if setup.model else None
        self.inequality = setup.values["witness"]["inequality"]

    @cached_property
    def parts(self) -> Callable[[float, int], tuple[Counts, Counts] | None]:
        return cache(partial(Rounds(self.counts).parts, in_order=bool(self.memory)))

    def ledger(self, witness: Witness) -> Ledger:
        """Each witness has a region of its own, and any of them may miss."""
        share = self.shares(witness, self.counts)
        rivals = max(1 / max(share, 1e-6), witness.space.rival_spaces)
        return Ledger(witness.program, self.counts, self.memory, rivals)

    def beforehand(self, witness: Witness, ledger: Ledger) -> list[Wager]:
        """The wagers that see no count: on the user's inequality, or else on the physical model."""
        if not self.inequality:
            return self.trusting(witness, ledger, self.model, _MODEL_WEIGHT) if self.model else []
        network = self.setup.network
        share = self.shares(witness, self.model or Guess(network, None))
        found = inequality_wagers(ledger, coefficients(self.inequality, network), self.model) if share else []
        return [wager._replace(weight=wager.weight * share) for wager in found]

    def trusting(self, witness: Witness, ledger: Ledger, model: Behavior, weight: float) -> list[Wager]:
        if not (share := self.shares(witness, model)):
            return []
        return [Wager(weight * share, 0.0, 0, bets(self.engine, ledger.forecast(model, ledger.counts)))]


class Campaign:
    """It starts with a few bets, by which its witness can be compared with others."""

    def __init__(self, bettor: Bettor, witness: Witness, trial: Trial) -> None:
        self.witness, self.trial, self._bettor = witness, trial, bettor
        program = witness.program
        self.ledger = bettor.ledger(witness)
        work = len(program.left.values) * 3**program.unknowns
        draws = 1 if is_heavy(program) else min(max(_EFFORT // work, 2), len(_DRAW_WEIGHTS))
        self._draws = range(0 if bettor.inequality else draws)
        for wager in bettor.beforehand(witness, self.ledger):
            self.ledger.place(wager, bettor.counts)
        self._learn(self._draws[:1])

    def _learn(self, draws: range) -> None:
        bettor, ledger = self._bettor, self.ledger
        weight = (1 - _MODEL_WEIGHT - _SWEEP_WEIGHT if bettor.model else 1.0) * (1 - 1e-12)
        for draw in draws:
            size = _SHARES[draw % len(_SHARES)]
            if (parts := bettor.parts(size, draw)) and (share := bettor.shares(self.witness, parts[0])):
                learnt = bets(bettor.engine, ledger.forecast(*parts))
                ledger.place(Wager(weight * share * _DRAW_WEIGHTS[draw], size, draw, learnt), parts[1])

    def finish(self) -> Decision:
        bettor, ledger, program = self._bettor, self.ledger, self.ledger.program
        if self._draws and not is_heavy(program) and (model := _likeliest(self.witness, bettor.counts)):
            for wager in bettor.trusting(self.witness, ledger, model, _SWEEP_WEIGHT / _SWEEP_POINTS):
                ledger.place(wager, bettor.counts)
        self._learn(self._draws[1:3])
        # Where three draws come nowhere near what is won already, more would add nothing.
        if ledger.learning:
            self._learn(self._draws[3:])
        proof = ledger.proof(self.witness.settings, factor(bettor.setup, self.witness))
        point = self.trial.judge(proof) if proof else self.trial.unconvinced(1.0)
        point = replace(point, reason="; ".join(filter(None, [point.reason, self._advice(point.certified)])))
        if not is_heavy(program):
            slack = bettor.engine.search(Instance(program, Estimator(bettor.counts))).value
            point = replace(point, slack=slack)
        return Decision(point, proof if point.certified else None)

    def _advice(self, certified: bool) -> str:
        memory, ordered = self.ledger.memory, self.ledger.counts.internal.order is not None
        if certified:
            unused = ordered and not memory and allows_memory(self.ledger.program)
            return "if the inputs were random, memory = true also allows for memory between rounds" * unused
        if not self._draws:
            return "witness.inequality must be large when nonlocal; leave it out to have one learnt"
        return (
            "with memory, totals can test only a physical model or witness.inequality; "
            "give one row for each round, in their order, to have an inequality learnt"
        ) * bool(memory and not ordered)


def is_heavy(program: Program) -> bool:
    return bool(program.space.implicit_joint) or len(program.left.values) > _HEAVY


def bets(engine: Engine, forecast: Forecast) -> list[Bet]:
    """For each box of a cover, the bet that suits the forecast. There is none if it obeys the rows."""
    program, source = forecast.region.program, forecast.source
    if not is_heavy(program):
        return [forecast.bet(box, near.y, near.signals, near.p) for box, near in project(forecast)]
    instance = Instance(program, Estimator(source, risk=USUAL_RISK / max(program.estimates, 1), boost=2))
    found = engine.robust_search(instance) if isinstance(source, Counts) else engine.search(instance)
    unused = np.zeros(forecast.identities.signals.shape[0])
    return [forecast.bet(box, y, unused) for box, y in found.leaves if found.value > 1e-9]


def _likeliest(witness: Witness, counts: Counts) -> Behavior | None:
    """The nearest to the counts of a fixed few models along the sweep. Each has a weight of its own."""
    setup, models = witness.setup, []
    for name, values in list(setup.tables["sweep"].items())[:1] if setup.model else ():
        with contextlib.suppress(InputError, ValueError, TypeError):
            ends = list(map(float, values.split(":")[:2] if isinstance(values, str) else values))
            grid = np.linspace(min(ends), max(ends), _SWEEP_POINTS * (setup.find(name)[0] == "physics"))
            models += [setup.changed({name: value}).behavior() for value in grid.tolist()]
    parties = witness.space.parties
    seen = counts.marginal(parties)
    models = [model for model in models if model.network == counts.network]
    return max(models, key=lambda model: np.sqrt(np.abs(model.marginal(parties)) * seen).sum(), default=None)
