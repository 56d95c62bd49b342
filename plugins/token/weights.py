"""Source weights: how often each source sends its token to each party, read from the behavior."""

import functools
import itertools

import numpy as np
from scipy import sparse

from netplug import Interval, Network, Probability, Quantity

from ..common.arrays import Array, Sparse, selection
from .rigidity import shared_pairs, weight_radius
from .strategies import MULTIPLE, OUTSIDE, SILENT, Parties, Strategies, kinds


class Weights:
    """`links` lists (source, party), and `of_links` holds their weights in that order.

    Patterns of silence fix the weights of a source with three parties or more. Those of the `open` sources
    come from the theorem if `rigid` is set, and otherwise from double clicks, which needs the assumed form.
    """

    def __init__(
        self, network: Network, strategies: Strategies, events: Sparse, postselect: bool, rigid: bool
    ) -> None:
        self.links: list[tuple[int, int]] = []
        self.open: list[int] = []
        parts: list[Quantity] = []
        whole = len(strategies.window) == len(network.parties)
        hits, totals = [], []
        for m in strategies.sources if whole else ():
            parties = network.sources[m - 1]
            alone = [strategies.only(n, parties) for n in parties]
            if all(own.any() for own in alone):
                self.links += [(m, n) for n in parties]
                hits += alone
                totals += [np.any(alone, axis=0)] * len(parties)
        if hits:
            rows = (sparse.csr_array(np.array(side), dtype=float) @ events for side in (hits, totals))
            parts.append(Probability(strategies.window, *rows))
        for m in sorted(set(strategies.sources) - {m for m, _ in self.links}):
            parties = network.sources[m - 1]
            self.links += [(m, n) for n in parties]
            pairs = itertools.combinations(sorted(parties), 2)
            if len(parties) == 1:
                parts.append(_constant(1.0, 1.0, 1))
            elif (
                len(parties) > 2
                and not postselect
                and all(shared_pairs(network)[pair] == 1 for pair in pairs)
            ):
                parts.append(_from_covariances(network, parties))
            else:
                self.open.append(m)
                radius = weight_radius(network, m) if rigid else 0.0
                box = _constant(1 / len(parties) - radius, 1 / len(parties) + radius, len(parties))
                parts += [box] if rigid else [_from_double_clicks(network, m, n) for n in parties]
        self.of_links = parts[0] if len(parts) == 1 else Quantity.concatenate(parts)
        value_of = [(m, n if n in strategies.window else OUTSIDE) for m, n in self.links]
        numbers = {value: k for k, value in enumerate(dict.fromkeys(value_of))}
        merge = selection(np.array([numbers[value] for value in value_of]), len(numbers)).T.tocsr()
        # The last entry is 1, for a source that a product leaves out.
        self._of_values = Quantity(
            lambda links: Interval.concatenate([links.totals(merge), Interval([1.0])]), self.of_links
        )
        self._values = list(numbers)
        self._places = np.array(
            [
                [numbers[v] for v in zip(strategies.sources, row, strict=True)]
                for row in strategies.values.tolist()
            ]
        )
        self.of_strategies = self._product(self._places)

    def apart(self, strategies: Array, others: Array) -> Quantity:
        """For each strategy, the product of its weights at the sources where it differs from the other.

        Dropping the common factors keeps their uncertainty out of a row.
        """
        own = self._places[strategies]
        return self._product(np.where(own == self._places[others], -1, own))

    def _product(self, places: Array) -> Quantity:
        def name(i: int) -> str:
            values = (self._values[k] for k in places[i] if k >= 0)
            return " ".join(f"w(S{m} to {n if n != OUTSIDE else 'outside'})" for m, n in values)

        return Quantity(lambda values: values[places].product(), self._of_values, name=name)


def _constant(low: float, high: float, size: int) -> Quantity:
    return Quantity(lambda: Interval(np.full(size, low), np.full(size, high)))


def _event(network: Network, parties: Parties, wanted: dict[int, int]) -> Array:
    """A row over the marginal: each party in `wanted` gives an outcome of that kind."""
    own = [np.array(kinds(network.outcomes[n - 1])) for n in parties]
    return functools.reduce(
        np.kron, [k == wanted[n] if n in wanted else k >= 0 for n, k in zip(parties, own, strict=True)]
    )


def _from_covariances(network: Network, parties: Parties) -> Quantity:
    """For two parties of the source, 1 - p(u silent | v silent) / p(u silent) = odds(u) odds(v).

    Three such products give each party's odds, w / (1 - w).
    """
    size = len(parties)
    pairs = list(itertools.combinations(range(size), 2))
    silent = [_event(network, parties, {n: SILENT}) for n in parties]
    alone = Probability(parties, np.array(silent))
    both = Probability(
        parties, np.array([silent[u] & silent[v] for u, v in pairs]), np.array([silent[v] for _, v in pairs])
    )
    first = np.array([u for u, _ in pairs])
    triples = [(u, (u + 1) % size, (u + 2) % size) for u in range(size)]
    uv, uw, vw = (
        [pairs.index((min(t[i], t[j]), max(t[i], t[j]))) for t in triples]
        for i, j in ((0, 1), (0, 2), (1, 2))
    )

    def weights(single: Interval, conditional: Interval) -> Interval:
        products = (1 - (conditional / single[first]).clip(0, 1)).clip(0, 1)
        odds = (products[uv] * products[uw] / products[vw]).clip(0, 1e90).sqrt()
        return (1 - Interval(np.ones(size)) / (odds + 1)).clip(0, 1)

    return Quantity(weights, alone, both)


def _from_double_clicks(network: Network, source: int, party: int) -> Quantity:
    """While double clicks show the party's other tokens to be elsewhere, it clicks only for this one."""
    witnesses = {}
    for other in set(network.ports[party - 1]) - {source}:
        found = [
            n
            for n in network.sources[other - 1]
            if len(network.ports[n - 1]) == 2
            and source not in network.ports[n - 1]
            and MULTIPLE in kinds(network.outcomes[n - 1])
        ]
        if not found:
            return _constant(0.0, 1.0, 1)
        witnesses[found[0]] = MULTIPLE
    parties = (party, *witnesses)
    given = _event(network, parties, witnesses)
    return Probability(parties, (given & ~_event(network, parties, {party: SILENT}))[None], given[None])
