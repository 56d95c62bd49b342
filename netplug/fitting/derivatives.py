"""The Jacobian of a family's joint distribution, and its Gram matrix."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from .._typing import Array
from .contraction import Axes, Contraction, work
from .family import Family


class Derivatives:
    """The joint distribution is linear in each tensor, so its derivative is the contraction of the others."""

    def __init__(self, family: Family) -> None:
        self.family = family
        terms, outputs = family.terms, family.outputs
        self._values = [tuple(axis for axis in term if axis not in outputs) for term in terms]
        self._others = [tuple(axis for axis in outputs if axis not in term) for term in terms]
        self._environments = [
            Contraction(terms[:k] + terms[k + 1 :], self._others[k] + self._values[k], family.sizes)
            for k in range(len(terms))
        ]

    def _partials(self, row: Array) -> list[Array]:
        tensors = self.family.tensors(row[None])
        return [e.forward(tensors[:k] + tensors[k + 1 :])[0] for k, e in enumerate(self._environments)]

    def jacobian(self, row: Array) -> Array:
        """The derivative of each cell by each entry of the row."""
        family = self.family
        jacobian = np.zeros((family.cells, family.size))
        for k, (block, partial) in enumerate(zip(family.blocks, self._partials(row), strict=True)):
            n = k - family.sources
            before, own = (math.prod(family.answers[:n]), family.answers[n]) if n >= 0 else (1, 1)
            view = jacobian.reshape(before, own, -1, family.size)
            for answer in range(own):
                columns = slice(block.start + answer, block.stop, own)
                view[:, answer, :, columns] = partial.reshape(before, view.shape[2], -1)
        return jacobian

    def gram(self, row: Array, weights: Array) -> Array:
        """`J.T @ diag(weights) @ J` block by block, which skips the zeros that make up most of J."""
        family = self.family
        partials = [
            partial.reshape(1, *(family.sizes[axis] for axis in others), -1)
            for partial, others in zip(self._partials(row), self._others, strict=True)
        ]
        table = weights.reshape(1, *family.answers)
        gram = np.empty((family.size, family.size))
        for (j, k), pair in self._pairs.items():
            block = pair.forward([table, partials[j], partials[k]])[0]
            if j == k:
                count = partials[j].shape[-1]
                block = block.reshape(count, -1, count, 1)
                block = block * np.eye(block.shape[1])[:, None]
            rows, columns = family.blocks[j], family.blocks[k]
            gram[rows, columns] = block = block.reshape(rows.stop - rows.start, -1)
            gram[columns, rows] = block.T
        return gram

    @cached_property
    def _pairs(self) -> dict[tuple[int, int], Contraction]:
        family = self.family
        own: list[Axes] = [tuple(axis for axis in term if axis in family.outputs) for term in family.terms]
        counts = [math.prod(family.sizes[axis] for axis in values) for values in self._values]
        first, second = len(family.sizes), len(family.sizes) + 1
        return {
            (j, k): Contraction(
                [family.outputs, (*self._others[j], first), (*self._others[k], second)],
                (first, *own[j], second, *(own[k] if j != k else ())),
                {**family.sizes, first: counts[j], second: counts[k]},
            )
            for j, k in combinations_with_replacement(range(len(own)), 2)
        }

    @cached_property
    def jacobian_work(self) -> float:
        filling = work(len(self._environments), self.family.cells * self.family.size, 0)
        return sum(e.work() for e in self._environments) + filling

    @cached_property
    def gram_work(self) -> float:
        return sum(c.work() for c in (*self._environments, *self._pairs.values()))
