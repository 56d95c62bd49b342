"""All rows of one strategy space as `A x = B (p, 1)`, assembled once for any number of behaviors."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .._typing import Array
from ..arithmetic.factored import FactoredMatrix
from ..arithmetic.interval import Interval
from ..errors import blamed
from .quantities import Box, Corner, Formula, Quantity, Selection, probabilities_in
from .rows import Rows, Term
from .spaces import StrategySpace

_MEMOS = 8


@dataclass(frozen=True)
class Block:
    """The rows of one constraint, and who provided them."""

    constraint_class: int
    name: str
    origin: str
    rows: Rows


class Program:
    """The blocks in order, class 1 first and class 2 second."""

    def __init__(self, space: StrategySpace, blocks: Sequence[Block]) -> None:
        self.space, self.blocks = space, tuple(blocks)
        self.starts = np.cumsum([0, *(len(block.rows) for block in blocks)])
        self.size = int(self.starts[-1])
        self.upper = np.broadcast_to(np.asarray(space.upper, dtype=float), (space.size,))
        #: Each quantity in use, with the numbers of its factors and its provider. Factor 0 is the number 1.
        self.quantities: dict[Formula, tuple[range, str]] = {}
        self._factors = 1
        self._picked: dict[Formula, dict[int, int]] = {}
        cells = space.events.shape[1]
        left: list[tuple[Array, ...]] = []
        right: list[tuple[Array, ...]] = []
        units, at_most = [], []
        for block, start in zip(blocks, self.starts, strict=False):
            with blamed(block.origin):
                left += [self._entries(term, block, start, space.size) for term in block.rows.left]
                right += [self._right_entries(term, block, start, cells) for term in block.rows.right]
                units.append(np.broadcast_to(np.asarray(block.rows.unit, dtype=float), (len(block.rows),)))
                at_most.append(np.broadcast_to(np.asarray(block.rows.at_most, dtype=bool), units[-1].shape))
                if any(
                    isinstance(h, Corner)
                    for term in block.rows.left
                    if term.factor
                    for h in term.factor.internal.hidden
                ):
                    raise ValueError("an Unknown may stand on the right-hand side only")
                if not np.all((units[-1] >= 0) & np.isfinite(units[-1])):
                    raise ValueError("`unit` must be finite and not negative")
        self.at_most = np.concatenate(at_most)
        #: Rows that others imply, and each row's unit, which for those is that of class 2.
        self.implied = np.concatenate(units) == 0
        self.units = np.where(self.implied, space.unit, np.concatenate(units))
        rows, columns, values, factors = map(np.concatenate, zip(*left, strict=True))
        self.left = FactoredMatrix(rows, columns, values, factors, (self.size, space.size))
        rows, columns, values, factors = map(np.concatenate, zip(*right, strict=True))
        #: The entries of the marginal that any row reads. One more column holds the constants.
        self.cells = np.flatnonzero(np.bincount(columns[columns < cells]))
        shape = (self.size, len(self.cells) + 1)
        self.right = FactoredMatrix(rows, np.searchsorted(self.cells, columns), values, factors, shape)
        with blamed(blocks[0].origin):
            self._find_unknowns()
        self.probabilities = probabilities_in(self.quantities)
        self.estimates = sum(events.size for events in self.probabilities)
        self._memos: dict[Hashable, dict[Hashable, object]] = {}

    def _find_unknowns(self) -> None:
        used = {part for formula in self.quantities for part in formula.hidden}
        box = next((part for part in used if isinstance(part, Box)), None)
        if box and (len(used) > 1 or box.matrix.shape[1] != self.space.size):
            raise ValueError("a space has one Ranges, with a column for each variable, and then no Unknown")
        #: Whether the coefficients depend on the box of the hidden quantities, which are `hidden @ x`.
        self.ranged, self.box = box is not None, box
        self.hidden: Array = box.matrix if box else np.zeros((0, self.space.size))
        self.rivals = max(box.rivals, 1) if box else 1
        self.unknowns = len(self.hidden) or 1 + max(
            (c.index for c in used if isinstance(c, Corner)), default=-1
        )

    def memo(self, coefficients: Hashable) -> dict[Hashable, object]:
        """Along a sweep the coefficients and the dual rarely change, so neither does the inequality."""
        if coefficients not in self._memos and len(self._memos) >= _MEMOS:
            del self._memos[next(iter(self._memos))]
        return self._memos.setdefault(coefficients, {})

    def _register(self, quantity: Formula, block: Block) -> Array:
        """The number of each row's factor. Rows that pick one entry share its number, so it can cancel."""
        size = len(block.rows)
        if (
            isinstance(quantity, Selection)
            and quantity.chosen.dtype.kind == "i"
            and quantity.chosen.shape == (size,)
        ):
            picked, chosen = self._picked.setdefault(quantity.of, {}), quantity.chosen.tolist()
            if new := [i for i in dict.fromkeys(chosen) if i not in picked]:
                picked.update(
                    zip(
                        new,
                        self._numbers(Selection(quantity.of, np.array(new)), len(new), block),
                        strict=True,
                    )
                )
            return np.array([picked[i] for i in chosen])
        return np.array(self._numbers(quantity, size, block))

    def _numbers(self, quantity: Formula, size: int, block: Block) -> range:
        if quantity not in self.quantities:
            self.quantities[quantity] = (range(self._factors, self._factors + size), block.origin)
            self._factors += size
        numbers = self.quantities[quantity][0]
        if len(numbers) != size:
            raise ValueError(f"one quantity is used for {len(numbers)} rows and for {size}")
        return numbers

    def _entries(self, term: Term, block: Block, start: int, width: int) -> tuple[Array, ...]:
        matrix = sparse.coo_array(term.matrix, dtype=float)
        if matrix.shape != (len(block.rows), width) or not np.isfinite(matrix.data).all():
            raise ValueError(
                f"a term must be finite with shape {(len(block.rows), width)}, not {matrix.shape}"
            )
        rows, columns = matrix.row.astype(np.intp), matrix.col.astype(np.intp)
        factors = np.zeros(len(rows), dtype=np.intp)
        if term.factor:
            factors = self._register(term.factor.internal, block)[rows]
        return rows + start, columns, matrix.data, factors

    def _right_entries(
        self, term: Term | Quantity | Array, block: Block, start: int, cells: int
    ) -> tuple[Array, ...]:
        if isinstance(term, Term):
            return self._entries(term, block, start, cells)
        if isinstance(term, Quantity):
            constant = Term(np.ones((len(block.rows), 1)), term)
        else:
            constant = Term(np.reshape(term, (-1, 1)))
        rows, columns, values, factors = self._entries(constant, block, start, 1)
        return rows, columns + cells, values, factors

    def largest(self, factors: Interval) -> Array:
        """For each row, a bound on the coefficient of a variable that the space leaves out.

        Every term counts, since such a variable may be all that a term would have held in that row.
        """
        size, found = np.maximum(np.abs(factors.low), np.abs(factors.high)), np.zeros(self.size)
        for block, start in zip(self.blocks, self.starts, strict=False):
            for term in block.rows.left:
                own = size[self._register(term.factor.internal, block)] if term.factor else 1.0
                entry = np.abs(sparse.coo_array(term.matrix, dtype=float).data).max(initial=1.0)
                found[start : start + len(block.rows)] += entry * own
        return found

    @cached_property
    def partition(self) -> Array | None:
        """The class 2 row of each variable, if class 2 splits the variables into disjoint sums."""
        produces = sparse.csc_array(self.space.produces)
        disjoint = np.all(np.diff(produces.indptr) == 1) and np.all(produces.data == 1)
        if disjoint and np.all(np.diff(self.space.produces.indptr) > 0):
            return np.asarray(produces.indices + self.starts[1])
        return None

    def locate(self, row: int) -> tuple[Block, int]:
        number = int(np.searchsorted(self.starts, row, side="right")) - 1
        return self.blocks[number], row - int(self.starts[number])

    @cached_property
    def names(self) -> dict[str, int]:
        """Each row's number by its name, such as `c2_outcome_L00RRL`."""
        names: dict[str, int] = {}
        for block in self.blocks:
            with blamed(block.origin):
                for i in range(len(block.rows)):
                    name = identifier(f"c{block.constraint_class} {block.name} {block.rows.name(i)}")
                    if name in names:
                        raise ValueError(f"two rows are named {name}")
                    names[name] = len(names)
        return names


def identifier(text: str) -> str:
    """A name that LP and MPS files accept, and that keeps different labels apart."""
    return re.sub(r"[^A-Za-z0-9_]", lambda m: "_" if m[0] in " |" else f".{ord(m[0]):x}", text)
