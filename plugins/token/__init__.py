"""Token semantics: each source sends one token to one of its parties, as in Hayes-Shuptar et al."""

from collections.abc import Iterator

import netplug

from .choice import PARAMETERS, size, spaces
from .rows import domain_asymmetry, independence, strategy_distribution
from .strategies import has_single_clicks


def _rank(network: netplug.Network) -> float:
    return 0.0 if network.has_inputs else 2.0 if has_single_clicks(network) else 0.75


@netplug.hookimpl
def netplug_semantics() -> Iterator[netplug.Semantics]:
    summary = "each source sends one token to one of its parties; networks without inputs, of any size"
    yield netplug.Semantics("token", summary, spaces, PARAMETERS, size, _rank)


@netplug.hookimpl
def netplug_constraints() -> Iterator[netplug.Constraint]:
    summary = "a strategy's probability is the product of its sources' weights"
    yield netplug.Constraint("strategy", summary, "token", 3, strategy_distribution)
    summary = "a party's answer depends on its own sources alone"
    yield netplug.Constraint("independence", summary, "token", 4, independence)
    summary = "the difference between a party's answers to its two sources is the observed one"
    yield netplug.Constraint("asymmetry", summary, "token", 5, domain_asymmetry)
