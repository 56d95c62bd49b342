"""Numbers that rows take from the behavior, such as source weights, as formulas built once."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._typing import Array, Parties, Sparse
from ..arithmetic.binomial import clopper_pearson
from ..arithmetic.interval import EPS, TINY, Interval
from ..model.batch import Batch, common
from ..model.behavior import Behavior, error_box
from ..model.observations import Counts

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
        self.internal: Formula = Formula(function, [argument.internal for argument in arguments], name)

    def __getitem__(self, index: ArrayLike) -> Quantity:
        picked = Quantity(Interval)
        picked.internal = Selection(self.internal, np.atleast_1d(index))
        return picked

    def __mul__(self, other: Quantity) -> Quantity:
        one, two = self.internal.name, other.internal.name
        return Quantity(
            lambda x, y: x * y, self, other, name=one and two and (lambda i: f"{one(i)} {two(i)}")
        )

    @staticmethod
    def concatenate(parts: Sequence[Quantity]) -> Quantity:
        return Quantity(lambda *bounds: Interval.concatenate(bounds), *parts)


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
        self.internal = Events(tuple(parties), events, given, name)


class Unknown(Quantity):
    """Hidden number `index` (from 0) of the local model, somewhere in [0, 1]. The core branches on it.

    Unknowns may stand on right-hand sides only, and each row must be affine in each one.
    """

    def __init__(self, index: int) -> None:
        self.internal = Corner(index)


class Ranges(Quantity):
    """The present ranges of hidden numbers `hidden @ x` in [0, 1], which the core narrows and splits.

    They may stand anywhere in a row. The row must hold for every local model whose hidden numbers lie in
    them, with each factor somewhere in its interval. Counts that may have chosen the space among `rivals`
    share the error rate among those. A space has one `Ranges` at most, and then no `Unknown`.

    Two hints serve the search. It gives up at once if the rows can be met at the `guess`. It narrows first
    in a smaller LP, without class 4, where the class 2 rows with equal entries in `coarse` are added up.
    Such a space is skipped if the spaces without `Ranges` that are offered after it all find no violation.
    """

    def __init__(
        self,
        hidden: Sparse | Array,
        *,
        rivals: int = 1,
        guess: Quantity | None = None,
        coarse: Array | None = None,
    ) -> None:
        self.internal = Box(
            sparse.csr_array(hidden, dtype=float).toarray(), rivals, guess.internal if guess else None, coarse
        )


class Formula:
    """What a `Quantity` computes."""

    def __init__(
        self,
        function: Callable[..., Interval],
        arguments: Sequence[Formula],
        name: Callable[[int], str] | None,
    ) -> None:
        self.function, self.arguments, self.name = function, arguments, name

    def walk(self, seen: set[Formula]) -> Iterator[Formula]:
        if self not in seen:
            seen.add(self)
            yield self
            for argument in self.arguments:
                yield from argument.walk(seen)

    @cached_property
    def hidden(self) -> frozenset[Formula]:
        """Each `Corner` and `Box` that it depends on."""
        return frozenset(part for part in self.walk(set()) if isinstance(part, Corner | Box))


class Selection(Formula):
    def __init__(self, of: Formula, chosen: Array) -> None:
        name = of.name
        super().__init__(lambda x: x[chosen], [of], name and (lambda i: name(int(chosen[i]))))
        self.of, self.chosen = of, chosen


class Corner(Formula):
    def __init__(self, index: int) -> None:
        super().__init__(Interval, (), lambda _: f"u{index + 1}")
        self.index = index


class Box(Formula):
    def __init__(self, matrix: Array, rivals: int, guess: Formula | None, coarse: Array | None) -> None:
        super().__init__(Interval, (), lambda i: f"u{i + 1}")
        self.matrix, self.rivals, self.guess, self.coarse = matrix, rivals, guess, coarse


class Events(Formula):
    """`rows` over `cells` of the marginal: `size` events and then, if `conditional`, what else is given."""

    def __init__(
        self,
        parties: Parties,
        events: Sparse | Array,
        given: Sparse | Array | None,
        name: Callable[[int], str] | None,
    ) -> None:
        super().__init__(Interval, (), name)
        self.parties, self.conditional = parties, given is not None
        rows = sparse.csr_array(events, dtype=float)
        self.size: int = rows.shape[0]
        if given is not None:
            rows = sparse.vstack([rows, sparse.csr_array(given, dtype=float) - rows], format="csr")
        rows.eliminate_zeros()
        if np.any(rows.data != 1):
            raise ValueError("events must be rows of 0 and 1, each inside its row of `given`")
        self.cells, columns = np.unique(rows.indices, return_inverse=True)
        self.rows = sparse.csr_array((rows.data, columns, rows.indptr), (rows.shape[0], len(self.cells)))
        self._adder = self.rows.toarray() if math.prod(self.rows.shape) <= _DENSE else self.rows
        self._rounding = EPS * (2 * int(np.diff(rows.indptr).max(initial=0)) + 4)

    def over(self, cells: Interval, deviation: float) -> Interval:
        """Bounds for any behavior within `deviation`, in total variation, of one in this box."""
        low, high = self._adder @ cells.low, self._adder @ cells.high + (deviation + TINY)
        if deviation:
            low = np.maximum(low * (1 - self._rounding) - deviation, 0)
        if self.conditional:
            # hit / (hit + miss) rises with hit and falls with miss, so its extremes lie at opposite corners.
            size = self.size
            low, high = low[:size] / (low[:size] + high[size:]), high[:size] / (high[:size] + low[size:])
        # No term is negative, so every rounding error is relative.
        return Interval(np.minimum(low * (1 - self._rounding), 1), np.minimum(high * (1 + self._rounding), 1))

    def tally(self, counts: Array) -> tuple[Array, Array]:
        """The hits and misses of each event, from the counts of the marginal."""
        sums = self.rows @ counts.reshape(-1)[self.cells]
        hits = sums[: self.size]
        if self.conditional:
            return hits, sums[self.size :]
        rounds = counts.sum(tuple(range(len(self.parties)))).reshape(-1)
        first = self.rows.indices[np.minimum(self.rows.indptr[:-1], self.rows.nnz - 1)]
        return hits, rounds[self.cells[first] % len(rounds)] - hits


class Evidence:
    """Bounds on quantities for one behavior: call it with a quantity.

    Probabilities are bounded over the behavior's error box, or by a confidence interval for counts.
    """

    def __init__(self, behavior: Behavior) -> None:
        self.behavior = behavior
        self.internal = Estimator(behavior)

    def __call__(self, quantity: Quantity) -> Interval:
        return self.internal.bounds(quantity.internal)


class Estimator:
    """Evaluates formulas at one behavior.

    On counts each interval misses with a chance of at most `risk`, were there `boost` times as many. On
    others `tolerance` widens each cell and `deviation` each event, and `shots` adds their sampling noise.
    """

    def __init__(
        self,
        behavior: Behavior,
        tolerance: float = 0.0,
        risk: float = 1e-6,
        boost: float = 1.0,
        *,
        deviation: float = 0.0,
        shots: int | None = None,
        known: Mapping[Formula, Interval] | None = None,
    ) -> None:
        self.behavior, self.tolerance, self.risk, self.boost = behavior, tolerance, risk, boost
        self.deviation, self._shots = deviation, shots
        self._known = dict(known or {})

    def bounds(self, formula: Formula) -> Interval:
        """For a formula without hidden quantities."""
        if formula not in self._known:
            self._known[formula] = (
                self._events(formula)
                if isinstance(formula, Events)
                else formula.function(*map(self.bounds, formula.arguments))
            )
        return self._known[formula]

    def at(
        self, box: Sequence[tuple[float, float]], corner: Sequence[float]
    ) -> Callable[[Formula], Interval]:
        """`bounds`, with `Ranges` standing for the box and each `Unknown` for its entry of the corner."""
        known: dict[Formula, Interval] = {}

        def bounds(formula: Formula) -> Interval:
            if not formula.hidden:
                return self.bounds(formula)
            if isinstance(formula, Corner):
                return Interval([corner[formula.index]])
            if isinstance(formula, Box):
                return Interval(*np.array(box).T)
            if formula not in known:
                known[formula] = formula.function(*map(bounds, formula.arguments))
            return known[formula]

        return bounds

    def _events(self, events: Events) -> Interval:
        if isinstance(self.behavior, Batch):
            # A sum of cells can stay the same along a sweep while each cell moves.
            box = self.behavior.boxes(events.parties, events.cells, self.tolerance)
            return common(events.over(Interval(box.low.T, box.high.T), self.deviation))
        if (counts := self._counts(events.parties)) is None:
            return events.over(self.cells(events.parties, events.cells), self.deviation)
        sampled = clopper_pearson(*events.tally(counts), self.risk)
        if isinstance(self.behavior, Counts):
            return sampled
        box = error_box(self.behavior, events.parties, events.cells, self.tolerance)
        return sampled.hull(events.over(box, self.deviation))

    def _counts(self, parties: Parties) -> Array | None:
        if isinstance(self.behavior, Counts):
            return self.behavior.counts(parties) * self.boost
        return np.maximum(self.behavior.marginal(parties), 0) * self._shots if self._shots else None

    def coarsen(self, probabilities: Iterable[Events]) -> bytes:
        """Round these bounds outward to a grid, and return bytes that identify them all."""
        edges = []
        for events in probabilities:
            bounds = self.bounds(events)
            # Near zero the grid would be far coarser than the number, whose root may matter.
            tiny = bounds.high < 1 / _GRID
            high = np.where(tiny, 2.0 ** np.frexp(bounds.high)[1], np.ceil(bounds.high * _GRID) / _GRID)
            edges += [np.floor(bounds.low * _GRID) / _GRID, high]
            self._known[events] = Interval(*edges[-2:])
        return b"".join(edge.tobytes() for edge in edges)

    def cells(self, parties: Parties, cells: Array) -> Interval:
        """Bounds on entries of the flattened marginal."""
        box = error_box(self.behavior, parties, cells, self.tolerance)
        if (counts := self._counts(parties)) is None:
            return box
        rounds = counts.sum(tuple(range(len(parties)))).reshape(-1)
        hits = counts.reshape(-1)[cells]
        return box.hull(clopper_pearson(hits, np.maximum(rounds[cells % len(rounds)] - hits, 0), self.risk))


def probabilities_in(formulas: Iterable[Formula]) -> list[Events]:
    """All that these formulas read from the behavior."""
    seen: set[Formula] = set()
    return [part for root in formulas for part in root.walk(seen) if isinstance(part, Events)]
