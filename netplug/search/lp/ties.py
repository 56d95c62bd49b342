"""Rows that say two sums are equal, restated so that they show their symmetry.

To make many sums equal, a plugin ties them along some tree, and that choice hides any symmetry among them.
To tie each to one new variable says the same, and treats them all alike.
"""

import numpy as np
from scipy import sparse

from ..._typing import Array
from .symmetry import Entries, scramble


def find_ties(matrix: Entries, factors: Array, homogeneous: Array) -> Array:
    """Which homogeneous rows have entries of both signs and of a single size."""
    values = matrix.values * factors[matrix.factors]
    count, positive, total, squares = (
        np.bincount(matrix.rows, weights, matrix.shape[0])
        for weights in (None, values > 0, np.abs(values), values**2)
    )
    even = count * squares <= total**2 * (1 + 1e-12)
    return np.asarray(homogeneous & even & (positive > 0) & (positive < count) & (total > 0))


class Stars:
    """`matrix` has the ties emptied, a further row for each sum, and a further column for each tied group."""

    def __init__(self, matrix: Entries, factors: Array, tied: Array, units: Array) -> None:
        (height, width), self._ties = matrix.shape, np.flatnonzero(tied)
        own = matrix.restricted(self._ties, np.ones(len(self._ties)))
        sample = np.empty(len(self._ties), dtype=np.intp)
        sample[own.rows] = np.arange(len(own.rows))
        self._values, self._factors = own.values[sample], own.factors[sample]
        # Half 2 i of the ties is the positive part of tie i, and half 2 i + 1 its negative part.
        half = 2 * own.rows + (own.values * factors[own.factors] < 0)
        halves = sparse.coo_array((scramble(own.columns), (half, own.columns)), (2 * len(sample), width))
        hashes = halves @ np.ones(width, dtype=np.int64)
        _, first, sums = np.unique(hashes, return_index=True, return_inverse=True)
        self._ends = sums.reshape(-1, 2)
        groups = self._plant(len(first))
        #: A sum's slack costs as much as that of its dearest tie.
        self.units = np.zeros(len(first))
        np.maximum.at(self.units, self._ends, (units[tied] * self._sizes(factors))[:, None])
        listed, others = first[sums[half]] == half, ~tied[matrix.rows]
        rows = height + np.append(sums[half[listed]], np.arange(len(first)))
        self.matrix = Entries(
            np.append(matrix.rows[others], rows),
            np.concatenate([matrix.columns[others], own.columns[listed], width + groups]),
            np.concatenate([matrix.values[others], np.ones(listed.sum()), -np.ones(len(first))]),
            np.append(matrix.factors[others], np.zeros(len(rows), dtype=np.intp)),
            (height + len(first), width + int(groups.max()) + 1),
        )

    def _sizes(self, factors: Array) -> Array:
        return np.asarray(np.abs(self._values * factors[self._factors]))

    def _plant(self, size: int) -> Array:
        """The group of each sum. Also spans each group by a tree, as the ties that reach each new level."""
        roots = np.arange(size)
        while np.any((ends := roots[self._ends])[:, 0] != ends[:, 1]):
            np.minimum.at(roots, self._ends, ends[:, ::-1])
            roots = roots[roots]
        reached = roots == np.arange(size)
        self._levels: list[tuple[Array, Array]] = []
        while not reached.all():
            known = reached[self._ends]
            ties, far = np.nonzero(~known & known[:, ::-1])
            new, first = np.unique(self._ends[ties, far], return_index=True)
            self._levels.append((ties[first], far[first]))
            reached[new] = True
        return np.unique(roots, return_inverse=True)[1]

    def on_ties(self, y: Array, factors: Array) -> Array:
        """Multipliers of the original rows with the same effect: those of the sums flow to the roots."""
        y, load = np.split(y.copy(), [len(y) - len(self.units)])
        sizes = self._sizes(factors)
        for ties, far in reversed(self._levels):
            flow = load[self._ends[ties, far]]
            y[self._ties[ties]] = flow * (1 - 2 * far) / sizes[ties]
            np.add.at(load, self._ends[ties, 1 - far], flow)
        return y
