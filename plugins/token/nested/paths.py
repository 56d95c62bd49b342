"""What the data say about a path of parties under one orientation. docs/nested.md, step 2."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netplug import Interval, Probability, Quantity

from ...common.arrays import Array
from ..clicks import Parties
from ..form import TokenForm
from .cycles import sources_of

ORIENTATIONS = ("forward", "backward")


@dataclass(frozen=True)
class Event:
    """Each of some runs of consecutive places on the cycle has an even number of 0 bits.

    The runs make up a path, in forward order. For runs of one party, this says that their bits are all 1.
    """

    orientation: int
    runs: tuple[tuple[int, ...], ...]

    def holds(self, bits: Array) -> Array:
        """For each row of bits."""
        return np.asarray(np.all([(~bits[:, run]).sum(1) % 2 == 0 for run in self.runs], axis=0))


class Readings:
    """For each entry of the marginal of `window`, `clicks` and `marks` say what each place shows."""

    def __init__(self, form: TokenForm, cycle: Parties, marked: Sequence[int]) -> None:
        self._cycle, self._form, network = cycle, form, form.network
        self._sources = sources = sources_of(network, cycle)
        self.window = tuple(sorted(cycle))
        shape = network.shape(self.window)
        outcomes = np.indices(shape).reshape(len(shape), -1).T[:, [self.window.index(n) for n in cycle]]
        self.clicks: Array = outcomes != [form.silent[n - 1] for n in cycle]
        self.marks: Array = outcomes == marked
        second = np.array([network.ports[n - 1][1] == m for n, m in zip(cycle, sources, strict=True)])
        #: For each orientation, the places whose token enters port 2. There a bit is 1 if it is not marked.
        self.flips = (second, ~second)

    def chances(self, events: Sequence[Event]) -> Quantity:
        """The probability of each event, given its orientation: equation (2)."""
        size = len(self._cycle)
        rows, given, links = [], [], []
        for event in events:
            path = [place for run in event.runs for place in run]
            following = (path[0] - 1 if event.orientation else path[-1] + 1) % size
            beyond = self._sources[following if event.orientation else (following + 1) % size]
            links.append((beyond, self._cycle[following]))
            all_click, next_clicks = self.clicks[:, path].all(1), self.clicks[:, following]
            holds = event.holds(self.marks ^ self.flips[event.orientation])
            given += [all_click & next_clicks, all_click & ~next_clicks, all_click]
            rows += [given[-3] & holds, given[-2] & holds, given[-2]]
        seen = Probability(self.window, np.array(rows), np.array(given))
        each = {link: k for k, link in enumerate(dict.fromkeys(links))}
        weights = Quantity.concatenate([self._form.weight(*link) for link in each])[
            [each[link] for link in links]
        ]
        return Quantity(_lemma, seen, weights, name=lambda i: f"q({self.name(events[i])})")

    def name(self, event: Event) -> str:
        runs = ("+".join(str(self._cycle[place]) for place in run) for run in event.runs)
        return f"{' '.join(runs)} {ORIENTATIONS[event.orientation]}"


def _lemma(seen: Interval, weight: Interval) -> Interval:
    clicking, silent, silence = seen[0::3], seen[1::3], seen[2::3]
    with np.errstate(all="ignore"):
        # The divisor is positive unless the orientation never occurs, and then any number will do.
        chance = clicking + (clicking - silent) * (weight * silence / (1 - weight - silence))
    # Where nothing is known the bounds are NaN, which these replace by 0 and 1.
    return Interval(np.fmin(np.fmax(chance.low, 0), 1), np.fmax(np.fmin(chance.high, 1), 0))
