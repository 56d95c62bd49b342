"""The GHZ and W distributions with white noise: the usual tests of inflation on the triangle."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

import netplug

SOURCES = [[1, 2], [2, 3], [1, 3]]
#: The outcomes that each distribution gives, all equally often.
SUPPORTS = {"ghz": ("000", "111"), "w": ("001", "010", "100")}
VISIBILITY = netplug.Parameter(
    "visibility", 1.0, "weight of the distribution against white noise", low=0, high=1
)


def _behavior(name: str, network: netplug.Network, settings: Mapping[str, Any]) -> netplug.Behavior:
    if len(network.parties) != 3:
        raise netplug.InputError(
            f"the {name} model has 3 parties, not {len(network.parties)}; use sources such as {SOURCES}"
        )
    visibility = settings["visibility"]
    table = np.full(8, (1 - visibility) / 8)
    table[[int(outcome, 2) for outcome in SUPPORTS[name]]] += visibility / len(SUPPORTS[name])
    return netplug.Table(network.replace(outcomes=2, inputs=1), table.reshape(2, 2, 2), exact=True)


@netplug.hookimpl
def netplug_physical_models() -> Iterator[netplug.PhysicalModel]:
    for name, support in SUPPORTS.items():
        summary = f"three bits that are {' or '.join(support)}, with white noise"
        yield netplug.PhysicalModel(name, summary, partial(_behavior, name), [VISIBILITY])


@netplug.hookimpl
def netplug_scenarios() -> Iterator[netplug.Preset]:
    for name in SUPPORTS:
        tables = {
            "network": {"sources": SOURCES},
            "physics": {"model": name},
            "witness": {"semantics": "inflation", "levels": [2, 2, 2]},
            "sweep": {"visibility": "0:1:0.02"},
        }
        yield netplug.Preset(
            name, f"the noisy {name.upper()} distribution on the triangle, by inflation", tables
        )
