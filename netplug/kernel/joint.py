"""The most that a linear form can be on the marginals of one distribution: a maximum over all its events.

docs/bracket.md has the proof.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from .._typing import Array
from ..arithmetic.interval import EPS, TINY
from ..witness.joint import Axes, Joint

_BLOCK = 2**18  # numbers held at once, which should fit the processor's cache


def ceiling(joint: Joint, coefficients: Array) -> float:
    """An upper bound on `coefficients @ x`, whatever the distribution."""
    if coefficients.shape != joint.occurrences.shape or not np.all(np.abs(coefficients) < 1e200):
        return math.inf
    shares, front = coefficients / joint.occurrences, _quickest_front(joint)
    heads = np.arange(joint.events(front))
    largest = max(float(block.max()) for _, block in values(joint, shares, front, heads))
    count = sum(len(placements) for _, placements in joint.tables)
    size = sum(len(placements) * float(np.abs(shares[labels]).max()) for labels, placements in joint.tables)
    return largest + EPS * (count + 4) * size + TINY


def values(joint: Joint, shares: Array, front: Axes, heads: Array) -> Iterator[tuple[Array, Array]]:
    """For each event, the sum over all placements of the share of the variable that it shows there.

    An event is a head, its flat index on the `front` axes, and a tail, that on the others. This yields
    every tail once, in groups, each with an array `[head, tail]` of sums.
    """
    back = tuple(axis for axis in range(len(joint.shape)) if axis not in front)
    tails = np.arange(joint.events(back))
    # As a matrix, a term has a row for the values that it reads from a head, and a column for the tail's.
    groups: dict[Axes, list[tuple[Array, Array]]] = {}
    for axes, term in _terms(joint, shares).items():
        first, second = tuple(a for a in axes if a in front), tuple(a for a in axes if a in back)
        matrix = term.transpose([axes.index(a) for a in first + second]).reshape(joint.events(first), -1)
        groups.setdefault(first, []).append((matrix, _restricted(joint.shape, back, second)))
    # Terms that read the same rows are added first. Then `adder` picks one row of each group for a head.
    rows, height = [], 0
    for first, group in groups.items():
        used, row = np.unique(_restricted(joint.shape, front, first)[heads], return_inverse=True)
        group[:] = [(matrix[used], columns) for matrix, columns in group]
        rows.append(row + height)
        height += len(used)
    chosen, starts = np.stack(rows, axis=1).ravel(), np.arange(len(heads) + 1) * len(rows)
    adder = sparse.csr_array((np.ones(len(chosen)), chosen, starts), (len(heads), height))
    step = max(_BLOCK // (height + len(heads)), 32)
    for part in (slice(start, start + step) for start in range(0, len(tails), step)):
        sums = [sum(matrix.take(columns[part], 1) for matrix, columns in group) for group in groups.values()]
        yield tails[part], adder @ np.concatenate(sums)


def _quickest_front(joint: Joint) -> Axes:
    """Any choice covers every event. This one has the fewest look-ups and additions."""
    count, every = len(joint.shape), [axes for _, placements in joint.tables for axes in placements]

    def work(cut: int) -> int:
        firsts = [frozenset(axis for axis in axes if axis < cut) for axes in every]
        heads, tails = joint.events(range(cut)), joint.events(range(cut, count))
        per_tail = 3 * sum(map(joint.events, firsts)) + heads * len(set(firsts))
        return per_tail * tails + 100 * len(every) * (heads + tails)

    return tuple(range(min(range(count + 1), key=work)))


def _terms(joint: Joint, shares: Array) -> dict[Axes, Array]:
    """An array of shares for each placement, added into an earlier one where that has all its axes."""
    terms: dict[Axes, Array] = {}
    for labels, placements in sorted(joint.tables, key=lambda table: -table[0].ndim):
        table = shares[labels]
        for axes in placements:
            host = next((other for other in terms if set(axes) <= set(other)), tuple(sorted(axes)))
            shape = [joint.shape[axis] if axis in axes else 1 for axis in host]
            term = table.transpose(np.argsort(axes)).reshape(shape)
            terms[host] = terms[host] + term if host in terms else term
    return terms


def _restricted(shape: Sequence[int], axes: Axes, some: Axes) -> Array:
    """For each flat index over `axes`, the flat index of its values on `some` of them. Both ascend."""
    index, stride = np.zeros(1, dtype=np.int32), 1
    for axis in reversed(axes):
        steps = np.arange(shape[axis], dtype=np.int32) * (stride if axis in some else 0)
        index = np.add.outer(steps, index).ravel()
        stride *= shape[axis] if axis in some else 1
    return index
