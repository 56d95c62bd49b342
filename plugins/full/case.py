"""The inflation for one classical source. docs/full.md proves each kind of row."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from ..common.arrays import Array, Sparse, selection
from .design import Design
from .questions import Party, Questions, product

#: A party and the number of its copy. A classical party has only copy 0.
Copy: TypeAlias = tuple[int, int]


class Family(NamedTuple):
    """Rows over one case's variables. Row i asks combination `numbers[i]` of these questions."""

    source: int
    name: str
    claim: str
    asked: Mapping[Copy, Questions]
    matrix: Sparse
    numbers: Array

    def describe(self, i: int) -> str:
        choice = np.unravel_index(self.numbers[i], [len(own.words) for own in self.asked.values()])
        words = [
            f"party {n}{f' of copy {k}' * (k > 0)} {own.words[j]}"
            for ((n, k), own), j in zip(self.asked.items(), choice, strict=True)
            if own.words[j]
        ]
        return f"if source {self.source} is classical, {self.claim}: {'; '.join(words) or 'anything happens'}"


class Case:
    """An event gives each classical party a list of answers, and each copy of another party a cell.

    A variable is the probability of one event of its orbit, so a row's coefficients count events.
    """

    def __init__(self, design: Design, parties: Mapping[int, Party], source: int) -> None:
        self.source, self._design, self._parties = source, design, parties
        self._copied, self._copies = design.copied(source), range(1, design.copies(source) + 1)
        self._classical = {n: parties[n].functions() for n in design.classical(source)}
        #: The questions that tell all values of an axis apart.
        self._axes = {(n, 0): whole for n, (_, whole) in self._classical.items()}
        self._axes |= {(n, k): parties[n].cell for k in self._copies for n in self._copied}
        self._orbit = self._orbits()
        self.multiplicity = np.bincount(self._orbit.ravel()).astype(float)

    def observed(self) -> Family:
        """Row 1, in the order of `Party.answer` for the parties in turn."""
        asked = {
            (n, int(n in self._copied)): self._classical[n][0] if n in self._classical else party.answer
            for n, party in self._parties.items()
        }
        matrix, claim = self._count(asked), "this has its observed probability"
        return Family(self.source, "", claim, asked, matrix, np.arange(matrix.shape[0]))

    def signalling(self) -> Iterator[Family]:
        """Row 2. The other copies follow by symmetry."""
        for n in self._copied:
            if self._parties[n].inputs > 1:
                asked = {**self._axes, (n, 1): self._parties[n].change}
                yield self._distinct(f"p{n}", "the input makes no difference here", asked, self._count(asked))

    def factoring(self) -> Iterator[tuple[Family, Sparse, tuple[int, ...], Array]]:
        """Row 3: Q(U, V), Q(V), the parties of U, and for each row the number of U's event."""
        missed = [n for n in self._copied if n not in self._design.reached(self.source)]
        for known in _subsets(missed):
            if len(self._design.parts(self.source, known)) > 1:
                continue  # it factors part by part
            near = self._design.near(self.source, known)
            rest = {
                (n, k): self._parties[n].answer if k else whole
                for (n, k), whole in self._axes.items()
                if k != 1 or n not in near
            }
            free = {(n, 1): self._parties[n].free for n in known}
            scale, margin = math.prod(self._parties[n].inputs for n in known), self._count(rest)
            claim = f"{_named(known)} of copy 1 can tell nothing about the rest here"
            family = self._distinct(_short(known), claim, free | rest, self._count(free | rest) * scale)
            heads, tails = np.divmod(family.numbers, margin.shape[0])
            yield family, margin[tails], known, heads

    def exchange(self) -> Iterator[Family]:
        """Row 4, for the largest sets that are not linked to each other."""
        for one in _subsets(self._copied if len(self._copies) > 1 else ()):
            other = self._far(one)
            # Where the classical source misses one of them, factoring says more.
            reached = all(self._design.reached(self.source).intersection(side) for side in (one, other))
            if reached and one < other and self._far(other) == one:
                asked = {
                    (n, k): own for (n, k), own in self._axes.items() if k not in (1, 2) or n in one + other
                }
                matrix = self._count(asked) - self._count(asked, self._swap(one, 1))
                claim = f"copies 1 and 2 of {_named(one)} can change places here"
                yield self._distinct(_short(one), claim, asked, matrix)

    def _far(self, parties: Iterable[int]) -> tuple[int, ...]:
        near = self._design.near(self.source, parties)
        return tuple(n for n in self._copied if n not in near)

    def _swap(self, parties: Iterable[int], k: int) -> list[int]:
        """The order of the axes when these parties exchange copies k and k + 1."""
        image = {(n, k + j): (n, k + 1 - j) for n in parties for j in (0, 1)}
        return [list(self._axes).index(image.get(copy, copy)) for copy in self._axes]

    def _orbits(self) -> Array:
        """Each event's variable. Parts that only the classical source joins change copies separately."""
        parts = self._design.parts(self.source, self._copied)
        swaps = [self._swap(part, k) for part in parts for k in self._copies[:-1]]
        shape = [len(own.words) for own in self._axes.values()]
        least, before = np.arange(math.prod(shape)).reshape(shape), None
        while before is None or (least != before).any():
            before = least
            for swap in swaps:
                least = np.minimum(least, least.transpose(swap))
        return np.unique(least, return_inverse=True)[1].reshape(shape)

    def _count(self, asked: Mapping[Copy, Questions], swap: list[int] | None = None) -> Sparse:
        """A row for each combination of these questions, summed over every other axis."""
        orbit = self._orbit.transpose(swap) if swap else self._orbit
        orbit = np.moveaxis(orbit, [list(self._axes).index(copy) for copy in asked], range(len(asked)))
        others = np.ones((1, math.prod(orbit.shape[len(asked) :])))
        rows = product([*(own.matrix for own in asked.values()), others])
        return rows @ selection(orbit.ravel(), len(self.multiplicity))

    def _distinct(self, name: str, claim: str, asked: Mapping[Copy, Questions], matrix: Sparse) -> Family:
        """Without empty rows, and the twins that symmetry makes. Fewer rows are always sound."""
        matrix.eliminate_zeros()
        matrix.sort_indices()
        first: dict[tuple[bytes, bytes], int] = {}
        for i, (start, end) in enumerate(itertools.pairwise(matrix.indptr.tolist())):
            if start < end:
                values = matrix.data[start:end] * np.sign(matrix.data[start])
                first.setdefault((matrix.indices[start:end].tobytes(), values.tobytes()), i)
        numbers = np.array(list(first.values()), dtype=np.intp)
        return Family(self.source, name, claim, asked, matrix[numbers], numbers)


def _subsets(parties: Iterable[int]) -> Iterator[tuple[int, ...]]:
    listed = tuple(parties)
    for size in range(1, len(listed) + 1):
        yield from itertools.combinations(listed, size)


def _short(parties: Iterable[int]) -> str:
    return "".join(f"p{n}" for n in parties)


def _named(parties: tuple[int, ...]) -> str:
    return f"{'parties' if len(parties) > 1 else 'party'} {', '.join(map(str, parties))}"
