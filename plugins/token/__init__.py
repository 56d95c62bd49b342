"""Token semantics: each source sends one token to one of its parties, as in Hayes-Shuptar et al."""

from collections.abc import Iterator
from dataclasses import replace

import netplug

from . import nested, noisy, orientations, strays
from .choice import PARAMETERS, size, spaces
from .clicks import shows_doubles
from .rows import domain_asymmetry, independence, strategy_distribution
from .space import TokenSpace


def _rank(network: netplug.Network) -> float:
    if network.has_inputs:
        return 0.0
    photonic = all(labels[0] == "0" for labels in set(network.outcomes)) and all(shows_doubles(network, 0))
    return 2.0 if photonic else 0.75


@netplug.hookimpl
def netplug_semantics() -> Iterator[netplug.Semantics]:
    summary = "each source sends one token to one of its parties; networks without inputs, of any size"
    yield netplug.Semantics("token", summary, spaces, PARAMETERS, size, _rank)


@netplug.hookimpl
def netplug_constraints() -> Iterator[netplug.Constraint]:
    summary = "a strategy's probability is the product of its sources' weights"
    strategy = netplug.Constraint("strategy", summary, "token", 3, strategy_distribution)
    summary = "a party's answer depends on its own sources alone"
    independent = netplug.Constraint("independence", summary, "token", 4, independence)
    summary = "the difference between a party's answers to its two sources is the observed one"
    asymmetry = netplug.Constraint("asymmetry", summary, "token", 5, domain_asymmetry)
    summary = "under each way round a cycle, a party answers as pairs of parties show"
    oriented = netplug.Constraint("orientation", summary, orientations.FAMILY, 4, orientations.orientation)
    yield from (strategy, independent, asymmetry, oriented, *noisy.CONSTRAINTS, *nested.CONSTRAINTS)
    for kind, own in ((TokenSpace, strategy), (TokenSpace, independent), (orientations.CycleSpace, oriented)):
        yield replace(own, semantics=strays.FAMILY, rows=strays.on_fair_part(kind, own.rows))
    summary = "at most the share `stray` of the kept rounds is spoilt"
    yield netplug.Constraint("stray", summary, strays.FAMILY, 4, strays.spoilt_share)
