"""The theorem that proves the token form from the behavior. docs/premise.md gives the argument."""

import itertools
import math
from functools import lru_cache

import numpy as np

from netplug import Counts, Evidence, Network, Probability

from .strategies import Parties

#: How far a probability may be from the theorem's value. Every certificate allows for this much too.
TOLERANCE = 1e-12
#: The same where the theorem must also fix the weights, whose error is the square root of this.
FINE_TOLERANCE = 3e-14
#: The largest value that passes for zero in "never all silent".
NEVER = 1e-15


@lru_cache(maxsize=16)
def shared_pairs(network: Network) -> dict[Parties, int]:
    """How many sources each pair of neighbouring parties shares."""
    shared: dict[Parties, int] = {}
    for source in network.sources:
        for pair in itertools.combinations(sorted(source), 2):
            shared[pair] = shared.get(pair, 0) + 1
    return shared


@lru_cache(maxsize=16)
def _wiring_fault(network: Network) -> str:
    for (one, other), sources in shared_pairs(network).items():
        if sources > 1:
            return f"parties {one} and {other} share {sources} sources"
    return next(
        (f"source {m} has only one party" for m, s in enumerate(network.sources, 1) if len(s) < 2), ""
    )


@lru_cache(maxsize=16)
def _by_silence(network: Network) -> dict[float, tuple[Parties, ...]]:
    """The parties, grouped by how often uniform tokens would leave them silent."""
    groups: dict[float, list[Parties]] = {}
    for n, sources in enumerate(network.ports, 1):
        groups.setdefault(math.prod(1 - 1 / len(network.sources[m - 1]) for m in sources), []).append((n,))
    return {silence: tuple(parties) for silence, parties in groups.items()}


@lru_cache(maxsize=4096)
def _silent(party: Parties, outcomes: int) -> Probability:
    return Probability(party, np.eye(1, outcomes))


def silent_source(evidence: Evidence, limit: float) -> Parties | None:
    """The parties of a source that are all silent more often than `limit`, if there is one."""
    behavior = evidence.behavior
    return next(
        (s for s in behavior.distinct(behavior.network.sources) if behavior.marginal(s).flat[0] > limit), None
    )


def unproved(evidence: Evidence, tolerance: float, tokens_seen: bool = False) -> str:
    """Why the theorem does not apply; empty if it does. `tokens_seen`: no source is ever all silent."""
    behavior, network = evidence.behavior, evidence.behavior.network
    if isinstance(behavior, Counts):
        return "samples cannot prove it"
    if fault := _wiring_fault(network):
        return fault
    # Party by party, since the theorem's product underflows on large rings. The two forms are equivalent.
    for expected, parties in _by_silence(network).items():
        for party in behavior.distinct(parties):
            bounds = evidence(_silent(party, len(network.outcomes[party[0] - 1])))
            low, high = bounds.low.item(), bounds.high.item()
            if not (expected - tolerance <= low and high <= expected + tolerance):
                if low <= expected <= high:
                    return f"the probabilities are not known to {tolerance:g}"
                return (
                    f"party {party[0]} is silent with probability {bounds.middle[0]:.13g}, "
                    f"not {expected:.13g}"
                )
    if not tokens_seen and (source := silent_source(evidence, NEVER)):
        return f"parties {', '.join(map(str, source))} can all be silent"
    return ""


def weight_radius(network: Network, source: int) -> float:
    """How far the theorem, met only to `FINE_TOLERANCE`, lets a weight of this source stray from uniform."""
    deficit = sum(
        len(parties) * FINE_TOLERANCE / silence for silence, parties in _by_silence(network).items()
    )
    # The inequality of the means is tight to second order, hence the root.
    share = 1 - 1 / len(network.sources[source - 1])
    return 1.01 * share * math.sqrt(2 * deficit * share)
