"""The strategies of an inflation: orbits of inflated events under the copy symmetries."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from netplug import Evidence, Probability, StrategySpace

from ..common.arrays import Sparse
from .copies import Members, Subsets, copies_of, swaps
from .design import Design
from .orbits import least_in_orbit
from .questions import Questions, kron, on_marginal
from .size import check_rows, check_size, symmetries


class Event(NamedTuple):
    """Question `numbers[k]` for copy `members[k]`; with `whole`, the numbers are response functions."""

    members: Members
    numbers: tuple[int, ...]
    whole: bool = False


class InflationSpace(StrategySpace):
    """An inflated event gives every copy of every party a response function.

    A variable is the probability of one event of its orbit, so a row's coefficients count events.
    """

    def __init__(self, design: Design) -> None:
        check_size(design)
        self.design, self.settings = design, design.settings()
        self.copies = copies_of(design)
        self._questions = {n: Questions(design, n) for n in design.parties}
        self.questions = [self._questions[copy.party] for copy in self.copies]
        generators = swaps(design, self.copies)
        self.subsets = Subsets(design, self.copies, generators)
        observed = self.subsets.observed()
        self.products = self.subsets.products()
        self.factors = self.subsets.factors() if design.factoring else []
        check_rows(
            sum(math.prod(self.shape(members)) for members in observed + self.products)
            + sum(math.prod(self.shape(known) + self.shape(rest, whole=True)) for known, rest in self.factors)
        )
        least = least_in_orbit([len(q.functions) for q in self.questions], generators)
        first = least.ravel() == np.arange(least.size)
        self._representatives = np.flatnonzero(first)
        self._orbit = (np.cumsum(first, dtype=np.int32) - 1)[least]
        self.multiplicity = np.bincount(self._orbit.ravel()).astype(float)
        self.upper = np.nextafter(1 / self.multiplicity, 2)
        self._probabilities: dict[tuple[int, ...], Probability] = {}
        self._observed = [event for members in observed for event in self.events_of(members)]
        # Both sides are scaled by the number of settings, so that averaging over inputs stays whole.
        settings = math.prod(q.inputs for q in self._questions.values())
        super().__init__(
            design.network,
            design.parties,
            sparse.vstack([self.count(members) for members in observed]) * settings,
            sparse.vstack([self._averaged(members) for members in observed]),
        )
        self.unit = 1 / settings

    def shape(self, members: Members, whole: bool = False) -> tuple[int, ...]:
        """How many questions, or response functions, each of these copies has."""
        return tuple(len(self.questions[c].functions if whole else self.questions[c]) for c in members)

    def events_of(self, members: Members, whole: bool = False) -> list[Event]:
        return [Event(members, numbers, whole) for numbers in np.ndindex(self.shape(members, whole))]

    def count(self, asked: Members, whole: Members = ()) -> Sparse:
        """Probabilities as rows over the strategies: each event of `asked` with each one of `whole`."""
        members = asked + whole
        rows = math.prod(self.shape(members, whole=True))
        orbits = np.moveaxis(self._orbit, members, range(len(members))).flatten()
        starts = np.arange(rows + 1) * (len(orbits) // rows)
        counts = sparse.csr_array((np.ones(len(orbits)), orbits, starts), (rows, len(self._representatives)))
        counts.sum_duplicates()
        if all(self.questions[c].inputs == 1 for c in asked):
            return counts
        functions = sparse.eye_array(math.prod(self.shape(whole, whole=True)))
        return kron([*(self.questions[c].on_functions for c in asked), functions]) @ counts

    def probability(self, injectable: Members) -> Probability:
        """The behavior's probabilities for the events of an injectable set, shared by all its copies."""
        parties = tuple(self.copies[c].party for c in injectable)
        if parties not in self._probabilities:
            questions = [self._questions[n] for n in parties]
            events = on_marginal([q.on_cells for q in questions], [q.inputs for q in questions])
            self._probabilities[parties] = Probability(
                parties, events, name=lambda i: self.symbol(self.events_of(injectable)[i])
            )
        return self._probabilities[parties]

    def _averaged(self, members: Members) -> Sparse:
        """Rows over the marginal for these copies' events, added up over the other parties' inputs."""
        asked = {self.copies[c].party for c in members}
        matrices = [
            q.on_cells * q.inputs if n in asked else np.ones((1, q.on_cells.shape[1]))
            for n, q in self._questions.items()
        ]
        return on_marginal(matrices, [q.inputs for q in self._questions.values()])

    def label(self, event: Event) -> str:
        """An event for a row's name: `p2c12 0` if party 2, on copies 1 and 2 of its sources, gives 0."""
        words = []
        for c, k in zip(event.members, event.numbers, strict=True):
            (party, sources), questions = self.copies[c], self.questions[c]
            answer = questions.function_name(k) if event.whole else questions.name(k)
            words.append(f"p{party}c{''.join(map(str, sources.values()))} {answer}")
        return " ".join(words)

    def words(self, event: Event) -> str:
        words = []
        for c, k in zip(event.members, event.numbers, strict=True):
            (party, sources), questions = self.copies[c], self.questions[c]
            answer = questions.function_words(k) if event.whole else questions.words(k)
            words.append(f"party {party} copy ({','.join(map(str, sources.values()))}) gives {answer}")
        return " and ".join(words)

    def symbol(self, event: Event) -> str:
        """The behavior's probability for an event of an injectable set, such as `p(a1=0,a3=1|x1=0)`."""
        outcomes, inputs = [], []
        for c, k in zip(event.members, event.numbers, strict=True):
            party, questions = self.copies[c].party, self.questions[c]
            x, a = questions.asked[k]
            outcomes.append(f"a{party}={'/'.join(questions.groups[a])}")
            inputs += [f"x{party}={x}"] * (questions.inputs > 1)
        return f"p({'|'.join(','.join(side) for side in (outcomes, inputs) if side)})"

    def variable_name(self, j: int) -> str:
        functions: Sequence[Any] = np.unravel_index(self._representatives[j], self._orbit.shape)
        return " ".join(q.function_name(k) for q, k in zip(self.questions, functions, strict=True))

    def event_name(self, i: int) -> str:
        event = self._observed[i]
        pairs = zip(event.members, event.numbers, strict=True)
        return " ".join(f"p{self.copies[c].party} {self.questions[c].name(k)}" for c, k in pairs)

    def describe(self, evidence: Evidence | None) -> Mapping[str, Any]:
        counts = {
            "strategies": self.size,
            "inflated events": self._orbit.size,
            "symmetries": symmetries(self.design),
        }
        return {"counts": counts}
