"""The rows of a program as the search takes them: folded by their symmetry, where that pays."""

import numpy as np

from ..._typing import Array
from ...arithmetic.interval import Interval
from ...witness.program import Program
from .symmetry import Entries, Symmetry, fits, pattern
from .ties import Stars, find_ties

# With fewer entries than this, a solver is done before the symmetry is found.
_LARGE = 30_000
# Folding must leave at most this share of the rows.
_SHRUNK = 0.7


class System:
    """A program's own rows. `units` are 0 for implied ones; `partition` is -1 for a variable outside it."""

    def __init__(self, program: Program, soft: Array) -> None:
        left = program.left
        self.matrix = Entries(left.rows, left.columns, left.values, left.factors, left.shape)
        self.units: Array = np.where(program.implied, 0.0, program.units)
        self.soft, self.at_most = soft, program.at_most
        self.partition: Array = np.full(left.shape[1], -1) if program.partition is None else program.partition
        self.outcomes: int = program.space.produces.shape[0]

    def side(self, rhs: Array) -> Array:
        """The right-hand side, from that of the program."""
        return rhs

    def unfolded(self, y: Array, x: Array, factors: Interval) -> tuple[Array, Array]:
        """The multipliers and variables of the program, from those of this system."""
        return y, x


class Folded(System):
    """One row and one variable for each class of a symmetry, given the patterns of factors and rhs."""

    def __init__(self, program: Program, soft: Array, factors: Array, patterns: tuple[Array, Array]) -> None:
        super().__init__(program, soft)
        matrix, units, hard = self.matrix, self.units, ~self.soft & ~program.implied
        self._width, self._stars = matrix.shape[1], None
        homogeneous = ~self.at_most & (np.bincount(program.right.rows, minlength=program.size) == 0)
        tied = find_ties(matrix, factors, homogeneous)
        if 2 * np.count_nonzero(tied & self.soft) > np.count_nonzero(self.soft):
            self._stars = Stars(matrix, factors, tied, units)
            matrix, units = self._stars.matrix, np.append(units, self._stars.units)
        self._height = matrix.shape[0]
        kinds = self._padded(hard + 2 * self.at_most)
        self._symmetry = symmetry = Symmetry(matrix, patterns[0], self._padded(patterns[1]), kinds)
        self.matrix, kinds = symmetry.matrix, kinds[symmetry.leaders]
        self.units = abs(symmetry.gather) @ units / symmetry.sizes
        self.soft, self.at_most = (self.units > 0) & (kinds != 1), kinds == 2
        partition = np.full(self.matrix.shape[1], -1)
        if program.partition is not None:
            classes = np.arange(len(kinds)) @ abs(symmetry.gather)
            partition[symmetry.classes[: self._width]] = classes[program.partition]
            self.outcomes = int(np.count_nonzero(kinds == 1))
        self.partition = partition

    def _padded(self, numbers: Array) -> Array:
        zeros = np.zeros((self._height - len(numbers), *numbers.shape[1:]), dtype=numbers.dtype)
        return np.concatenate([numbers, zeros])

    def side(self, rhs: Array) -> Array:
        return np.asarray(self._symmetry.gather @ self._padded(rhs))

    def unfolded(self, y: Array, x: Array, factors: Interval) -> tuple[Array, Array]:
        y, x = y @ self._symmetry.gather, (self._symmetry.spread @ x)[: self._width]
        return self._stars.on_ties(y, factors.middle) if self._stars else y, x


class Folder:
    """The system for each behavior. A folded one stays for as long as the numbers have its symmetry."""

    def __init__(self, program: Program, soft: Array) -> None:
        self._program = program
        self.worthwhile = len(program.left.values) >= _LARGE and not program.unknowns
        self._plain = self._system = System(program, soft)
        self._patterns: tuple[Array, Array] | None = None

    def __call__(self, factors: Interval, sides: list[Array]) -> System:
        if not self.worthwhile:
            return self._plain
        numbers = factors.middle, sides[0]
        if self._patterns and self._system is not self._plain and all(map(fits, numbers, self._patterns)):
            return self._system
        patterns = pattern(numbers[0]), pattern(numbers[1])
        if not (self._patterns and all(map(np.array_equal, patterns, self._patterns))):
            folded = Folded(self._program, self._plain.soft, numbers[0], patterns)
            pays = np.count_nonzero(folded.soft) <= _SHRUNK * np.count_nonzero(self._plain.soft)
            self._system, self._patterns = folded if pays else self._plain, patterns
        return self._system
