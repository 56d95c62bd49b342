"""The copies of the parties, and the sets of them about which the behavior says something."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..common.arrays import Array
from .design import Design
from .orbits import least_in_orbit

#: Positions in the list of copies, ascending.
Members: TypeAlias = tuple[int, ...]


class Copy(NamedTuple):
    """A party, fed by copy `sources[m]` (from 1) of each of its sources m."""

    party: int
    sources: dict[int, int]

    def shares(self, other: "Copy") -> bool:
        return any(other.sources.get(m) == k for m, k in self.sources.items())

    def clashes(self, other: "Copy") -> bool:
        return any(other.sources.get(m, k) != k for m, k in self.sources.items())


def copies_of(design: Design) -> list[Copy]:
    """One copy of each party for every choice among the copies of its sources."""
    found = []
    for n in design.parties:
        sources = sorted(design.network.ports[n - 1])
        for choice in itertools.product(*(range(1, design.levels[m - 1] + 1) for m in sources)):
            found.append(Copy(n, dict(zip(sources, choice, strict=True))))
    return found


def swaps(design: Design, copies: Sequence[Copy]) -> list[list[int]]:
    """Where each party copy goes when copies k and k + 1 of a source swap. These generate all symmetries."""

    def swapped(copy: Copy, source: int, k: int) -> Copy:
        image = {(source, k): k + 1, (source, k + 1): k}
        return Copy(copy.party, {m: image.get((m, j), j) for m, j in copy.sources.items()})

    return [
        [copies.index(swapped(copy, m, k)) for copy in copies]
        for m in design.network.touching(design.parties)
        for k in range(1, design.levels[m - 1])
    ]


def parts_of(copies: Sequence[Copy], members: Members) -> list[Members]:
    """The parts into which shared source copies join a set."""
    parts: list[Members] = []
    for c in members:
        joined = [part for part in parts if any(copies[c].shares(copies[d]) for d in part)]
        parts = [part for part in parts if part not in joined] + [tuple(sorted(sum(joined, (c,))))]
    return sorted(parts)


class Subsets:
    """Tables over all sets of party copies, indexed by bit mask. The size limit keeps them to 20 bits.

    A set is injectable if it uses one copy at most of each source: it then has the distribution of the
    same parties in the network. A set is known if shared source copies join it into injectable parts,
    which are then independent.

    Rows ask a copy without inputs for each of its outcomes, so their sums cover the set without it, and
    only the larger set is listed. A copy with inputs is never asked for its last outcome, so both are.
    """

    def __init__(self, design: Design, copies: Sequence[Copy], generators: Sequence[Sequence[int]]) -> None:
        self._count = len(copies)
        self._masks = np.arange(2**self._count, dtype=np.int32)
        self._plain = _mask([design.network.inputs[copy.party - 1] == 1 for copy in copies])
        self._first = _mask([max(copy.sources.values()) == 1 for copy in copies])
        self._near = _unions([_mask([one.shares(other) for other in copies]) for one in copies])
        clashing = _unions([_mask([one.clashes(other) for other in copies]) for one in copies])
        #: The connected part that holds a set's first member.
        self._part = self._masks & -self._masks
        while not np.array_equal(grown := self._near[self._part] & self._masks, self._part):
            self._part = grown
        self._known = np.ones(len(self._masks), dtype=bool)
        left = self._masks
        while left.any():
            part = self._part[left]
            self._known &= clashing[part] & part == 0
            left = left ^ part
        # Copy 0 is the lowest bit, which is the last axis.
        flipped = [[self._count - 1 - c for c in reversed(generator)] for generator in generators]
        self._least = least_in_orbit((2,) * self._count, flipped).ravel() == self._masks

    def observed(self) -> list[Members]:
        """The sets whose rows make the first copy of the whole network reproduce the behavior."""
        return self._largest((self._masks & ~self._first == 0) & (self._masks > 0), self._masks >= 0)

    def products(self) -> list[Members]:
        """Known sets of several parts, up to symmetry."""
        return self._largest(self._known & (self._part != self._masks), self._least)

    def factors(self) -> list[tuple[Members, Members]]:
        """Connected injectable sets up to symmetry, each with all that shares no source copy with it."""
        rest = self._masks[-1] & ~self._near
        # If the rest is known and has no inputs, products say it all. That includes an empty rest.
        useful = ~(self._known[rest] & (rest & ~self._plain == 0))
        chosen = self._known & (self._part == self._masks) & (self._masks > 0) & useful
        return [
            (members, self._members(rest[sum(1 << c for c in members)]))
            for members in self._largest(chosen, self._least, rest)
        ]

    def _largest(self, family: Array, wanted: Array, kept: Array | None = None) -> list[Members]:
        """The wanted sets of a family that no copy without inputs can join, at no change to `kept`."""
        masks = np.flatnonzero(family & wanted)
        for c in self._members(self._plain):
            larger = masks | 1 << c
            joins = (larger != masks) & family[larger]
            masks = masks[~(joins if kept is None else joins & (kept[larger] == kept[masks]))]
        return [self._members(mask) for mask in masks.tolist()]

    def _members(self, mask: int) -> Members:
        return tuple(c for c in range(self._count) if mask >> c & 1)


def _mask(flags: Sequence[bool]) -> int:
    return sum(flag << c for c, flag in enumerate(flags))


def _unions(masks: Sequence[int]) -> Array:
    """For every set, the union of its members' masks."""
    table = np.zeros(1, dtype=np.int32)
    for mask in masks:
        table = np.concatenate([table, table | mask])
    return table
