"""What a model's own bets would win on its counts, before any are taken."""

import math
from dataclasses import replace

import numpy as np

from ..._typing import Array, Parties
from ...kernel.betting import Wager
from ...kernel.wealth import Bet, log_wealth, scores
from ...model.behavior import Behavior
from ...model.observations import Counts
from ...witness.region import Region
from .campaign import is_heavy
from .wagers import Ledger

AMPLE = 1e12  # shots; a rarer outcome than one in so many is a rounding error
_TENTH = 1.2816  # standard deviations below the median, of the unluckiest tenth


class Expected(Counts):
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
        return np.where(p > 1 / AMPLE, p, 0) * (self._shots / settings)


class _Drawn(Expected):
    """One sample of the `parties`' marginal. Marginals that reach beyond them are drawn on their own."""

    def __init__(self, model: Behavior, shots: float, parties: Parties, seed: int) -> None:
        super().__init__(model, shots)
        self._parties, self._random = parties, np.random.default_rng(seed)
        self._whole = self._sampled(parties)

    def _sampled(self, parties: Parties) -> Array:
        mean = super().counts(parties)
        columns = mean.reshape(math.prod(mean.shape[: len(parties)]), -1).T
        drawn = [self._random.multinomial(math.ceil(own.sum()), own / own.sum()) for own in columns]
        return np.transpose(drawn).reshape(mean.shape).astype(float)

    def counts(self, parties: Parties | None = None) -> Array:
        parties = parties or self.network.parties
        if not set(parties) <= set(self._parties):
            return self._sampled(parties)
        axes = [self._parties.index(n) for n in parties]
        axes += [len(self._parties) + axis for axis in axes] * self.network.has_inputs
        return np.asarray(np.einsum(self._whole, list(range(self._whole.ndim)), axes))


class Rehearsal:
    """Wagers made for so many `shots`, which must win 1 / `level` after `luck` deviations of bad luck."""

    def __init__(
        self, ledger: Ledger, model: Behavior, wagers: list[Wager], shots: float, level: float, luck: float
    ) -> None:
        self._ledger, self._model, self._wagers, self._shots, self._luck = ledger, model, wagers, shots, luck
        self._level = level / (2 if ledger.program.estimates or ledger.rivals > 1 else 1)
        self._known: dict[float, float] = {}

    def needed(self) -> float:
        """The shots, within a factor 30 of those that the wagers were made for."""
        step = self._root(0.0)
        if self._ledger.program.estimates and abs(step) < 1:
            # Luck also moves the region of θ, in every direction at once, which only samples show.
            step = self._root(self._sampled() - self._tilted(0.0))
        return self._shots * math.exp(step)

    def _root(self, offset: float) -> float:
        from scipy.optimize import brentq

        def surplus(step: float) -> float:
            return math.asinh(self._tilted(step) + offset + math.log(self._level))

        side = 1 if surplus(0.0) < 0 else -1
        for near, far in (0.0, 0.3 * side), (0.3 * side, 3.4 * side):
            if surplus(near) * surplus(far) <= 0:
                return float(brentq(surplus, near, far, xtol=0.02, disp=False))
        return far

    def _region(self, counts: Counts) -> Region:
        return Region(self._ledger.program, counts, self._level / self._ledger.rivals)

    def _total(self, logs: list[float]) -> float:
        weights = np.log([wager.weight for wager in self._wagers])
        return max(float(np.logaddexp.reduce(weights + logs)), -1e3)

    def _tilted(self, step: float) -> float:
        """The log wealth after bad luck, with exp(step) times the shots."""
        if step not in self._known:
            counts, scale = Expected(self._model, self._shots * math.exp(step)), math.exp(step / 2)
            region, tally = self._region(counts), self._ledger.identities.tally(counts)
            self._known[step] = self._total(
                [min(self._unlucky(region, _scaled(b, scale), tally) for b in w.bets) for w in self._wagers]
            )
        return self._known[step]

    def _unlucky(self, region: Region, bet: Bet, tally: tuple[Array, Array]) -> float:
        """The log wealth on counts that are tilted against the bet."""
        own, memory, (seen, rounds) = self._ledger.identities, self._ledger.memory, tally
        score = np.append(np.mean([s.rest.middle for s in scores(own, region, bet)], axis=0)[:-1], 0)
        gains = (score - (np.bincount(own.setting, score * seen) / rounds)[own.setting]) / rounds[own.setting]
        tilted = seen * np.maximum(1 - self._luck * gains / max(math.sqrt(gains**2 @ seen), 1e-300), 0)
        tilted *= (rounds / np.bincount(own.setting, tilted))[own.setting]
        if memory:
            tilted *= (memory.inputs * len(rounds))[own.setting]
        return log_wealth(own, region, bet, (tilted, rounds), memory)

    def _sampled(self) -> float:
        """The log wealth after bad luck, from samples. A wager's weakest few boxes stand for it."""
        own, mean = self._ledger.identities, self._ledger.counts
        region, tally = self._region(mean), own.tally(mean)
        weakest = [
            sorted(wager.bets, key=lambda bet: log_wealth(own, region, bet, tally, None))[:3]
            for wager in self._wagers
        ]
        logs = []
        for seed in range(20 if is_heavy(self._ledger.program) else 100):
            counts = _Drawn(self._model, self._shots, own.parties, seed)
            region, tally = self._region(counts), own.tally(counts)
            logs.append(
                self._total([min(log_wealth(own, region, b, tally, None) for b in bets) for bets in weakest])
            )
        tenth, median = np.quantile(logs, [0.1, 0.5])
        return float(median - self._luck / _TENTH * (median - tenth))


def _scaled(bet: Bet, scale: float) -> Bet:
    """A bet is scaled to one standard deviation, which falls as the root of the shots."""
    arrays = {name: getattr(bet, name) for name in ("y", "ties", "signals", "means", "steering")}
    return replace(bet, **{name: own * scale for name, own in arrays.items() if own is not None})
