"""The Born rule as a tensor network, which never forms the joint Hilbert space."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from netplug import Behavior, Interval, Network

from .arrays import Array
from .contraction import Contraction, Links
from .memo import Memo

Parties: TypeAlias = tuple[int, ...]


class Contractions:
    """Contraction orders and patterns of zeros. A model keeps one for all the behaviors that it makes."""

    def __init__(self) -> None:
        self._plans, self.supports = Memo(1024), Memo()

    def values(self, links: Links, tensors: Sequence[Array]) -> Array:
        """`[outcomes..., inputs...]` from the sources' tensors, then the parties'."""
        return self._plans(Contraction, links, tuple(tensor.shape for tensor in tensors))(list(tensors))

    def support(self, links: Links, patterns: Sequence[Array]) -> Array:
        """Where the sum has any term. Counting terms can neither cancel nor underflow."""
        key = (links, *((pattern.shape, pattern.tobytes()) for pattern in patterns))
        counts = (pattern.astype(np.float32) for pattern in patterns)
        return self.supports.by_key(key, lambda: self.values(links, list(counts)).astype(bool))


class BornBehavior(Behavior):
    """A state at each source and POVMs at each party, joined by one index for each link."""

    def __init__(self, network: Network, contractions: Contractions) -> None:
        super().__init__(network)
        self._contractions = contractions

    @abstractmethod
    def state(self, source: int, parties: Parties, pattern: bool) -> Array:
        """The source's state reduced to these of its parties, in this order, as `by_link` gives it.

        With `pattern`: False where the entry is zero in exact arithmetic, and True if in doubt. A computed
        0.0 proves nothing, as it may come from underflow or cancellation.
        """

    @abstractmethod
    def effects(self, party: int, pattern: bool) -> Array:
        """`[outcome, input, link of port 1, ...]`, from `by_link` of the transposed POVM elements."""

    def compute(self, parties: Parties) -> Array:
        return self._values_of(parties, *self._tensors(parties, False))

    def across(self, others: Sequence["BornBehavior"], parties: Parties) -> list[Array]:
        """The marginal with these states and the POVMs of each of the others."""
        links, tensors = self._tensors(parties, False)
        states = tensors[: -len(parties)]
        return [
            self._values_of(parties, links, states + [other.effects(n, False) for n in parties])
            for other in others
        ]

    def _values_of(self, parties: Parties, links: Links, tensors: list[Array]) -> Array:
        values = self._contractions.values(links, tensors)
        clipped: Array = np.maximum(values.real, 0, order="C")
        return clipped.reshape(self.network.shape(parties))

    def possible(self, parties: Parties) -> Array:
        """False for the entries of the marginal that are zero by structure."""
        return self._contractions.support(*self._tensors(parties, True)).reshape(self.network.shape(parties))

    def enclosure(self, parties: Parties) -> Interval:
        bounds = super().enclosure(parties)
        bounds.high *= self.possible(parties)  # the lower bound of a true zero is 0 already
        return bounds

    def _tensors(self, parties: Parties, pattern: bool) -> tuple[Links, list[Array]]:
        reached: dict[int, list[int]] = {}
        for n in parties:
            for m in self.network.ports[n - 1]:
                reached.setdefault(m, []).append(n)
        tensors = [self.state(m, tuple(own), pattern) for m, own in reached.items()]
        return links_of(self.network, parties), tensors + [self.effects(n, pattern) for n in parties]


def links_of(network: Network, parties: Parties) -> Links:
    numbers: dict[int, int] = {}
    return tuple(
        [tuple([numbers.setdefault(m, len(numbers)) for m in network.ports[n - 1]]) for n in parties]
    )


def by_link(operators: Array, dimensions: Sequence[int]) -> Array:
    """Turn the last two axes, a matrix on several subsystems, into one (row, column) axis for each."""
    lead, size = operators.shape[:-2], len(dimensions)
    pairs = [len(lead) + k + side * size for k in range(size) for side in (0, 1)]
    split = operators.reshape(*lead, *dimensions, *dimensions).transpose([*range(len(lead)), *pairs])
    return split.reshape(*lead, *(d * d for d in dimensions))
