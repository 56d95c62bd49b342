"""The symmetry of an LP, found from its numbers alone by colour refinement.

Rows, and columns, are split into classes until all in one class meet every other class alike (Grohe,
Kersting, Mladenov and Selman, "Dimension reduction via colour refinement"). Averaging over classes then
keeps a solution a solution, so one variable and one row for each class will do. A mistake here can only
give poor multipliers: the kernel checks them on the rows as the plugins wrote them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..._typing import Array, Sparse

# Numbers agree if they differ by this share of the largest, which is far below a solver's tolerance.
_CLOSE = 1e-10


@dataclass(frozen=True, eq=False)
class Entries:
    """Entry (rows[k], columns[k]) holds values[k] times factor number factors[k]; repeated places add up."""

    rows: Array
    columns: Array
    values: Array
    factors: Array
    shape: tuple[int, int]

    @cached_property
    def _layout(self) -> tuple[Sparse, Array, Array]:
        """From the factors to the data of a CSR array, and that array's indices and row pointers."""
        places, place = np.unique(
            self.rows.astype(np.int64) * self.shape[1] + self.columns, return_inverse=True
        )
        rows, columns = np.divmod(places, self.shape[1])
        data = sparse.coo_array(
            (self.values, (place, self.factors)), (len(places), self.factors.max(initial=0) + 1)
        )
        return (
            data,
            columns.astype(np.int32),
            np.searchsorted(rows, np.arange(self.shape[0] + 1)).astype(np.int32),
        )

    def at(self, factors: Array) -> Sparse:
        data, columns, starts = self._layout
        values = np.atleast_1d(data @ factors[: data.shape[1]])
        return sparse.csr_array((values, columns.copy(), starts.copy()), self.shape)

    def restricted(self, rows: Array, scales: Array) -> "Entries":
        """These rows alone, each times its scale."""
        number = np.full(self.shape[0], -1)
        number[rows] = np.arange(len(rows))
        own = np.flatnonzero(number[self.rows] >= 0)
        new = number[self.rows[own]]
        shape = (len(rows), self.shape[1])
        return Entries(new, self.columns[own], self.values[own] * scales[new], self.factors[own], shape)


def scramble(numbers: Array) -> Array:
    """An odd 64-bit hash of each whole number. Sums of their products serve as hashes of multisets."""
    bits = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(multiplier)
    return np.asarray((bits ^ (bits >> np.uint64(31))) | np.uint64(1)).view(np.int64)


def pattern(numbers: Array) -> Array:
    """Whole numbers that are equal, opposite or zero where these are, and that say nothing else of them."""
    sizes = np.append(0, np.abs(numbers))
    order = np.argsort(sizes)
    ranked = sizes[order]
    starts = np.append(True, np.diff(ranked) > _CLOSE * ranked[-1])
    first = np.empty(len(sizes), dtype=np.int64)
    first[order] = np.minimum.reduceat(order, np.flatnonzero(starts))[np.cumsum(starts) - 1]
    return np.asarray(first[1:] * np.sign(numbers).astype(np.int64))


def fits(numbers: Array, known: Array) -> bool:
    """Whether these numbers agree wherever those behind a pattern did."""
    shared = np.append(0, np.abs(numbers))[np.abs(known)] * np.sign(known)
    return bool(np.abs(numbers - shared).max(initial=0) <= _CLOSE * np.abs(numbers).max(initial=0))


def _odd(numbers: Array) -> Array:
    return np.asarray(scramble(np.abs(numbers)) * np.sign(numbers))


def _numbered(hashes: Array) -> tuple[Array, Array]:
    """The first member of each class, and each one's class. The order is the same for every behavior."""
    _, first, group = np.unique(hashes, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.argsort(order)[group]


def _refine(matrix: Entries, factors: Array, rhs: Array, kinds: Array) -> tuple[Array, Array]:
    """A hash of each row, whose sign follows the row's, and the class of each column."""
    exact = scramble(np.abs(matrix.values).view(np.int64) >> 8) * np.sign(matrix.values).astype(np.int64)
    weights = sparse.coo_array(
        (exact * _odd(factors)[matrix.factors], (matrix.rows, matrix.columns)), matrix.shape
    )
    across = weights.T
    own = _odd(rhs) + scramble(-kinds) * (kinds > 0)
    colours, count = np.zeros(matrix.shape[1], dtype=np.int64), 1
    while True:
        colours = scramble(colours)
        rows = weights @ colours + own
        colours += across @ _odd(rows)
        before, count = count, 1 + int(np.count_nonzero(np.diff(np.sort(colours))))
        if count == before:
            return rows, _numbered(colours)[1]


class Symmetry:
    """`gather @ A @ spread` is the reduced matrix: it adds up each class of rows, with signs, and gives
    the variables of a class equal shares of their total.

    `factors` and `rhs` are patterns. Rows of different `kinds` stay apart, and only those of kind 0 may be
    turned round.
    """

    def __init__(self, matrix: Entries, factors: Array, rhs: Array, kinds: Array) -> None:
        hashes, self.classes = _refine(matrix, factors, rhs, kinds)
        # A row that its own symmetry turns round says nothing about symmetric solutions.
        live = np.flatnonzero(hashes)
        first, group = _numbered(np.abs(hashes[live]))
        #: The first row of each class, and the number of its rows.
        self.leaders, self.sizes = live[first], np.bincount(group)
        signs = np.sign(hashes[live]) * np.sign(hashes[self.leaders])[group]
        self.gather = sparse.csr_array((1.0 * signs, (group, live)), (len(first), matrix.shape[0]))
        members = np.bincount(self.classes)
        places = (np.arange(matrix.shape[1]), self.classes)
        self.spread = sparse.csr_array((1 / members[self.classes], places), (matrix.shape[1], len(members)))
        own = matrix.restricted(self.leaders, self.sizes)
        columns = self.classes[own.columns]
        self.matrix = replace(
            own, columns=columns, values=own.values / members[columns], shape=(len(first), len(members))
        )
