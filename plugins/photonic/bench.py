"""The optical bench: every setting but a common t, and all that does not depend on it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from netplug import Interval

from ..common.arrays import Array
from ..common.born import BornBehavior, Contractions, Parties, by_link
from ..common.memo import Memo
from .devices import Device, Splitting
from .interference import elements
from .layout import Layout
from .series import Series, angles
from .settings import at_party, device_of, generic_device_of, is_ideal, source_of
from .sources import Source

# Past these, sampling a series would cost a single point more than it saves a sweep.
_MAX_DEGREE, _MAX_CELLS = 8, 4096


@dataclass(eq=False)
class Marginal:
    """What all values of t strictly between 0 and 1 share."""

    silence: tuple[float, float]
    series: Series | None
    possible: Array | None = None


class Bench:
    """`parts` holds states and POVMs, which outlive a bench when a sweep changes one number."""

    def __init__(
        self, layout: Layout, settings: Mapping[str, Any], contractions: Contractions, parts: Memo
    ) -> None:
        self.layout, self.settings, self.contractions, self.parts = layout, settings, contractions, parts
        self._common_t = None if isinstance(settings["t"], list) else {"t": settings["t"]}
        self._degree = min(len(layout.network.sources) * layout.photons, _MAX_DEGREE)
        self._alike: dict[object, Marginal] = {}
        self._met: dict[Parties, Marginal] = {}

    def suits(self, settings: Mapping[str, Any]) -> bool:
        if self._common_t and not isinstance(settings["t"], list):
            settings = {**settings, **self._common_t}
        return settings == self.settings

    def marginal(self, parties: Parties) -> Marginal:
        """One object for all groups that are alike."""
        if parties not in self._met:
            signature = self.layout.signature(parties)
            if signature not in self._alike:
                self._alike[signature] = Marginal(self._silence(parties), self._series(parties))
            self._met[parties] = self._alike[signature]
        return self._met[parties]

    def stacked(self, behaviors: Sequence[Any], parties: Parties) -> tuple[Array, Interval] | None:
        """The enclosures of behaviors on this bench, whose t lie strictly between 0 and 1."""
        if not (shared := self.marginal(parties)).series:
            return None
        cells = np.append(0, 1 + np.flatnonzero(behaviors[0].possible(parties).ravel()[1:]))
        values = shared.series.each(np.array([behavior.t for behavior in behaviors]), cells)
        radius = max(behavior.error for behavior in behaviors) + 2.0**-52
        bounds = Interval(np.maximum(values - radius, 0), values + radius)
        bounds.low[:, 0], bounds.high[:, 0] = shared.silence
        return cells, bounds

    def _silence(self, parties: Parties) -> tuple[float, float]:
        """No interferometer changes the chance that all these parties are silent."""
        network, settings = self.layout.network, self.settings
        detectors = [
            (at_party(settings, "dark_count", n), max(len(network.ports[n - 1]), 2)) for n in parties
        ]
        sources = []
        for m in network.touching(parties):
            seen = (at_party(settings, "efficiency", n) * (n in parties) for n in network.sources[m - 1])
            sources.append(self.parts(Source.unseen, source_of(network, settings, m), tuple(seen)))
        return self.parts(_silence, tuple(detectors), tuple(sources))

    def _series(self, parties: Parties) -> Series | None:
        # A sweep of any other number would pay for a series at every point, so only ideal benches get one.
        # Going by the settings, not by earlier calls, keeps the last digits the same on every run.
        layout = self.layout
        small = math.prod(layout.network.shape(parties)) <= _MAX_CELLS
        few = len(layout.network.touching(parties)) * layout.photons <= self._degree
        if small and few and layout.even and is_ideal(self.settings):
            return Series(self._samples[0].across(self._samples, parties))
        return None

    @cached_property
    def _samples(self) -> list["Mixing"]:
        return [Mixing(self, (math.cos(angle), math.sin(angle))) for angle in angles(self._degree)]


class Mixing(BornBehavior):
    """The Born rule on a bench whose common beamsplitter has these two amplitudes."""

    def __init__(self, bench: Bench, splitting: Splitting | None) -> None:
        super().__init__(bench.layout.network, bench.contractions)
        self._bench, self._splitting = bench, splitting
        self._effects: dict[tuple[int, bool], Array] = {}

    def state(self, source: int, parties: Parties, pattern: bool) -> Array:
        own = source_of(self.network, self._bench.settings, source)
        links = tuple(map(self.network.sources[source - 1].index, parties))
        return self._bench.parts(Source.pattern if pattern else Source.state, own, links)

    def effects(self, party: int, pattern: bool) -> Array:
        if (key := (self._bench.layout.kinds[party], pattern)) not in self._effects:
            build = generic_device_of if pattern else device_of
            device = build(self.network, self._bench.settings, party, self._splitting)
            self._effects[key] = self._bench.parts(_effects, device, pattern, self._bench.parts)
        return self._effects[key]


def _effects(device: Device, pattern: bool, parts: Memo) -> Array:
    operators = elements(device, parts)
    tensor = by_link(operators.transpose(0, 2, 1)[:, None], [device.emissions + 1] * device.ports)
    return np.not_equal(tensor, 0) if pattern else tensor


def _silence(
    detectors: tuple[tuple[float, int], ...], sources: tuple[tuple[Fraction, Fraction], ...]
) -> tuple[float, float]:
    """The floats around the chance of no dark count in these detectors, and of sources going unseen."""
    low = high = math.prod(((1 - Fraction(dark)) ** count for dark, count in detectors), start=Fraction(1))
    for least, most in sources:
        low, high = low * least, high * most
    below, above = float(low), float(high)
    return math.nextafter(below, 0) if below > low else below, math.nextafter(
        above, 1
    ) if above < high else above
