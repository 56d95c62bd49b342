"""Numbers that rows take from the behavior, such as source weights, as formulas built once."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._typing import Array, Parties, Sparse
from .behavior import Behavior
from .interval import EPS, TINY, Interval
from .observations import Counts

_DENSE = 20_000  # entries; below this a dense product is quicker than a sparse one
_GRID = 2.0**44


class Quantity:
    """A vector of numbers: `function` applied to the bounds of other quantities.

    `function` takes and returns `Interval`s. `name(i)` is entry i as it is written in an inequality.
    """

    def __init__(
        self,
        function: Callable[..., Interval],
        *arguments: Quantity,
        name: Callable[[int], str] | None = None,
    ) -> None:
        self._function, self._arguments, self._name = function, arguments, name

    def __getitem__(self, index: ArrayLike) -> Quantity:
        chosen, name = np.atleast_1d(index), self._name
        return Quantity(lambda x: x[chosen], self, name=name and (lambda i: name(int(chosen[i]))))

    def __mul__(self, other: Quantity) -> Quantity:
        one, two = self._name, other._name
        return Quantity(
            lambda x, y: x * y, self, other, name=one and two and (lambda i: f"{one(i)} {two(i)}")
        )

    @staticmethod
    def concatenate(parts: Sequence[Quantity]) -> Quantity:
        return Quantity(lambda *bounds: Interval.concatenate(bounds), *parts)

    def _walk(self, seen: set[Quantity]) -> Iterator[Quantity]:
        if self not in seen:
            seen.add(self)
            yield self
            for argument in self._arguments:
                yield from argument._walk(seen)

    @cached_property
    def _unknowns(self) -> frozenset[int]:
        return frozenset(q._index for q in self._walk(set()) if isinstance(q, Unknown))

    def _evaluate(self, evidence: Evidence, corner: Sequence[float]) -> Interval:
        return self._function(*(evidence._bounds(argument, corner) for argument in self._arguments))


class Probability(Quantity):
    """Probabilities of events, each a 0/1 row over the flattened marginal of `parties`.

    With `given`, row i is conditioned on row i of `given`, which must contain it. Each row stays within
    one setting of the inputs.
    """

    def __init__(
        self,
        parties: Parties,
        events: Sparse | Array,
        given: Sparse | Array | None = None,
        *,
        name: Callable[[int], str] | None = None,
    ) -> None:
        super().__init__(Interval, name=name)
        self._parties, self._conditional = tuple(parties), given is not None
        rows = sparse.csr_array(events, dtype=float)
        self._size = rows.shape[0]
        if given is not None:
            rows = sparse.vstack([rows, sparse.csr_array(given, dtype=float) - rows], format="csr")
        rows.eliminate_zeros()
        if np.any(rows.data != 1):
            raise ValueError("events must be rows of 0 and 1, each inside its row of `given`")
        self._cells, columns = np.unique(rows.indices, return_inverse=True)
        self._rows = sparse.csr_array((rows.data, columns, rows.indptr), (rows.shape[0], len(self._cells)))
        self._adder = self._rows.toarray() if math.prod(self._rows.shape) <= _DENSE else self._rows
        self._rounding = EPS * (2 * int(np.diff(rows.indptr).max(initial=0)) + 4)

    def _evaluate(self, evidence: Evidence, corner: Sequence[float]) -> Interval:
        if isinstance(evidence.behavior, Counts):
            return self._estimate(evidence.behavior, evidence._risk, evidence._boost)
        cells, size = evidence._cells(self._parties, self._cells), self._size
        low, high = self._adder @ cells.low, self._adder @ cells.high + TINY
        if self._conditional:
            # hit / (hit + miss) rises with hit and falls with miss, so its extremes lie at opposite corners.
            low, high = low[:size] / (low[:size] + high[size:]), high[:size] / (high[:size] + low[size:])
        # No term is negative, so every rounding error is relative.
        return Interval(np.minimum(low * (1 - self._rounding), 1), np.minimum(high * (1 + self._rounding), 1))

    def _estimate(self, behavior: Counts, risk: float, boost: float) -> Interval:
        """Clopper-Pearson intervals, each of which misses with probability at most `risk`."""
        from scipy.special import betaincinv

        counts = behavior.counts(self._parties) * boost
        sums = self._rows @ counts.reshape(-1)[self._cells]
        hits = sums[: self._size]
        if self._conditional:
            misses = sums[self._size :]
        else:
            rounds = counts.sum(tuple(range(len(self._parties)))).reshape(-1)
            first = self._rows.indices[np.minimum(self._rows.indptr[:-1], self._rows.nnz - 1)]
            misses = rounds[self._cells[first] % len(rounds)] - hits
        low = np.where(hits > 0, betaincinv(np.maximum(hits, 1), misses + 1, risk / 2), 0)
        high = np.where(misses > 0, 1 - betaincinv(np.maximum(misses, 1), hits + 1, risk / 2), 1)
        # The padding is far above the error of SciPy's inverse.
        return Interval(np.nan_to_num(low) - 1e-11, np.nan_to_num(high, nan=1) + 1e-11).clip(0, 1)


class Unknown(Quantity):
    """Hidden number `index` (from 0) of the local model, somewhere in [0, 1]. The core branches on it.

    Unknowns may stand on right-hand sides only, and each row must be affine in each one.
    """

    def __init__(self, index: int) -> None:
        super().__init__(Interval, name=lambda _: f"u{index + 1}")
        self._index = index

    def _evaluate(self, evidence: Evidence, corner: Sequence[float]) -> Interval:
        return Interval([corner[self._index]])


class Evidence:
    """Bounds on quantities for one behavior: call it with a quantity.

    Probabilities are bounded over the behavior's error box, or by a confidence interval for counts.
    """

    def __init__(
        self, behavior: Behavior, tolerance: float = 0.0, risk: float = 1e-6, boost: float = 1.0
    ) -> None:
        self._boost = boost
        self.behavior, self._tolerance, self._risk = behavior, tolerance, risk
        self._known: dict[Quantity, Interval] = {}

    def __call__(self, quantity: Quantity) -> Interval:
        return self._bounds(quantity, ())

    def _bounds(self, quantity: Quantity, corner: Sequence[float]) -> Interval:
        if quantity._unknowns:
            return quantity._evaluate(self, corner)
        if quantity not in self._known:
            self._known[quantity] = quantity._evaluate(self, ())
        return self._known[quantity]

    def _coarsen(self, probabilities: Iterable[Probability]) -> bytes:
        """Round these bounds outward to a grid, and return bytes that identify them all."""
        edges = []
        for probability in probabilities:
            bounds = self(probability)
            edges += [np.floor(bounds.low * _GRID) / _GRID, np.ceil(bounds.high * _GRID) / _GRID]
            self._known[probability] = Interval(*edges[-2:])
        return b"".join(edge.tobytes() for edge in edges)

    def _cells(self, parties: Parties, cells: Array) -> Interval:
        return self.behavior._bounds(parties, cells, self._tolerance)


def probabilities_in(quantities: Iterable[Quantity]) -> list[Probability]:
    """All that these quantities read from the behavior."""
    seen: set[Quantity] = set()
    return [q for root in quantities for q in root._walk(seen) if isinstance(q, Probability)]
