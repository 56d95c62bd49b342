"""Inequalities that were fixed before the counts were taken, and so can be tested on all rounds."""

import copy
import functools
import math

import numpy as np

from ..._typing import Array, Parties
from ...errors import InputError
from ...kernel.betting import Wager
from ...kernel.proof import Proof, leaves
from ...model.behavior import Behavior
from ...model.network import Network
from ...model.observations import Counts
from ...witness.program import Program
from .forecast import Forecast
from .projection import project
from .wagers import Ledger

_RARE = 1e-3


class Guess(Behavior):
    """Independent parties, who nearly always give the `usual` outcome; or with None, any equally often."""

    def __init__(self, network: Network, usual: int | None) -> None:
        super().__init__(network)
        self.usual = usual

    def compute(self, parties: Parties) -> Array:
        shape = self.network.shape(parties)
        own = [np.where(np.arange(size) == self.usual, 1 / _RARE, 1) for size in shape[: len(parties)]]
        joint = functools.reduce(np.multiply.outer, [weights / weights.sum() for weights in own])
        return np.asarray(np.multiply.outer(joint, np.ones(shape[len(parties) :])))


def _forecasts(ledger: Ledger, reference: Behavior | None) -> list[tuple[float, Forecast]]:
    """An inequality alone does not say how its scores will scatter, so hedge, with weights."""
    network = ledger.counts.network
    guesses = [Guess(network, usual) for usual in (None, *range(min(max(map(len, network.outcomes)), 4)))]
    weighted = [(0.5, reference or guesses.pop(0))] + [(0.4999 / len(guesses), guess) for guess in guesses]
    return [(weight, ledger.forecast(source, ledger.counts)) for weight, source in weighted]


def inequality_wagers(ledger: Ledger, coefficients: Array, reference: Behavior | None) -> list[Wager]:
    """Bet on a user's coefficients. Their local bound comes from the rows, so the user is not trusted."""
    own, space = ledger.identities, ledger.program.space
    if space.parties != space.network.parties or np.delete(coefficients, own.cells).any():
        raise InputError(
            "witness.inequality: it has coefficients for outcomes that this witness does not read; "
            'set semantics = "bell" or "inflation", or leave the inequality out'
        )
    scores, wagers = np.append(coefficients[own.cells], 0), []
    for weight, forecast in _forecasts(ledger, reference):
        # Seen from far away in the direction of the scores, the nearest local behavior is their maximum.
        chances = forecast.variances(forecast.p)
        means = np.bincount(own.setting, scores * chances) / np.bincount(own.setting, chances)
        step = (scores - means[own.setting]) * chances / forecast.rounds[own.setting]
        if step.any():
            found = project(forecast, forecast.p + 100 * step / np.abs(step).max() / math.sqrt(_RARE))
            bets = [_expecting(forecast, near.p).bet(box, near.y, near.signals) for box, near in found]
            wagers.append(Wager(weight, 0.0, 0, bets))
    return wagers


def _expecting(forecast: Forecast, boundary: Array) -> Forecast:
    """A bet does best if its means are right. Without a model, expect the scores to be at their bound."""
    if not (isinstance(forecast.source, Guess) and forecast.source.usual is None):
        return forecast
    moved = copy.copy(forecast)
    moved.p = np.maximum(boundary, 0)
    return moved


def fixed_proof(program: Program, proof: Proof, counts: Counts, reference: Behavior | None = None) -> Proof:
    """A stored inequality as a bet on other counts, with no solver. It was found for `reference`."""
    ledger, ends = Ledger(program, counts), leaves(proof.steps, program.unknowns)
    unused = np.zeros(ledger.identities.signals.shape[0])
    for weight, forecast in _forecasts(ledger, reference):
        bets = [forecast.bet(box, y, unused) for box, y in ends]
        ledger.place(Wager(weight, 0.0, 0, bets), counts)
    return ledger.proof(proof.settings, 1.0) or Proof(proof.settings, proof.steps)
