"""Tensor contractions compiled to matrix products, over a batch, with their gradients."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import opt_einsum

from .._typing import Array

Axes = tuple[int, ...]
Tape = list[tuple[Array, Array]]


def work(calls: float, entries: float, products: float) -> float:
    """The cost of array calls, entries touched and multiplications, in units of roughly a microsecond."""
    return 5 * calls + entries / 1000 + products / 20_000


class _Fold:
    """Views a batch of tensors as a stack of matrices. Axis 0 is always the batch."""

    def __init__(self, axes: Axes, groups: Sequence[Axes], sizes: Mapping[int, int]) -> None:
        order = [axis for group in groups for axis in group]
        self._order = (0, *(1 + axes.index(axis) for axis in order))
        self._inverse = (0, *(1 + order.index(axis) for axis in axes))
        self._unfolded = (-1, *(sizes[axis] for axis in order))
        self.shape = (-1, *(math.prod(sizes[axis] for axis in group) for group in groups))

    def fold(self, tensor: Array) -> Array:
        return tensor.transpose(self._order).reshape(self.shape)

    def unfold(self, matrices: Array) -> Array:
        return matrices.reshape(self._unfolded).transpose(self._inverse)


class Contraction:
    """An einsum whose axes are numbers. An axis that is summed out must be on at least two terms."""

    def __init__(self, terms: Sequence[Axes], output: Axes, sizes: Mapping[int, int]) -> None:
        words = ["".join(map(opt_einsum.get_symbol, axes)) for axes in (*terms, output)]
        shapes = [tuple(sizes[axis] for axis in axes) for axes in terms]
        # These two planners are deterministic, which keeps a search reproducible.
        planner = "dp" if len(terms) <= 10 else "greedy"
        formula = f"{','.join(words[:-1])}->{words[-1]}"
        path, _ = opt_einsum.contract_path(formula, *shapes, shapes=True, optimize=planner)
        self._steps: list[tuple[int, int, _Fold, _Fold, _Fold]] = []
        self._products = self._entries = 0
        axes, live = list(terms), list(range(len(terms)))
        for positions in path:
            group = [live.pop(position) for position in sorted(positions, reverse=True)]
            while len(group) > 1:
                i, j = group.pop(), group.pop()
                needed = set(output).union(*(axes[k] for k in live + group))
                shared = tuple(a for a in axes[i] if a in axes[j] and a in needed)
                summed = tuple(a for a in axes[i] if a in axes[j] and a not in needed)
                rows = tuple(a for a in axes[i] if a not in axes[j])
                columns = tuple(a for a in axes[j] if a not in axes[i])
                group.append(len(axes))
                axes.append(shared + rows + columns)
                left = _Fold(axes[i], (shared, rows, summed), sizes)
                right = _Fold(axes[j], (shared, summed, columns), sizes)
                product = _Fold(axes[-1], (shared, rows, columns), sizes)
                self._steps.append((i, j, left, right, product))
                self._products += math.prod(left.shape[1:]) * right.shape[-1]
                self._entries += sum(math.prod(fold.shape[1:]) for fold in (left, right, product))
            live += group
        self._output = _Fold(axes[-1], [output], sizes)

    def work(self, batch: int = 1) -> float:
        """The work of one forward pass."""
        return work(len(self._steps), batch * self._entries, batch * self._products)

    def forward(self, tensors: Sequence[Array]) -> tuple[Array, Tape]:
        """The flattened result, and the operands that `backward` needs."""
        nodes, tape = list(tensors), []
        for i, j, left, right, product in self._steps:
            a, b = left.fold(nodes[i]), right.fold(nodes[j])
            tape.append((a, b))
            nodes.append(product.unfold(_multiply(a, b)))
        return self._output.fold(nodes[-1]), tape

    def backward(self, tape: Tape, slope: Array) -> list[Array]:
        """The gradient of `slope · result` with respect to each tensor."""
        count = len(self._steps) + 1
        slopes = {2 * count - 2: self._output.unfold(slope)}
        for k in reversed(range(count - 1)):
            (i, j, left, right, product), (a, b) = self._steps[k], tape[k]
            above = product.fold(slopes.pop(count + k))
            slopes[i] = left.unfold(_multiply(above, b.swapaxes(2, 3)))
            slopes[j] = right.unfold(_multiply(a.swapaxes(2, 3), above))
        return [slopes[k] for k in range(count)]


def _multiply(a: Array, b: Array) -> Array:
    # `matmul` is slow on outer products.
    product: Array = a * b if a.shape[-1] == 1 else a @ b
    return product
