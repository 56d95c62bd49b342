"""The photonic behavior. A marginal costs only as much as the sources that reach its parties."""

from collections.abc import Mapping, Sequence
from typing import Any

from netplug import Interval, Network

from ..common.arrays import Array
from ..common.born import Contractions, Parties
from ..common.memo import Memo
from .bench import Bench, Marginal, Mixing
from .devices import splitting
from .layout import Layout


class PhotonicModel:
    """Makes behaviors, and keeps what the next point of a sweep can use again."""

    def __init__(self) -> None:
        self._contractions, self._parts = Contractions(), Memo()
        self._last: tuple[Network, Bench] | None = None

    def __call__(self, wiring: Network, settings: Mapping[str, Any]) -> "PhotonicBehavior":
        last, bench = self._last or (None, None)
        if not (bench and wiring == last and bench.suits(settings)):
            alike = bench and bench.layout.suits(wiring, settings)
            layout = bench.layout if bench and alike else Layout(wiring, settings)
            bench = Bench(layout, dict(settings), self._contractions, self._parts)
        self._last = wiring, bench
        return PhotonicBehavior(bench, None if isinstance(settings["t"], list) else settings["t"])


class PhotonicBehavior(Mixing):
    """`t` is None if each party has its own."""

    def __init__(self, bench: Bench, t: float | None) -> None:
        super().__init__(bench, None if t is None else splitting(t))
        self.error, self.t = bench.layout.error, t
        self.netplug_stacker = bench.stacked if t and t < 1 else None
        self._values: dict[Marginal, Array] = {}
        self._enclosures: dict[Marginal, Interval] = {}

    def distinct(self, groups: tuple[Parties, ...]) -> Sequence[Parties]:
        return self._bench.layout.distinct(tuple(groups))

    def compute(self, parties: Parties) -> Array:
        shared = self._bench.marginal(parties)
        if shared not in self._values:
            # The two ends have zeros of their own, which a series would only come close to.
            if shared.series and self.t and self.t < 1:
                values = shared.series(self.t)
            else:
                values = super().compute(parties)
            values.flat[0] = shared.silence[0]
            self._values[shared] = values
        return self._values[shared]

    def possible(self, parties: Parties) -> Array:
        if self.t in (0, 1):
            return super().possible(parties)
        shared = self._bench.marginal(parties)
        if shared.possible is None:
            shared.possible = super().possible(parties)
        return shared.possible

    def enclosure(self, parties: Parties) -> Interval:
        parties = tuple(parties)
        self.marginal(parties)  # refuses parties that have none
        shared = self._bench.marginal(parties)
        if shared not in self._enclosures:
            bounds = self._enclosures[shared] = super().enclosure(parties)
            bounds.low.flat[0], bounds.high.flat[0] = shared.silence
            bounds.low.flags.writeable = bounds.high.flags.writeable = False
        return self._enclosures[shared]
