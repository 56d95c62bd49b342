"""The symmetries that an inflation shares with a behavior: of parties, inputs and outcomes.

They only guide the search for multipliers, so nearly equal probabilities may be taken as equal.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from netplug import Behavior, Counts

from ..common.arrays import Array
from .automorphisms import Hypergraph
from .copies import Copy
from .design import Design
from .questions import Questions, on_marginal

#: For each party copy, the copy that it goes to and what becomes of each response function.
Relabelling: TypeAlias = list[tuple[int, Array]]

# Square roots of probabilities count as equal when a chain of such steps joins them, unless taking them
# as equal moves them by more than BLUR. Both are in units of their standard deviation.
TOLERANCES = (0.25, 0.03, 1e-3, 1e-8)
BLUR = 0.15


class Group(NamedTuple):
    """The relabellings that keep a behavior within a tolerance, as permutations of points."""

    generators: list[Array]
    order: int


class Symmetries:
    """A point for each party, then for each source, then for each question (input, outcome) of a party."""

    def __init__(self, design: Design) -> None:
        self._design, self._parties = design, design.parties
        self._sources = design.network.touching(self._parties)
        self._questions = [Questions(design, n, complete=True) for n in self._parties]
        self._starts = np.cumsum([len(self._parties) + len(self._sources), *map(len, self._questions)])

    def groups(self, behavior: Behavior) -> Iterator[Group]:
        """First what is roughly a symmetry, and last what is one to eight digits."""
        inputs = [q.inputs for q in self._questions]
        matrix = on_marginal([q.on_cells / q.inputs for q in self._questions], inputs)
        roots = np.sqrt(np.maximum(matrix @ behavior.marginal(self._parties).ravel(), 0))
        # Finer steps than the sampling noise would only find symmetries by accident.
        noise = 2 * math.sqrt(math.prod(inputs) / behavior.shots) if isinstance(behavior, Counts) else 1e-12
        order, spread, classes, size = np.argsort(roots), roots.std(), 0, 0
        for tolerance in TOLERANCES:
            colours = np.zeros(len(roots), dtype=np.intp)
            colours[order[1:]] = np.cumsum(np.diff(roots[order]) > max(tolerance * spread, noise))
            blur = (roots - (np.bincount(colours, roots) / np.bincount(colours))[colours]).std()
            close = blur <= max(BLUR * spread, noise) or tolerance == TOLERANCES[-1]
            if close and size != 1 and classes < (classes := colours.max() + 1):
                group = Group(*self._automorphisms(colours))
                if size != (size := group.order):
                    yield group

    def moved_sources(self, image: Array) -> dict[int, int]:
        count = len(self._parties)
        return {m: self._sources[image[count + k] - count] for k, m in enumerate(self._sources)}

    def relabelling(self, image: Array, copies: Sequence[Copy]) -> Relabelling:
        source, found = self.moved_sources(image), []
        for copy in copies:
            i = self._parties.index(copy.party)
            moved = Copy(self._parties[image[i]], {source[m]: k for m, k in copy.sources.items()})
            questions, outcomes = self._questions[i], len(self._questions[i].groups)
            yes = self._starts[i] + np.arange(questions.inputs) * outcomes + questions.functions
            x, a = np.divmod(image[yes] - self._starts[image[i]], outcomes)
            found.append((copies.index(moved), (a * outcomes ** (questions.inputs - 1 - x)).sum(1)))
        return found

    def _automorphisms(self, colours: Array) -> tuple[list[Array], int]:
        """Edges tie each party to its sources and to each input's questions, and hold the probabilities."""
        design, count = self._design, len(self._parties)
        edges = []
        for i, (n, questions) in enumerate(zip(self._parties, self._questions, strict=True)):
            edges += [[i, count + self._sources.index(m)] for m in design.network.ports[n - 1]]
            asked = np.arange(self._starts[i], self._starts[i + 1]).reshape(questions.inputs, -1)
            edges += [[i, *row] for row in asked.tolist()]
        colours = np.append(np.zeros(len(edges), dtype=np.intp), colours + 1)
        edges += map(list, itertools.product(*itertools.starmap(range, itertools.pairwise(self._starts))))
        members, starts = np.concatenate(edges), np.cumsum([0, *map(len, edges)])
        incidence = sparse.csr_array((np.ones(len(members)), members, starts))
        kinds = np.ones(self._starts[-1], dtype=np.intp)
        kinds[: self._starts[0]] = [0] * count + [1 + design.levels[m - 1] for m in self._sources]
        return Hypergraph(incidence, colours).generators(kinds)
