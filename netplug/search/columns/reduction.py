"""A program with a joint distribution, as it looks when one group of symmetries is taken for granted."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._typing import Array, Sparse
from ...kernel.joint import values
from ...witness.joint import Axes, Joint, Relabelling
from ...witness.program import Program

_HEADS = 2**18  # the most events on the front axes, whose orbits are listed


class Reduction:
    """`merge` adds up the rows that the group exchanges. Events in one orbit then have the same column.

    Variables are merged too: a *share* is what an event scores for showing a variable of an orbit once.
    """

    def __init__(self, program: Program, joint: Joint, generators: Sequence[Relabelling]) -> None:
        self._program, self._joint = program, joint
        self._orbits = _variable_orbits(joint, generators)
        self._occurrences = np.bincount(self._orbits, joint.occurrences)
        classes = _row_classes(program, self._orbits)
        self.merge = sparse.csr_array((np.ones(program.size), (classes, np.arange(program.size))))
        self._front = _front(joint)
        self._back = tuple(axis for axis in range(len(joint.shape)) if axis not in self._front)
        self._heads = _heads(joint, self._front, generators)
        self._tails = joint.events(self._back)

    def shares(self, factors: Array) -> Sparse:
        """The merged rows at these values of their factors."""
        size = len(self._orbits)
        spread = sparse.csr_array((1 / self._occurrences[self._orbits], self._orbits, np.arange(size + 1)))
        rows = sparse.csr_array(self.merge @ self._program.left.at(factors) @ spread)
        rows.data[np.abs(rows.data) < 1e-13] = 0
        rows.eliminate_zeros()
        return rows

    def variables(self, events: Array, weights: Array) -> Array:
        """Those of a mixture of events, averaged over the group."""
        return np.asarray(self.shown(events) @ weights / self._occurrences)[self._orbits]

    def best(self, shares: Array, count: int) -> tuple[Array, Array]:
        """Events with the largest distinct sums of shares, and those sums, in falling order."""
        events, sums, floor = np.zeros(0, dtype=np.intp), np.zeros(0), -math.inf
        scale = 1e10 / (np.abs(shares).max() or 1)
        for tails, block in values(self._joint, shares[self._orbits], self._front, self._heads):
            head, tail = np.nonzero(block > floor)
            events = np.append(events, self._heads[head] * self._tails + tails[tail])
            sums = np.append(sums, block[head, tail])
            kept = np.unique(np.round(-sums * scale), return_index=True)[1][:count]
            events, sums = events[kept], sums[kept]
            floor = sums[-1] if len(kept) == count else floor
        return events, sums

    def shown(self, events: Array) -> Sparse:
        """`[orbit, event]`: on how many placements the event shows a variable of the orbit."""
        order = self._front + self._back
        found = dict(zip(order, np.unravel_index(events, [self._joint.shape[a] for a in order]), strict=True))
        numbers = [
            labels[tuple(found[axis] for axis in axes)]
            for labels, placements in self._joint.tables
            for axes in placements
        ]
        chosen = self._orbits[np.stack(numbers, axis=1).ravel()]
        starts = np.arange(len(events) + 1) * len(numbers)
        return sparse.csc_array((np.ones(len(chosen)), chosen, starts), (len(self._occurrences), len(events)))


def _row_classes(program: Program, orbits: Array) -> Array:
    """Rows that the group exchanges agree on a random symmetric x, here in whole numbers modulo 2^64."""
    left = program.left
    x, blocks = np.split(
        np.random.default_rng(0).integers(2**63, size=2 * len(orbits) + len(program.blocks)),
        [2 * len(orbits)],
    )
    keys = np.repeat(blocks, np.diff(program.starts))
    terms = left.values.astype(np.int64) * x[2 * orbits[left.columns] + (left.factors > 0)]
    np.add.at(keys, left.rows, terms)
    return np.asarray(np.unique(keys, return_inverse=True)[1])


def _components(size: int, pairs: Sequence[tuple[Array, Array]]) -> Array:
    one, other = (np.concatenate([[0], *(pair[k].ravel() for pair in pairs)]) for k in (0, 1))
    edges = sparse.coo_array((np.ones(len(one), dtype=bool), (one, other)), (size, size))
    return np.asarray(connected_components(edges, directed=False)[1])


def _pulled_back(array: Array, target: Axes, axes: Axes, relabelling: Relabelling) -> Array:
    """For each event on `axes`, the entry for its image, in an array over the `target` axes."""
    moved = array.transpose([target.index(relabelling[axis][0]) for axis in axes])
    return moved[np.ix_(*(relabelling[axis][1] for axis in axes))]


def _variable_orbits(joint: Joint, generators: Sequence[Relabelling]) -> Array:
    placed = {frozenset(axes): (labels, axes) for labels, placements in joint.tables for axes in placements}
    pairs = [
        (labels, _pulled_back(*placed[frozenset(relabelling[axis][0] for axis in axes)], axes, relabelling))
        for labels, (axes, *_) in joint.tables
        for relabelling in generators
    ]
    return _components(len(joint.occurrences), pairs)


def _front(joint: Joint) -> Axes:
    """As many axes as `_HEADS` allows, in whole families of those that placements exchange."""
    pairs = [(np.array(axes), np.array(every[0])) for _, every in joint.tables for axes in every]
    family = _components(len(joint.shape), pairs)
    front: Axes = ()
    for number in np.argsort(-np.bincount(family, np.log(joint.shape)), kind="stable"):
        larger = front + tuple(np.flatnonzero(family == number).tolist())
        front = larger if joint.events(larger) <= _HEADS else front
    return tuple(sorted(front))


def _heads(joint: Joint, front: Axes, generators: Sequence[Relabelling]) -> Array:
    """One event on the front axes for each orbit under the generators that keep those axes in front."""
    index = np.arange(joint.events(front)).reshape([joint.shape[axis] for axis in front])
    pairs = [
        (index, _pulled_back(index, front, front, relabelling))
        for relabelling in generators
        if {relabelling[axis][0] for axis in front} == set(front)
    ]
    return np.unique(_components(index.size, pairs), return_index=True)[1]
