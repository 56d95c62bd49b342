"""The optical bench: every setting but a common t, and all that does not depend on it."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.born import BornBehavior, Contractions, Parties, by_link
from .devices import Device, Splitting
from .interference import elements
from .layout import Layout
from .series import Series, angles
from .settings import amplitudes_of, at_party, device_of, generic_device_of
from .sources import Source

# Past these, sampling a series would cost a single point more than it saves a sweep.
_MAX_DEGREE, _MAX_CELLS = 8, 4096


class Bench:
    def __init__(self, layout: Layout, settings: Mapping[str, Any], contractions: Contractions) -> None:
        self.layout, self.settings, self.contractions = layout, settings, contractions
        self._free = {} if isinstance(settings["t"], list) else {"t": settings["t"]}
        self._degree = min(len(layout.network.sources) * layout.photons, _MAX_DEGREE)
        self._samples = [Mixing(self, (math.cos(angle), math.sin(angle))) for angle in angles(self._degree)]
        self._states: dict[object, Array] = {}
        self._unseen: dict[object, tuple[Fraction, Fraction]] = {}
        self._marginals: dict[object, Marginal] = {}
        self._met: dict[Parties, Marginal] = {}

    def suits(self, settings: Mapping[str, Any]) -> bool:
        return (
            isinstance(settings["t"], list) != bool(self._free)
            and {**settings, **self._free} == self.settings
        )

    def knows(self, parties: Parties) -> bool:
        """Whether these are distinct parties, and alike to some whose marginal was asked for before."""
        if parties in self._met:
            return True
        valid = len(set(parties)) == len(parties) and all(
            0 < n <= len(self.layout.network.ports) for n in parties
        )
        if valid and (found := self._marginals.get(self.layout.signature(parties))):
            self._met[parties] = found
        return parties in self._met

    def marginal(self, parties: Parties) -> "Marginal":
        """One object for all groups that are alike."""
        if not self.knows(parties):
            found = Marginal(self._silence(parties), self._series(parties))
            self._met[parties] = self._marginals[self.layout.signature(parties)] = found
        return self._met[parties]

    def state(self, source: int, parties: Parties, pattern: bool) -> Array:
        own, links = self._source(source), tuple(map(self.layout.network.sources[source - 1].index, parties))
        if pattern:
            own = Source(tuple(float(a != 0) for a in own.amplitudes), own.photons, 0.25 * bool(own.g2))
        if (key := (own, links, pattern)) not in self._states:
            self._states[key] = own.state(links) != 0 if pattern else own.state(links)
        return self._states[key]

    def _source(self, source: int) -> Source:
        amplitudes = amplitudes_of(self.layout.network, self.settings, source)
        return Source(amplitudes, self.settings["photons"], self.settings["g2"])

    def _silence(self, parties: Parties) -> tuple[float, float]:
        """The floats around the chance that all these parties are silent. No interferometer matters."""
        network, low = self.layout.network, Fraction(1)
        for n in parties:
            low *= (1 - Fraction(at_party(self.settings, "dark_count", n))) ** max(
                len(network.ports[n - 1]), 2
            )
        high = low
        for m in network.touching(parties):
            seen = (at_party(self.settings, "efficiency", n) * (n in parties) for n in network.sources[m - 1])
            if (key := (self._source(m), tuple(seen))) not in self._unseen:
                self._unseen[key] = key[0].unseen(key[1])
            low, high = low * self._unseen[key][0], high * self._unseen[key][1]
        below, above = float(low), float(high)
        return (
            math.nextafter(below, 0) if below > low else below,
            math.nextafter(above, 1) if above < high else above,
        )

    def _series(self, parties: Parties) -> Series | None:
        layout = self.layout
        photons = len(layout.network.touching(parties)) * layout.photons
        if layout.even and photons <= self._degree and math.prod(layout.network.shape(parties)) <= _MAX_CELLS:
            return Series([sample.compute(parties) for sample in self._samples])
        return None


class Marginal:
    """What all values of t strictly between 0 and 1 share."""

    def __init__(self, silence: tuple[float, float], series: Series | None) -> None:
        self.silence, self.series = silence, series
        self.possible: Array | None = None


class Mixing(BornBehavior):
    """The Born rule on a bench whose common beamsplitter has these two amplitudes."""

    def __init__(self, bench: Bench, splitting: Splitting | None) -> None:
        super().__init__(bench.layout.network, bench.contractions)
        self._bench, self._splitting = bench, splitting
        self._effects: dict[tuple[Device, bool], Array] = {}

    def state(self, source: int, parties: Parties, pattern: bool) -> Array:
        return self._bench.state(source, parties, pattern)

    def effects(self, party: int, pattern: bool) -> Array:
        build = generic_device_of if pattern else device_of
        device = build(self.network, self._bench.settings, party, self._splitting)
        if (device, pattern) not in self._effects:
            tensor = by_link(
                elements(device).transpose(0, 2, 1)[:, None], [device.emissions + 1] * device.ports
            )
            self._effects[device, pattern] = np.not_equal(tensor, 0) if pattern else tensor
        return self._effects[device, pattern]
