"""Wirings: any list of sources, the ring of three-party sources, and the cycle of two-party ones."""

from collections.abc import Iterator, Mapping
from typing import Any

import netplug

_RING6 = [[1, 2, 3], [2, 4, 5], [3, 4, 6], [1, 5, 6]]
_MOST = 30_000


def _listed(settings: Mapping[str, Any]) -> netplug.Network:
    return netplug.Network(settings["sources"])


def _plain(sources: Any) -> Any:
    """`Network` checks the list itself."""
    return sources.tolist() if hasattr(sources, "tolist") else sources


def _ring(settings: Mapping[str, Any]) -> netplug.Network:
    size = settings["parties"]
    if size % 3:
        raise netplug.InputError(f"a ring has 6, 9, 12, ... parties, not {size}; give a multiple of 3")
    # The general wiring would make two parties share two sources here.
    if size == 6:
        return netplug.Network(_RING6)
    sources = [(k + a, k + b, k + c) for k in range(0, size, 3) for a, b, c in ((-1, 1, 2), (3, 4, 6))]
    return netplug.Network([sorted((n - 1) % size + 1 for n in source) for source in sources])


def _cycle(settings: Mapping[str, Any]) -> netplug.Network:
    size = settings["parties"]
    return netplug.Network([sorted((k, k % size + 1)) for k in range(1, size + 1)], ports={1: [size, 1]})


@netplug.hookimpl
def netplug_topologies() -> Iterator[netplug.Topology]:
    sources = netplug.Parameter("sources", None, "the parties of each source", parse=_plain)
    yield netplug.Topology("sources", "any list of sources", _listed, [sources])
    for name, summary, build, least in (
        ("ring", "each source reaches three parties, and each party two sources", _ring, 6),
        ("cycle", "source k reaches parties k and k + 1", _cycle, 3),
    ):
        parties = netplug.Parameter("parties", least, "how many parties", low=least, high=_MOST)
        yield netplug.Topology(name, summary, build, [parties])
