"""How far a local model can be from the token form. docs/premise.md proves each bound, by its number."""

import itertools
import math
from collections import Counter
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netplug import Interval, Network

from ..common.arrays import Array
from .clicks import Parties

# Pays for the rounding of a short formula whose terms all have one sign, or of a sum over all parties.
UP = 1 + 1e-10
_GAMMAS = np.append(np.linspace(1, 0.1, 37), 0.1 * 0.7 ** np.arange(1, 30))
_ROUNDS = 60


class Errors(NamedTuple):
    """Upper bounds on E⁺, E⁻ and D. A negative D shows that no independent sources give the behavior."""

    missed: float
    spurious: float
    imbalance: float

    @property
    def total(self) -> float:
        return (self.missed + self.spurious) * UP


UNBOUNDED = Errors(math.inf, math.inf, math.inf)


def kappa(parties: int, gamma: Array) -> Array:
    with np.errstate(over="ignore"):
        terms = [gamma**-i * ((1 + gamma * i) / (1 + i)) ** (1 + i) for i in range(min(parties, 64))]
    return np.asarray(np.max(terms, axis=0) * UP if parties <= 64 else gamma * math.inf)


def weight_radius(parties: Array | int, imbalance: float) -> Array:
    """Bound 3: how far a weight can be from 1 / parties, with room for the rounding of that sum."""
    curvature = (1 + (parties - 1) ** (1 / 3)) ** 3 / (parties - 1) ** 2
    return np.asarray(np.sqrt(2 * max(imbalance, 0) / curvature) * UP + 1e-15)


class Theorem:
    """The theorem on one wiring. `sources` leaves out those with one party, and `links` lists their pairs."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.sources = tuple(m for m, parties in enumerate(network.sources, 1) if len(parties) > 1)
        self.groups = tuple(network.sources[m - 1] for m in self.sources)
        self.links = [(m, n) for m, group in zip(self.sources, self.groups, strict=True) for n in group]
        self._sizes = np.array([len(group) for group in self.groups], dtype=int)
        self._source = np.repeat(np.arange(len(self.groups)), self._sizes)
        self._party = np.array([n - 1 for _, n in self.links], dtype=int)
        #: For each link, how many parties its source has.
        self.reach: Array = self._sizes[self._source]
        self._most_ports = int(np.bincount(self._party).max(initial=0))

    @cached_property
    def shared(self) -> Counter[Parties]:
        """How many sources each pair of neighbouring parties shares."""
        return Counter(pair for group in self.groups for pair in itertools.combinations(sorted(group), 2))

    @cached_property
    def fault(self) -> str:
        """Why the theorem says nothing on this wiring, if so."""
        if not self.groups:
            return "no source has two parties"
        if self._sizes.max() > 64:
            return "a source has more than 64 parties"
        pair = next((pair for pair, sources in self.shared.items() if sources > 1), None)
        return f"parties {pair[0]} and {pair[1]} share {self.shared[pair]} sources" if pair else ""

    @cached_property
    def silences(self) -> list[Fraction]:
        """How often equal weights leave each party silent. Their product is the numerator of F."""
        sizes = [tuple(len(self.network.sources[m - 1]) for m in ports) for ports in self.network.ports]
        known = {
            own: math.prod((Fraction(k - 1, k) for k in own if k > 1), start=Fraction(1))
            for own in set(sizes)
        }
        return [known[own] for own in sizes]

    def log_f(self, silent: Interval) -> float:
        """An upper bound on log F. Near F = 1 it is the sum of small terms, each formed exactly."""
        terms = []
        for (expected, low), times in Counter(zip(self.silences, silent.low.tolist(), strict=True)).items():
            if not low > 1e-50:
                return math.inf
            terms.append(times * math.log1p(float(expected / Fraction(low) - 1)))
        return math.fsum(terms) + 1e-13 * math.fsum(map(abs, terms))

    def heaviest(self, imbalance: float) -> Array:
        """Bound 3 from above, for each link. Far from 1 / P the curve is tighter than its parabola."""
        high = np.zeros(self._sizes.max() + 1)
        for size, (weights, parts) in self._parts.items():
            high[size] = weights[np.searchsorted(parts, imbalance, side="right")]
        return np.asarray(np.minimum(high[self.reach], 1 / self.reach + weight_radius(self.reach, imbalance)))

    @cached_property
    def _parts(self) -> dict[int, tuple[Array, Array]]:
        """Rising weights that end at 1, and for each but the last the least D that it allows."""
        found = {}
        for size in set(self._sizes.tolist()):
            w = np.linspace(1 / size, 1, 1025)[1:]
            own, others = ((1 - x) / (1 - 1 / size) for x in (w[:-1], (1 - w[:-1]) / (size - 1)))
            found[size] = w, -np.log(own) - (size - 1) * np.log(others) - 1e-12
        return found

    def unmet(self, high: Array) -> Array:
        """For each source, z: with these weights, its parties' other sources all miss them so often."""
        logs = np.log(np.maximum(1 - high, 1e-200))
        others = np.bincount(self._party, logs)[self._party] - logs
        least = np.minimum.reduceat(others, np.cumsum(self._sizes) - self._sizes)
        return np.asarray(np.where(least > -100, np.exp(least - 1e-9), 0))

    def errors(
        self, silent: Interval, all_silent: Array, log_f: float, box: Interval | None = None
    ) -> Errors:
        """From bounds on each p_n, upper bounds on each ε_m and on log F, and each link's range."""
        if self.fault:
            return UNBOUNDED
        fewest, most = float(silent.low.min()), float(silent.high.max())
        missed = float((all_silent ** (1 / self._sizes)).sum()) * UP
        if not (missed * UP < fewest and log_f < 100):
            return UNBOUNDED
        spent = 0.0 if box is None else self._least_imbalance(box)
        for _ in range(_ROUNDS):
            imbalance = log_f - math.log1p(-missed * UP / fewest) * UP
            imbalance += 1e-15 * abs(imbalance)
            found = Errors(missed, most * math.expm1(max(imbalance - spent, 0)) * UP, imbalance)
            if not missed > 1e-30:
                break
            high = self.heaviest(imbalance)
            better = self._fourth(
                all_silent, high if box is None else np.minimum(high, box.high), found.spurious
            )
            if not better < 0.999 * missed:
                break
            missed = better
        return found

    def _fourth(self, all_silent: Array, high: Array, spurious: float) -> float:
        unmet = self.unmet(high)
        if not unmet.min() > 1e-3:
            return math.inf
        scaled = np.bincount(self._sizes, all_silent * unmet ** (1.0 - self._sizes))
        first = sum(own * scaled[size] for size, own in self._kappas.items() if scaled[size])
        return float(np.min(first + _GAMMAS * self._most_ports * spurious)) * UP

    @cached_property
    def _kappas(self) -> dict[int, Array]:
        return {size: kappa(size, _GAMMAS) for size in set(self._sizes.tolist())}

    def _least_imbalance(self, box: Interval) -> float:
        """D is the sum of x - 1 - log x, with x = (1 - w) / (1 - 1/P), and each term is least nearest 1."""
        nearest = np.clip(1 / self.reach, box.low, np.minimum(box.high, 0.999))
        x = (1 - nearest) / (1 - 1 / self.reach)
        return float(np.maximum(x - 1 - np.log(x) - 1e-12, 0).sum()) / UP
