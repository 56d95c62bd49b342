"""The behavior of given states and measurements."""

import math
from collections.abc import Sequence

import numpy as np

from netplug import Network

from ..common.arrays import Array
from ..common.born import BornBehavior, by_link


class QuantumBehavior(BornBehavior):
    """`states[m - 1]` is a density matrix on subsystems of `dimensions[m - 1]`, in the source's order.

    `povms[n - 1][x, a]` acts on party n's subsystems in port order. Each state is mixed with white noise.
    """

    def __init__(
        self,
        network: Network,
        states: Sequence[Array],
        dimensions: Sequence[Sequence[int]],
        povms: Sequence[Array],
        visibilities: Sequence[float],
    ) -> None:
        super().__init__(network)
        self._states, self._dimensions, self._povms, self._visibilities = (
            states,
            dimensions,
            povms,
            visibilities,
        )

    def state(self, source: int, parties: tuple[int, ...]) -> Array:
        dimensions, visibility = self._dimensions[source - 1], self._visibilities[source - 1]
        size = math.prod(dimensions)
        tensor = by_link(
            visibility * self._states[source - 1] + (1 - visibility) * np.eye(size) / size, dimensions
        )
        for axis, n in reversed(list(enumerate(self.network.sources[source - 1]))):
            if n not in parties:
                tensor = np.tensordot(tensor, np.eye(dimensions[axis]).ravel(), (axis, 0))
        return tensor

    def effects(self, party: int) -> Array:
        dimensions = port_dimensions(self.network, self._dimensions, party)
        return by_link(self._povms[party - 1].transpose(1, 0, 3, 2), dimensions)


def port_dimensions(network: Network, dimensions: Sequence[Sequence[int]], party: int) -> list[int]:
    return [dimensions[m - 1][network.sources[m - 1].index(party)] for m in network.ports[party - 1]]


def projector(ket: Array) -> Array:
    matrix: Array = np.outer(ket, ket.conj()) / np.vdot(ket, ket).real
    return matrix
