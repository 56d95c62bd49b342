"""Full network nonlocality: no source can be classical, whatever no-signalling resources the others are."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, partial
from typing import Any

import netplug

from ..common.deferred import deferred
from .design import PARAMETERS, Design


def _spaces(
    build: Callable[[Design], netplug.StrategySpace], behavior: netplug.Behavior, settings: Mapping[str, Any]
) -> list[netplug.StrategySpace]:
    return [build(Design.of(behavior.network, settings))]


def _size(network: netplug.Network, settings: Mapping[str, Any]) -> int:
    return Design.of(network, settings).variables()


@netplug.hookimpl
def netplug_semantics() -> Iterator[netplug.Semantics]:
    summary = "full network nonlocality: no source can be classical, even beside no-signalling ones"
    # It answers another question than the other semantics, so it has no rank and is never a default.
    build = lru_cache(maxsize=4)(deferred(f"{__name__}.space", "FullSpace"))
    yield netplug.Semantics("full", summary, partial(_spaces, build), PARAMETERS, _size)


@netplug.hookimpl
def netplug_constraints() -> Iterator[netplug.Constraint]:
    for name, summary, constraint_class in (
        ("case", "whichever source is classical reproduces the behavior alone", 3),
        ("signalling", "no copy of a party signals", 3),
        ("factoring", "parties that the classical source misses are independent of distant ones", 4),
        ("exchange", "parties that share only the classical source can change copies", 5),
    ):
        yield netplug.Constraint(name, summary, "full", constraint_class, deferred(f"{__name__}.rows", name))
