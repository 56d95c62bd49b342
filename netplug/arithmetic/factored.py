"""A sparse matrix whose entries are exact numbers times factors known only as intervals."""

import numpy as np
from scipy import sparse

from .._typing import Array, Sparse
from .interval import EPS, TINY, Interval


def _grouped(major: Array, minor: Array) -> tuple[Array, Array, Array, Array]:
    """The distinct pairs as two arrays, the order that sorts the entries, and where each pair starts."""
    keys = major.astype(np.int64) * (int(minor.max(initial=0)) + 1) + minor
    order = np.argsort(keys, kind="stable")  # quick on entries that come in sorted runs
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return major[order[starts]], minor[order[starts]], order, np.append(starts, len(keys))


class FactoredMatrix:
    """Entry (rows[k], columns[k]) holds values[k] * factor number factors[k]; repeated places add up."""

    def __init__(
        self, rows: Array, columns: Array, values: Array, factors: Array, shape: tuple[int, int]
    ) -> None:
        self.shape = shape
        self.rows, self.columns, self.values, self.factors = rows, columns, values, factors
        # Entries that share a column and a factor are added before the factor is applied, so that
        # they can cancel: multiplying each by an interval first would lose that.
        self.pair_column, self.pair_factor, order, starts = _grouped(columns, factors)
        lengths = np.diff(starts)
        self.by_pair = sparse.csr_array((values[order], rows[order], starts), (len(lengths), shape[0]))
        layout = self.by_pair.indices, self.by_pair.indptr
        self._magnitudes = sparse.csr_array((np.abs(self.by_pair.data), *layout), self.by_pair.shape)
        self._rounding = EPS * (lengths + np.bincount(self.pair_column)[self.pair_column] + 4)

    def at(self, factors: Array) -> Sparse:
        """The matrix in floating point, for solvers."""
        return sparse.csr_array((self.values * factors[self.factors], (self.rows, self.columns)), self.shape)

    def spread(self, radii: Array) -> Sparse:
        """How far each entry may be from its value at the factors' midpoints."""
        widths = np.abs(self.values) * radii[self.factors]
        return sparse.csr_array((widths, (self.rows, self.columns)), self.shape)

    def times(self, vector: Array, factors: Array) -> Array:
        """`matrix @ vector` in floating point."""
        return np.bincount(
            self.rows, self.values * factors[self.factors] * vector[self.columns], self.shape[0]
        )

    def enclose(self, y: Array, factors: Interval) -> Interval:
        """Rigorous bounds on `y @ matrix`."""
        sums = self.by_pair @ y
        low, high = factors.low[self.pair_factor], factors.high[self.pair_factor]
        one, other = sums * low, sums * high
        # A sum of n products is off by less than n roundoffs of the sum of their magnitudes.
        error = self._rounding * (self._magnitudes @ np.abs(y)) * np.maximum(np.abs(low), np.abs(high))
        return Interval(
            np.bincount(self.pair_column, np.minimum(one, other) - error, self.shape[1]) - TINY,
            np.bincount(self.pair_column, np.maximum(one, other) + error, self.shape[1]) + TINY,
        )
