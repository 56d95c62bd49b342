"""Generators of the automorphisms of a coloured hypergraph, by colour refinement and backtracking.

Colours are 64-bit hashes and the work is capped, which suits a search whose results are checked later.
"""

import numpy as np
from scipy import sparse

from ..common.arrays import Array, Sparse

_WORK = 2e8  # incidences visited
_OVERHEAD = 20_000  # the cost of one round, in incidences


def _mix(colours: Array) -> Array:
    for _ in range(2):
        colours = (colours ^ colours >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    return colours


class Hypergraph:
    """`incidence[edge, point]` is 1 where the edge holds the point, and each edge has a colour."""

    def __init__(self, incidence: Sparse, colours: Array) -> None:
        self._incidence = sparse.csr_array(incidence, dtype=np.uint64)
        self._colours, self._work = _mix(colours.astype(np.uint64)), 0

    def generators(self, colours: Array) -> tuple[list[Array], int]:
        """Permutations of the points that keep their colours, and the order of the group that they generate.

        For any k, those that fix the first k points generate all that do.
        """
        return self._generators(self._refined(colours.astype(np.uint64)))

    def _generators(self, colours: Array) -> tuple[list[Array], int]:
        alike = _first_class(colours)
        if not len(alike):
            return [], 1
        fixed = self._singled(colours, alike[0])
        found, order = self._generators(fixed)
        orbit = {int(alike[0])}
        for point in alike.tolist():
            if (
                point not in orbit
                and (image := self._match(fixed, self._singled(colours, point))) is not None
            ):
                found.append(image)
                while more := {int(generator[p]) for generator in found for p in orbit} - orbit:
                    orbit |= more
        return found, order * len(orbit)

    def _match(self, one: Array, other: Array) -> Array | None:
        """An automorphism that turns one colouring into the other."""
        if self._work > _WORK or not np.array_equal(np.sort(one), np.sort(other)):
            return None
        alike = _first_class(one)
        if not len(alike):
            return np.argsort(other)[np.argsort(np.argsort(one))]
        fixed = self._singled(one, alike[0])
        for point in np.flatnonzero(other == one[alike[0]]).tolist():
            if (image := self._match(fixed, self._singled(other, point))) is not None:
                return image
        return None

    def _singled(self, colours: Array, point: int) -> Array:
        return self._refined(colours + (np.arange(len(colours)) == point))

    def _refined(self, colours: Array) -> Array:
        """Tell points apart by the edges that hold them, for as long as that splits a class."""
        classes = 0
        while classes < (classes := len(np.unique(colours))) and self._work <= _WORK:
            colours = _mix(colours)
            colours = colours + _mix(self._colours + self._incidence @ colours) @ self._incidence
            self._work += self._incidence.nnz + _OVERHEAD
        return colours


def _first_class(colours: Array) -> Array:
    """The first point that is not alone in its colour, and its like."""
    _, number, sizes = np.unique(colours, return_inverse=True, return_counts=True)
    shared = sizes[number] > 1
    return np.flatnonzero(shared & (number == number[np.argmax(shared)]))
