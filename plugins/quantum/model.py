"""The behavior of given states and measurements."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netplug import Network

from ..common.arrays import Array
from ..common.born import BornBehavior, Contractions, Parties, by_link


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

    def state(self, source: int, parties: Parties, pattern: bool) -> Array:
        state, dimensions = self._states[source - 1], self._dimensions[source - 1]
        visibility, size = self._visibilities[source - 1], math.prod(dimensions)
        if pattern:
            tensor = by_link(state.pattern + (visibility < 1) * np.eye(size), dimensions)
        else:
            tensor = by_link(visibility * state.values + (1 - visibility) * np.eye(size) / size, dimensions)
        own = self.network.sources[source - 1]
        for axis, n in reversed(list(enumerate(own))):
            if n not in parties:
                tensor = np.moveaxis(tensor, axis, -1) @ np.eye(dimensions[axis]).ravel()
        tensor = tensor.transpose([sorted(parties, key=own.index).index(n) for n in parties])
        return tensor != 0 if pattern else tensor

    def effects(self, party: int, pattern: bool) -> Array:
        povm, dimensions = self._povms[party - 1], port_dimensions(self.network, self._dimensions, party)
        return by_link((povm.pattern if pattern else povm.values).transpose(1, 0, 3, 2), dimensions)


def port_dimensions(network: Network, dimensions: Sequence[Sequence[int]], party: int) -> list[int]:
    return [dimensions[m - 1][network.sources[m - 1].index(party)] for m in network.ports[party - 1]]


def projector(ket: Array) -> Array:
    matrix: Array = np.outer(ket, ket.conj()) / np.vdot(ket, ket).real
    return matrix
