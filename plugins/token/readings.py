"""Reading one source's weights from small marginals."""

import itertools

import numpy as np

from netplug import Interval, Network, Probability, Quantity

from .clicks import MULTIPLE, SILENT, Parties, Silent, event, kinds


def constant(low: float, high: float, size: int) -> Quantity:
    return Quantity(lambda: Interval(np.full(size, low), np.full(size, high)))


def from_covariances(network: Network, quiet: Silent, parties: Parties) -> Quantity:
    """For two parties of the source, 1 - p(u silent | v silent) / p(u silent) = odds(u) odds(v).

    Three such products give each party's odds, w / (1 - w).
    """
    size = len(parties)
    pairs = list(itertools.combinations(range(size), 2))
    silent = [event(network, quiet, parties, {n: SILENT}) for n in parties]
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


def from_double_clicks(network: Network, quiet: Silent, source: int, party: int) -> Quantity:
    """While double clicks show the party's other tokens to be elsewhere, it clicks only for this one."""
    witnesses = {}
    for other in set(network.ports[party - 1]) - {source}:
        found = [
            n
            for n in network.sources[other - 1]
            if len(network.ports[n - 1]) == 2
            and source not in network.ports[n - 1]
            and MULTIPLE in kinds(network, quiet, n)
        ]
        if not found:
            return constant(0.0, 1.0, 1)
        witnesses[found[0]] = MULTIPLE
    parties = (party, *witnesses)
    given = event(network, quiet, parties, witnesses)
    return Probability(parties, (given & ~event(network, quiet, parties, {party: SILENT}))[None], given[None])
