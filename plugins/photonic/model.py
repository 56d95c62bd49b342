"""The photonic behavior. A marginal costs only as much as the sources that reach its parties."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from netplug import Network

from ..common.arrays import Array
from ..common.born import BornBehavior, by_link, cone
from .devices import Device, labels, two_mode_povm
from .settings import amplitudes_of, check, device_of, modes_of, uneven

Parties: TypeAlias = tuple[int, ...]


class PhotonicBehavior(BornBehavior):
    def __init__(self, wiring: Network, settings: Mapping[str, Any]) -> None:
        super().__init__(_with_outcomes(wiring, settings["detectors"]))
        check(wiring, settings)
        self._settings, self._uneven = settings, uneven(settings)
        self._built: dict[tuple[int, int], Array] = {}

    def state(self, source: int, parties: Parties) -> Array:
        return _state(*self._source(source, parties))

    def effects(self, party: int) -> Array:
        ports = len(self.network.ports[party - 1])
        key = (ports, party if any(self._uneven) else 0)
        if key not in self._built:
            self._built[key] = _effects(device_of(self.network, self._settings, party))
        return self._built[key]

    def distinct(self, groups: tuple[Parties, ...]) -> Sequence[Parties]:
        # Which groups are alike does not depend on the values that all places share, so sweeps reuse it.
        known = _alike(self.network, self._uneven)
        if groups not in known:
            first: dict[object, Parties] = {}
            for group in groups:
                first.setdefault(self._signature(group), group)
            known[groups] = list(first.values())
        return known[groups]

    def _source(self, source: int, parties: Parties) -> tuple[tuple[complex, ...], float]:
        """The amplitudes towards these parties, and the weight of the others."""
        amplitudes = amplitudes_of(self.network, self._settings, source)
        towards = dict(zip(self.network.sources[source - 1], amplitudes, strict=True))
        return tuple(towards.pop(n) for n in parties), sum(abs(a) ** 2 for a in towards.values())

    def _signature(self, parties: Parties) -> object:
        """All that decides a marginal, with the numbers of parties and sources taken out."""
        sources = []
        for m, reached in cone(self.network, parties):
            ordered = tuple(sorted(reached, key=parties.index))
            links = tuple((parties.index(n), self.network.ports[n - 1].index(m)) for n in ordered)
            sources.append((links, self._source(m, ordered)))
        own = self._settings["interferometers"] or {}
        lists = [values for values in self._uneven if isinstance(values, tuple)]
        return frozenset(sources), tuple((repr(own.get(str(n))), *(v[n - 1] for v in lists)) for n in parties)


@lru_cache(maxsize=16)
def _alike(network: Network, differences: object) -> dict[tuple[Parties, ...], list[Parties]]:
    return {}


@lru_cache(maxsize=16)
def _with_outcomes(wiring: Network, detectors: str) -> Network:
    return wiring.replace(outcomes=[labels(modes, detectors) for modes in modes_of(wiring)], inputs=1)


@lru_cache
def _state(amplitudes: tuple[complex, ...], elsewhere: float) -> Array:
    size = len(amplitudes)
    ket = np.zeros(2**size, dtype=np.result_type(*amplitudes))
    ket[2 ** np.arange(size)[::-1]] = amplitudes
    density = np.outer(ket, ket.conj())
    density[0, 0] = elsewhere
    return by_link(density / np.trace(density).real, [2] * size)


@lru_cache
def _effects(device: Device) -> Array:
    if len(device.matrix) == 2:
        operators = two_mode_povm(device)
    else:
        from .operators import elements

        operators = np.array([element.full() for element in elements(device)])
    return by_link(operators.transpose(0, 2, 1)[:, None], [2] * device.ports)
