"""Orbits of assignments to the copies of the parties, under permutations of those copies."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ..common.arrays import Array

Axes: TypeAlias = tuple[int, ...]


def least_in_orbit(shape: Sequence[int], generators: Sequence[Sequence[int]]) -> Array:
    """For each entry of an array of this shape, the least flat index that permuting axes can move it to."""
    least = np.arange(math.prod(shape), dtype=np.int32).reshape(shape)
    while True:
        before = least
        for generator in generators:
            least = np.minimum(least, least.transpose(generator))
        if np.array_equal(least, before):
            return least


def number_orbits(shape: Sequence[int], generators: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    """The number of each entry's orbit, and the first flat index of each orbit."""
    least = least_in_orbit(shape, generators)
    first = least.ravel() == np.arange(least.size)
    return (np.cumsum(first, dtype=np.int32) - 1)[least], np.flatnonzero(first)


def placements(members: Axes, generators: Sequence[Sequence[int]]) -> tuple[list[Axes], list[Axes]]:
    """A list of copies for each set that this one can be moved to, and generators of its own symmetries."""
    found, own = {frozenset(members): members}, set()
    pending = [members]
    for placement in pending:
        for generator in generators:
            image = tuple(generator[c] for c in placement)
            if frozenset(image) not in found:
                found[frozenset(image)] = image
                pending.append(image)
            # Two ways to one set differ by a symmetry, and by Schreier's lemma these generate all.
            own.add(tuple(map(found[frozenset(image)].index, image)))
    return pending, sorted(own)
