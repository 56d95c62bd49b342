"""A small inflation, whose variables are the orbits of inflated events under the copy symmetries."""

import math

import numpy as np

from ..common.arrays import Array
from .copies import Members, Subsets, swaps
from .design import Design
from .orbits import number_orbits
from .size import MAX_LISTED_ROWS, TooLarge
from .space import InflationSpace


class ListedSpace(InflationSpace):
    """A variable is the probability of one event of its orbit, so a row's coefficients count events."""

    complete = False

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        generators = swaps(design, self.copies)
        subsets = Subsets(design, self.copies, generators)
        observed, self.products = subsets.observed(), subsets.products()
        self.factors = subsets.factors() if design.factoring else []
        rows = sum(math.prod(self.shape(members)) for members in observed + self.products)
        rows += sum(math.prod(self.shape(known) + self.shape(rest, True)) for known, rest in self.factors)
        if rows > MAX_LISTED_ROWS:
            raise TooLarge("rows", rows, MAX_LISTED_ROWS)
        self._orbit, self._representatives = number_orbits(self.grid, generators)
        self.multiplicity = np.bincount(self._orbit.ravel()).astype(float)
        self.upper = np.nextafter(1 / self.multiplicity, 2)
        self.observe(observed, len(self._representatives))

    def variables(self, members: Members) -> Array:
        return np.moveaxis(self._orbit, members, range(len(members)))

    def variable_name(self, j: int) -> str:
        functions = np.unravel_index(self._representatives[j], self.grid)
        return " ".join(q.function_name(int(k)) for q, k in zip(self.questions, functions, strict=True))
