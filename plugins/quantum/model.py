"""The behavior of given states and measurements."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from netplug import Network

from ..common.arrays import Array
from ..common.born import BornBehavior, Contractions, Parties, by_link
from ..common.memo import Memo


class Operators(NamedTuple):
    """Matrices, and a pattern that is False only where their entries are zero in exact arithmetic."""

    values: Array
    pattern: Array


class QuantumBehavior(BornBehavior):
    """`states[m - 1]` is a density matrix on subsystems of `dimensions[m - 1]`, in the source's order.

    `povms[n - 1]` has axes `[x, a]`, and acts on party n's subsystems in port order. Each state is mixed
    with white noise.
    """

    def __init__(
        self,
        network: Network,
        contractions: Contractions,
        states: Sequence[Operators],
        dimensions: Sequence[Sequence[int]],
        povms: Sequence[Operators],
        visibilities: Sequence[float],
    ) -> None:
        super().__init__(network, contractions)
        self._states, self._dimensions = states, dimensions
        self._povms, self._visibilities = povms, visibilities
        self._known = Memo()

    def state(self, source: int, parties: Parties, pattern: bool) -> Array:
        links = tuple(map(self.network.sources[source - 1].index, parties))
        return self._known.by_key((source, links, pattern), lambda: self._reduced(source, links, pattern))

    def effects(self, party: int, pattern: bool) -> Array:
        povm, dimensions = self._povms[party - 1], port_dimensions(self.network, self._dimensions, party)
        return by_link((povm.pattern if pattern else povm.values).transpose(1, 0, 3, 2), dimensions)

    def possible(self, parties: Parties) -> Array:
        # A sweep seldom changes the patterns, and this spares it even reducing them.
        return self._contractions.supports.by_key(
            (self._structure, parties), partial(super().possible, parties)
        )

    @cached_property
    def _structure(self) -> object:
        """All that decides the patterns."""
        patterns = b"".join(operators.pattern.tobytes() for operators in (*self._states, *self._povms))
        noisy = bytes(visibility < 1 for visibility in self._visibilities)
        return self.network, repr(self._dimensions), patterns, noisy

    def _reduced(self, source: int, links: Parties, pattern: bool) -> Array:
        state, dimensions = self._states[source - 1], self._dimensions[source - 1]
        visibility = self._visibilities[source - 1]
        size = math.prod(dimensions)
        if pattern:
            matrix = state.pattern + (visibility < 1) * np.eye(size)
        else:
            matrix = visibility * state.values + (1 - visibility) * np.eye(size) / size
        others = [k for k in range(len(dimensions)) if k not in links]
        tensor = by_link(matrix, dimensions).transpose([*links, *others])
        for k in reversed(others):
            tensor = tensor @ np.eye(dimensions[k]).ravel()
        return tensor != 0 if pattern else tensor


def port_dimensions(network: Network, dimensions: Sequence[Sequence[int]], party: int) -> list[int]:
    return [dimensions[m - 1][network.sources[m - 1].index(party)] for m in network.ports[party - 1]]


def projector(ket: Array) -> Array:
    matrix: Array = np.outer(ket, ket.conj()) / np.vdot(ket, ket).real
    return matrix
