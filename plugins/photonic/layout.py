"""What the wiring and the settings that differ from place to place decide: outcomes, and who is alike."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from netplug import Behavior, Network

from ..common.born import Parties, links_of
from ..common.memo import Memo
from .devices import labels
from .interference import cancellation
from .settings import PER_PARTY, check, emissions_of, source_of


class Layout:
    """It serves every value of the numbers that all places share, and so a whole sweep."""

    def __init__(self, wiring: Network, settings: Mapping[str, Any]) -> None:
        check(wiring, settings)
        self._wiring, self._settings = wiring, settings
        ports = set(map(len, wiring.ports))
        # A lone source still meets a beamsplitter, with vacuum beside it.
        names = {k: labels(max(k, 2), settings["detectors"], settings["photons"]) for k in ports}
        outcomes = [names[len(own)] for own in wiring.ports] if len(ports) > 1 else names[max(ports)]
        self.network = wiring.replace(outcomes=outcomes, inputs=1)
        self.even = not any(_uneven(settings))
        #: The most photons that one source sends.
        self.photons: int = settings["photons"] * emissions_of(settings)
        self.error = Behavior.error * (cancellation(max(ports), self.photons) if self.photons > 1 else 1)
        self._distinct = Memo(32)

    def suits(self, wiring: Network, settings: Mapping[str, Any]) -> bool:
        return wiring == self._wiring and _decisive(settings) == _decisive(self._settings)

    def signature(self, parties: Parties) -> object:
        """All that decides a marginal, with the numbers of parties and sources taken out."""
        kinds = self.kinds
        return links_of(self.network, parties), tuple([kinds[n] for n in parties])

    def distinct(self, groups: tuple[Parties, ...]) -> Sequence[Parties]:
        # By identity, since even hashing thousands of groups would outweigh the rest of a point.
        # The entry holds `groups`, so that no other object can take its identity.
        return self._distinct.by_key(id(groups), lambda: (groups, self._firsts(groups)))[1]

    def _firsts(self, groups: tuple[Parties, ...]) -> list[Parties]:
        first: dict[object, Parties] = {}
        for group in groups:
            first.setdefault(self.signature(group), group)
        return list(first.values())

    @cached_property
    def kinds(self) -> dict[int, int]:
        """Parties of one kind have one device, and the same amplitudes from equal sources on each port."""
        network, settings = self.network, self._settings
        links: dict[tuple[int, int], object] = {}
        for m, parties in enumerate(network.sources, 1):
            amplitudes = source_of(network, settings, m).amplitudes
            source = tuple(sorted(amplitudes, key=lambda a: (a.real, a.imag)))
            links.update({(m, n): (a, source) for n, a in zip(parties, amplitudes, strict=True)})
        own = settings["interferometers"] or {}
        lists = [settings[name] for name in PER_PARTY if isinstance(settings[name], list)]
        numbers: dict[object, int] = {}
        return {
            n: numbers.setdefault(
                (repr(own.get(str(n))), *[v[n - 1] for v in lists], *[links[m, n] for m in ports]),
                len(numbers),
            )
            for n, ports in enumerate(network.ports, 1)
        }


def _uneven(settings: Mapping[str, Any]) -> list[Any]:
    lists = [settings[name] if isinstance(settings[name], list) else None for name in PER_PARTY]
    return [*lists, settings["amplitudes"], settings["interferometers"]]


def _decisive(settings: Mapping[str, Any]) -> list[Any]:
    return [*_uneven(settings), settings["detectors"], settings["photons"], emissions_of(settings)]
