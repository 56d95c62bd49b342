"""Steps 1 and 2: enumerate the strategies and their image, and isolate the outcome subset."""

import math
from functools import lru_cache

import numpy as np

from netplug import Network

from ..common.arrays import Array
from .clicks import MULTIPLE, SINGLE, Parties, Silent, kinds

#: The value of a source whose token goes to a party outside the window.
OUTSIDE = 0
_MAX_STATES = 20_000


def values_of(network: Network, window: Parties, source: int) -> list[int]:
    parties = network.sources[source - 1]
    inside = [n for n in parties if n in window]
    return inside + [OUTSIDE] * (len(inside) < len(parties))


@lru_cache(maxsize=256)
def count(network: Network, window: Parties, collision_free: bool) -> int:
    """The pairs of a strategy and an outcome in its image, without enumerating them.

    Sources are added one at a time, remembering only the tokens at parties that can still get another.
    Should those be too many, the rarest cases are dropped, which leaves a lower bound.
    """
    inside = set(window)
    clicks = {n: np.bincount(kinds(network, 0, n), minlength=3).cumsum().tolist() for n in window}
    last = {n: max(network.ports[n - 1]) for n in window}
    states: dict[frozenset[tuple[int, int]], int] = {frozenset(): 1}
    for m in network.touching(window):
        reached = [n for n in network.sources[m - 1] if n in inside]
        following: dict[frozenset[tuple[int, int]], int] = {}
        for state, ways in states.items():
            for target in values_of(network, tuple(reached), m):
                tokens = dict(state)
                if collision_free and target in tokens:
                    continue
                if target != OUTSIDE:
                    tokens[target] = MULTIPLE if target in tokens else SINGLE
                done = [(n, tokens.pop(n)) for n in reached if last[n] == m and n in tokens]
                answers = math.prod(clicks[n][got] - 1 for n, got in done)
                key = frozenset(tokens.items())
                following[key] = following.get(key, 0) + ways * answers
        kept = max(_MAX_STATES // len(network.sources), 30)
        states = dict(sorted(following.items(), key=lambda entry: -entry[1])[:kept])
    return sum(states.values())


class Strategies:
    """The strategies on a window, and the outcomes that they can produce.

    `values[j, k]` is the party that strategy j sends the token of `sources[k]` to. A pattern is the set of
    parties that click, as a number whose highest bit is the first party's.
    """

    def __init__(self, network: Network, window: Parties, collision_free: bool, silent: Silent = 0) -> None:
        self.window, self.sources = window, network.touching(window)
        self.choices = [values_of(network, window, m) for m in self.sources]
        self.total = math.prod(map(len, self.choices))
        values = np.stack([grid.ravel() for grid in np.meshgrid(*self.choices, indexing="ij")], axis=1)
        tokens = np.stack([(values == n).sum(1) for n in window], axis=1)
        self.kinds = [kinds(network, silent, n) for n in window]
        self._image = np.zeros((3,) * len(window), dtype=bool)
        self._image[tuple(np.minimum(tokens, MULTIPLE).T)] = True
        # Two tokens may look like one, as when both photons reach the same detector.
        self._lower(self._image, MULTIPLE)
        self._bits = 2 ** np.arange(len(window))[::-1]
        patterns = (tokens > 0) @ self._bits
        chosen = np.flatnonzero(tokens.max(1) <= 1 if collision_free else np.ones(len(values)))
        chosen = chosen[np.argsort(patterns[chosen], kind="stable")]
        self.values, self.patterns = values[chosen], patterns[chosen]
        cells = np.flatnonzero(self.image())
        answers = np.stack(np.unravel_index(cells, network.shape(window)), axis=1).astype(np.uint8)
        cell_patterns = (
            np.stack([own[a] > 0 for own, a in zip(self.kinds, answers.T, strict=True)], axis=1) @ self._bits
        )
        chosen = np.flatnonzero(np.isin(cell_patterns, self.patterns))
        chosen = chosen[np.argsort(cell_patterns[chosen], kind="stable")]
        #: The outcome subset, by pattern: places in the flattened marginal, answers, and patterns.
        self.cells, self.answers, self.cell_patterns = cells[chosen], answers[chosen], cell_patterns[chosen]
        #: Which of them have no collision.
        self.apart = np.bitwise_count(self.cell_patterns) == len(self.sources)
        self._first = np.searchsorted(self.cell_patterns, self.patterns)
        self._lengths = np.searchsorted(self.cell_patterns, self.patterns, side="right") - self._first
        self.variables = int(self._lengths.sum())

    @staticmethod
    def _lower(image: Array, kind: int) -> None:
        for axis in range(image.ndim):
            view = np.moveaxis(image, axis, 0)
            view[kind - 1] |= view[kind]

    def image(self, lossy: bool = False) -> Array:
        """Which entries of the window's marginal some strategy produces, also if tokens can be lost."""
        image = self._image.copy()
        if lossy:
            self._lower(image, SINGLE)
        for axis, own in enumerate(self.kinds):
            image = image.take(own, axis)
        return image

    def pairs(self) -> tuple[Array, Array]:
        """The strategy and the outcome of each variable.

        A strategy may give any outcome of the subset that has its pattern. The theorem behind `nonlocal`
        fixes only who is silent, so a double click must not be taken to show where two tokens met.
        """
        strategy = np.repeat(np.arange(len(self.values)), self._lengths)
        starts = np.cumsum(self._lengths) - self._lengths
        return strategy, np.arange(self.variables) + (self._first - starts)[strategy]

    def only(self, party: int, among: Parties) -> Array:
        """Which outcomes of the subset have no collision, and a click at `party` alone among those."""
        mask, own = (sum(int(self._bits[self.window.index(n)]) for n in group) for group in (among, (party,)))
        return np.asarray(self.apart & (self.cell_patterns & mask == own))

    def pattern_name(self, pattern: int) -> str:
        return f"{pattern:0{len(self.window)}b}".replace("1", "X")

    def name(self, j: int) -> str:
        return " ".join(str(n) if n != OUTSIDE else "out" for n in self.values[j].tolist())
