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

_BLOCK = 2**19  # numbers held at once, which should fit the processor's cache


def ceiling(joint: Joint, coefficients: Array) -> float:
    """An upper bound on `coefficients @ x`, whatever the distribution."""
    if coefficients.shape != joint.occurrences.shape or not np.all(np.abs(coefficients) < 1e200):
        return math.inf
    shares = coefficients / joint.occurrences
    # Any split of the axes covers every event. An even one is the quickest.
    front = tuple(
        np.flatnonzero(np.cumprod(joint.shape, dtype=float) ** 2 <= math.prod(joint.shape)).tolist()
    )
    heads = np.arange(math.prod(joint.shape[axis] for axis in front))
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
    tails = np.arange(math.prod(joint.shape[axis] for axis in back))
    head_digits, tail_digits = digits(joint.shape, front, heads), digits(joint.shape, back, tails)
    matrices, rows, columns, height = [], [], [], 0
    for axes, term in _terms(joint, shares).items():
        # As a matrix, a term has a row for the head's values and a column for the tail's.
        first, second = [a for a in axes if a in front], [a for a in axes if a in back]
        matrix = term.transpose([axes.index(a) for a in first + second])
        matrix = matrix.reshape(math.prod(joint.shape[a] for a in first), -1)
        used, row = np.unique(flat(joint.shape, first, head_digits, len(heads)), return_inverse=True)
        matrices.append(matrix[used])
        rows.append(row + height)
        columns.append(flat(joint.shape, second, tail_digits, len(tails)))
        height += len(used)
    chosen = np.stack(rows, axis=1)
    starts = np.arange(len(heads) + 1) * len(rows)
    adder = sparse.csr_array((np.ones(chosen.size), chosen.ravel(), starts), (len(heads), height))
    step = max(_BLOCK // (height + len(heads)), 16)
    for start in range(0, len(tails), step):
        part = slice(start, start + step)
        pieces = [matrix.take(column[part], axis=1) for matrix, column in zip(matrices, columns, strict=True)]
        yield tails[part], adder @ np.concatenate(pieces)


def _terms(joint: Joint, shares: Array) -> dict[Axes, Array]:
    """An array of shares for each placement, added into an earlier one where that has all its axes."""
    terms: dict[Axes, Array] = {}
    for labels, placements in sorted(joint.tables, key=lambda table: -table[0].ndim):
        table = shares[labels]
        for axes in placements if table.any() or not terms else ():
            host = next((other for other in terms if set(axes) <= set(other)), tuple(sorted(axes)))
            shape = [joint.shape[axis] if axis in axes else 1 for axis in host]
            term = table.transpose(np.argsort(axes)).reshape(shape)
            terms[host] = terms[host] + term if host in terms else term
    return terms


def digits(shape: Sequence[int], axes: Sequence[int], index: Array) -> dict[int, Array]:
    """The value on each of these axes, from flat indices over them."""
    found = {}
    for axis in reversed(axes):
        index, found[axis] = np.divmod(index, shape[axis])
    return found


def flat(shape: Sequence[int], axes: Sequence[int], found: dict[int, Array], size: int) -> Array:
    """The flat indices over these axes, from the values on each."""
    index = np.zeros(size, dtype=np.intp)
    for axis in axes:
        index = index * shape[axis] + found[axis]
    return index
