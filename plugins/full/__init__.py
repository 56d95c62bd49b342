"""Full network nonlocality: no source can be classical, whatever no-signalling resources the others are."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, partial
from typing import Any

import netplug

from . import rows
from .design import PARAMETERS, Design
from .space import FullSpace


def _spaces(
    build: Callable[[Design], FullSpace], behavior: netplug.Behavior, settings: Mapping[str, Any]
) -> list[FullSpace]:
    return [build(Design.of(behavior.network, settings))]


def _size(network: netplug.Network, settings: Mapping[str, Any]) -> int:
    return Design.of(network, settings).variables()


@netplug.hookimpl
def netplug_semantics() -> Iterator[netplug.Semantics]:
    summary = "full network nonlocality: no source can be classical, even beside no-signalling ones"
    # It answers another question than the other semantics, so it has no rank and is never a default.
    yield netplug.Semantics(
        "full", summary, partial(_spaces, lru_cache(maxsize=4)(FullSpace)), PARAMETERS, _size
    )


@netplug.hookimpl
def netplug_constraints() -> Iterator[netplug.Constraint]:
    for name, summary, constraint_class, build in (
        ("case", "whichever source is classical reproduces the behavior alone", 3, rows.case),
        ("signalling", "no copy of a party signals", 3, rows.signalling),
        (
            "factoring",
            "parties that the classical source misses are independent of distant ones",
            4,
            rows.factoring,
        ),
        ("exchange", "parties that share only the classical source can change copies", 5, rows.exchange),
    ):
        yield netplug.Constraint(name, summary, "full", constraint_class, build)
