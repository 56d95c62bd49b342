"""All rows of one strategy space as `A x = B (p, 1)`, assembled once for any number of behaviors."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ._typing import Array
from .errors import blamed
from .factored import FactoredMatrix
from .quantity import Quantity, probabilities_in
from .rows import Rows, Term
from .strategies import StrategySpace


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
        self.quantities: dict[Quantity, tuple[range, str]] = {}
        self._factors = 1
        cells = space.events.shape[1]
        left: list[tuple[Array, ...]] = []
        right: list[tuple[Array, ...]] = []
        units = []
        for block, start in zip(blocks, self.starts, strict=False):
            with blamed(block.origin):
                left += [self._entries(term, block, start, space.size) for term in block.rows.left]
                right += [self._right_entries(term, block, start, cells) for term in block.rows.right]
                units.append(np.broadcast_to(np.asarray(block.rows.unit, dtype=float), (len(block.rows),)))
                if any(term.factor and term.factor._unknowns for term in block.rows.left):
                    raise ValueError("an Unknown may stand on the right-hand side only")
                if not np.all((units[-1] >= 0) & np.isfinite(units[-1])):
                    raise ValueError("`unit` must be finite and not negative")
        #: Rows that others imply, and each row's unit, which for those is that of class 2.
        self.implied = np.concatenate(units) == 0
        self.units = np.where(self.implied, space.unit, np.concatenate(units))
        rows, columns, values, factors = map(np.concatenate, zip(*left, strict=True))
        self.left = FactoredMatrix(rows, columns, values, factors, (self.size, space.size))
        rows, columns, values, factors = map(np.concatenate, zip(*right, strict=True))
        #: The entries of the marginal that any row reads. One more column holds the constants.
        self.cells = np.unique(columns[columns < cells])
        shape = (self.size, len(self.cells) + 1)
        self.right = FactoredMatrix(rows, np.searchsorted(self.cells, columns), values, factors, shape)
        self.unknowns = 1 + max((i for q in self.quantities for i in q._unknowns), default=-1)
        self.probabilities = probabilities_in(self.quantities)
        self.estimates = sum(probability._size for probability in self.probabilities)

    def _register(self, quantity: Quantity, block: Block) -> int:
        size = len(block.rows)
        if quantity not in self.quantities:
            self.quantities[quantity] = (range(self._factors, self._factors + size), block.origin)
            self._factors += size
        numbers = self.quantities[quantity][0]
        if len(numbers) != size:
            raise ValueError(f"one quantity is used for {len(numbers)} rows and for {size}")
        return numbers.start

    def _entries(self, term: Term, block: Block, start: int, width: int) -> tuple[Array, ...]:
        matrix = sparse.coo_array(term.matrix, dtype=float)
        if matrix.shape != (len(block.rows), width) or not np.isfinite(matrix.data).all():
            raise ValueError(
                f"a term must be finite with shape {(len(block.rows), width)}, not {matrix.shape}"
            )
        rows, columns = matrix.row.astype(np.intp), matrix.col.astype(np.intp)
        factors = np.zeros(len(rows), dtype=np.intp)
        if term.factor:
            factors = self._register(term.factor, block) + rows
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
