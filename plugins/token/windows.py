"""Short cycles of a network, with sources as vertices and parties as edges. Interference lives on them."""

import itertools
from collections.abc import Iterator
from functools import lru_cache

from netplug import Network

from .clicks import Parties

USUAL_LENGTH = 4
MAX_LENGTH = 6
# Bounds the search on densely wired networks.
_STEPS_PER_SOURCE = 5000


@lru_cache(maxsize=16)
def short_cycles(network: Network) -> tuple[Parties, ...]:
    """The parties of each cycle of up to four, longest first; failing that, of the shortest up to six."""
    for length in range(USUAL_LENGTH, MAX_LENGTH + 1):
        found: set[Parties] = set()
        for start in range(1, len(network.sources) + 1):
            found.update(
                filter(None, itertools.islice(_walk(network, (start,), (), length), _STEPS_PER_SOURCE))
            )
        if found:
            # Among equals, a compact window reads best.
            return tuple(sorted(found, key=lambda window: (-len(window), window[-1] - window[0], window)))
    return ()


def _walk(network: Network, sources: Parties, parties: Parties, length: int) -> Iterator[Parties]:
    """Each cycle whose least source is the first, and () for each step that closes none."""
    for n in network.sources[sources[-1] - 1]:
        for m in network.ports[n - 1] if n not in parties else ():
            yield tuple(sorted((*parties, n))) if m == sources[0] and parties else ()
            if m > sources[0] and m not in sources and len(sources) < length:
                yield from _walk(network, (*sources, m), (*parties, n), length)
