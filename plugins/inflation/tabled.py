"""A large inflation, whose variables are the entries of a few marginal tables of the inflated events."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from netplug import Behavior, Joint

from ..common.arrays import Array, Sparse
from . import pieces
from .copies import Members, swaps
from .design import Design
from .orbits import number_orbits, placements
from .size import ADVICE, LONGEST_SUM, MAX_ENTRIES, MAX_SETS, MAX_TERMS, MAX_VARIABLES, TooLarge
from .space import InflationSpace
from .symmetry import Relabelling, Symmetries
from .work import Work

T = TypeVar("T")


class TabledSpace(InflationSpace):
    """Its rows are complete, so that every symmetry of the behavior permutes them.

    Factoring implies the products, so it has one kind of row or the other.
    """

    complete = True
    #: The work that searches with finer symmetries may take, after that with the roughest.
    spare = math.inf

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.settings = {**self.settings, "generate": True}
        self.products, self.factors = [], []
        if design.factoring:
            self.factors = _few(pieces.factors(design, self.copies))
        else:
            found = _few(pieces.products(design, self.copies, _few(pieces.pieces(design))))
            self.products = [members for members in found if pieces.is_largest(self.copies, members)]
        first = pieces.fed_by(self.copies, dict.fromkeys(design.network.touching(design.parties), 1))
        entries = sum(math.prod(self.shape(members)) for members in [first, *self.products])
        entries += sum(math.prod(self.shape(known) + self.shape(rest, True)) for known, rest in self.factors)
        sets = [first, *self.products, *(known + rest for known, rest in self.factors)]
        entries = max(entries, sum(math.prod(self.shape(members, True)) for members in sets))
        if entries > MAX_ENTRIES:
            raise TooLarge("entries in its tables", entries, MAX_ENTRIES)
        asked = [(members, ()) for members in [first, *self.products]] + self.factors
        terms = sum(
            math.prod(self.shape(known + rest, True)) * math.prod(self.questions[c].inputs for c in known)
            for known, rest in asked
        )
        if terms > MAX_TERMS:
            raise TooLarge("terms in its rows", terms, MAX_TERMS)
        tables = self._tabulate(sets + [rest for known, rest in self.factors if self._long(known)])
        self.implicit_joint = _Symmetric(self, tables)
        size = len(self.implicit_joint.occurrences)
        if size > MAX_VARIABLES:
            raise TooLarge("variables", size, MAX_VARIABLES)
        self.multiplicity = np.bincount(tables[0][0].ravel(), minlength=size).astype(float)
        self.observe([first], size)

    def _tabulate(self, sets: Sequence[Members]) -> list[tuple[Array, list[Members]]]:
        """One table for each set, unless renumbering the copies makes it of an earlier one."""
        self._placed: dict[frozenset[int], tuple[Array, Members]] = {}
        tables, size, generators = [], 0, swaps(self.design, self.copies)
        for members in sets:
            if frozenset(members) not in self._placed:
                images, own = placements(members, generators)
                numbers, first = number_orbits(self.shape(members, whole=True), own)
                tables.append((numbers + size, images))
                self._placed |= {frozenset(image): (tables[-1][0], image) for image in images}
                size += len(first)
        return tables

    def _long(self, summed: Members) -> bool:
        return math.prod(self.shape(summed, whole=True)) > LONGEST_SUM

    def marginal(self, members: Members, summed: Members) -> Sparse:
        return super().marginal(members, () if self._long(summed) else summed)

    def variables(self, members: Members) -> Array:
        labels, placement = self._placed[frozenset(members)]
        return labels.transpose([placement.index(c) for c in members])


class _Symmetric(Joint):
    advice = f"set `factoring` to false, {ADVICE}"

    def __init__(self, space: TabledSpace, tables: Sequence[tuple[Array, list[Members]]]) -> None:
        super().__init__(space.grid, tables)
        self._space = space

    def symmetries(self, behavior: Behavior) -> Iterator[list[Relabelling]]:
        design, copies = self._space.design, self._space.copies
        renumberings = [[(c, np.arange(self.shape[c])) for c in swap] for swap in swaps(design, copies)]
        symmetries, work, spare = Symmetries(design), Work(design), self._space.spare
        for number, group in enumerate(symmetries.groups(behavior)):
            if number and (spare := spare - work.search(group.order)) < 0:
                return
            yield renumberings + [symmetries.relabelling(image, copies) for image in group.generators]


def _few(sets: Iterable[T]) -> list[T]:
    found = list(itertools.islice(sets, MAX_SETS + 1))
    if len(found) > MAX_SETS:
        raise TooLarge("independent sets of parties", len(found), MAX_SETS)
    return found
