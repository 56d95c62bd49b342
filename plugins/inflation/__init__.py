"""Classical inflation: what independent copies of the sources imply for any network."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import netplug

from ..common.deferred import deferred
from .design import PARAMETERS, Design
from .size import can_list, estimate


def _size(network: netplug.Network, settings: Mapping[str, Any]) -> int:
    return estimate(Design.of(network, settings)).strategies


def _rank(network: netplug.Network) -> float:
    return 1.0 if can_list(Design.of(network, {})) else 0.5


@netplug.hookimpl
def netplug_semantics() -> Iterator[netplug.Semantics]:
    summary = "answers of all copies of the parties in a classical inflation; any small network"
    offer = cache(deferred(f"{__name__}.offer", "Offer"))
    yield netplug.Semantics("inflation", summary, lambda *given: offer()(*given), PARAMETERS, _size, _rank)


@netplug.hookimpl
def netplug_constraints() -> Iterator[netplug.Constraint]:
    summary = "injectable sets that share no source copy have the product distribution"
    yield netplug.Constraint("product", summary, "inflation", 3, deferred(f"{__name__}.rows", "product_rows"))
    summary = "an injectable set is independent of all that shares no source copy with it"
    yield netplug.Constraint(
        "factoring", summary, "inflation", 4, deferred(f"{__name__}.rows", "factoring_rows")
    )
