"""Cycles of parties with two sources each. docs/nested.md, "Setting"."""

import itertools
import math
from collections.abc import Iterator

from netplug import InputError, Network

from ..clicks import Parties

LENGTHS = (4, 5, 6)
#: The most entries in the distribution of a cycle's parties.
MAX_CELLS = 20_000
# Bounds the search on densely wired networks.
_STEPS_PER_SOURCE = 5000


def sources_of(network: Network, cycle: Parties) -> Parties:
    """Source i is the one that party i shares with the party before it. Refuses what is no cycle."""
    if not all(1 <= n <= len(network.parties) for n in cycle):
        raise InputError(f"witness.cycle: choose parties from 1 to {len(network.parties)}, not {list(cycle)}")
    ports = [set(network.ports[n - 1]) for n in cycle]
    shared = [ports[i - 1] & own for i, own in enumerate(ports)]
    if any(len(own) != 2 for own in ports) or not all(shared) or len(set.union(*shared)) != len(cycle):
        raise InputError(
            f"witness.cycle: parties {list(cycle)} are no cycle; list them in order, so that each has "
            "exactly two sources, one shared with each of its neighbours in the list"
        )
    if not _fits(network, cycle):
        raise InputError(
            f"witness.cycle: parties {list(cycle)} need two outcomes each, and at most {MAX_CELLS:,} joint "
            "outcomes; choose another cycle, or merge outcomes"
        )
    return tuple(min(sources) for sources in shared)


def find(network: Network, length: int, among: frozenset[int]) -> Iterator[Parties]:
    """The cycles of this length among some parties, each twice, in cyclic order from its least party."""
    for start in range(1, len(network.sources) + 1):
        for cycle in itertools.islice(_walk(network, (start,), (), length), _STEPS_PER_SOURCE):
            if cycle and among.issuperset(cycle) and _fits(network, cycle):
                yield _standard(cycle)


def _fits(network: Network, cycle: Parties) -> bool:
    shape = network.shape(cycle)
    return min(shape) > 1 and math.prod(shape) <= MAX_CELLS


def _standard(cycle: Parties) -> Parties:
    first = cycle.index(min(cycle))
    turned = cycle[first:] + cycle[:first]
    return min(turned, (turned[0], *turned[:0:-1]))


def _walk(network: Network, sources: Parties, parties: Parties, length: int) -> Iterator[Parties]:
    """Each cycle whose least source is the first, and () for each step that closes none."""
    for n in network.sources[sources[-1] - 1]:
        if len(ports := network.ports[n - 1]) == 2 and n not in parties:
            m = sum(ports) - sources[-1]
            yield (*parties, n) if m == sources[0] and len(sources) == length else ()
            if m > sources[0] and m not in sources and len(sources) < length:
                yield from _walk(network, (*sources, m), (*parties, n), length)
