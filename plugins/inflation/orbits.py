"""Orbits of assignments to the copies of the parties, under permutations of those copies."""

import math
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Array


def least_in_orbit(shape: Sequence[int], generators: Sequence[Sequence[int]]) -> Array:
    """For each entry of an array of this shape, the least flat index that permuting axes can move it to."""
    least = np.arange(math.prod(shape), dtype=np.int32).reshape(shape)
    while True:
        before = least
        for generator in generators:
            least = np.minimum(least, least.transpose(generator))
        if np.array_equal(least, before):
            return least
