"""The usual tests of inflation on the triangle: distributions without inputs, mixed with white noise."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import netplug

SOURCES = [[1, 2], [2, 3], [1, 3]]
VISIBILITY = netplug.Parameter(
    "visibility", 1.0, "weight of the distribution against white noise", low=0, high=1
)


class Family(NamedTuple):
    """Each triple of outcomes has a probability in proportion to its `weight`."""

    title: str
    summary: str
    outcomes: int
    weight: Callable[[tuple[int, ...]], int]
    sweep: str


FAMILIES = {
    "ghz": Family("GHZ", "three bits that are 000 or 111", 2, lambda a: len(set(a)) == 1, "0:1:0.02"),
    "w": Family("W", "three bits that are 001 or 010 or 100", 2, lambda a: sum(a) == 1, "0:1:0.02"),
    "tetrahedral": Family(
        "tetrahedral",
        "three of four outcomes that are all equal or all different",
        4,
        lambda a: {1: 6, 2: 0, 3: 1}[len(set(a))],
        "0.7:1:0.05",
    ),
}


def _behavior(name: str, network: netplug.Network, settings: Mapping[str, Any]) -> netplug.Behavior:
    if len(network.parties) != 3:
        raise netplug.InputError(
            f"the {name} model has 3 parties, not {len(network.parties)}; use sources such as {SOURCES}"
        )
    family, visibility = FAMILIES[name], settings["visibility"]
    shape = (family.outcomes,) * 3
    weights = np.reshape([family.weight(outcome) for outcome in np.ndindex(shape)], shape)
    table = (1 - visibility) / weights.size + visibility * weights / weights.sum()
    return netplug.Table(network.replace(outcomes=family.outcomes, inputs=1), table, exact=True)


@netplug.hookimpl
def netplug_physical_models() -> Iterator[netplug.PhysicalModel]:
    for name, family in FAMILIES.items():
        summary = f"{family.summary}, with white noise"
        yield netplug.PhysicalModel(name, summary, partial(_behavior, name), [VISIBILITY])


@netplug.hookimpl
def netplug_scenarios() -> Iterator[netplug.Preset]:
    for name, family in FAMILIES.items():
        tables = {
            "network": {"sources": SOURCES},
            "physics": {"model": name},
            "witness": {"semantics": "inflation", "levels": [2, 2, 2]},
            "sweep": {"visibility": family.sweep},
        }
        summary = f"the noisy {family.title} distribution on the triangle, by inflation"
        yield netplug.Preset(name, summary, tables)
