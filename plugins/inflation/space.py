"""What both forms of an inflation share: the events that rows speak of, their probabilities and names."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from netplug import Evidence, Interval, Probability, Quantity, StrategySpace

from ..common.arrays import Array, Sparse
from .copies import Members, copies_of
from .design import Design
from .questions import Questions, kron, on_marginal
from .size import estimate, symmetries


class Event(NamedTuple):
    """Question `numbers[k]` for copy `members[k]`; with `whole`, the numbers are response functions."""

    members: Members
    numbers: tuple[int, ...]
    whole: bool = False


class InflationSpace(StrategySpace, ABC):
    """An inflated event gives every copy of every party a response function.

    A subclass chooses the variables and the sets of copies that rows speak of, and then calls `observe`.
    """

    #: Whether rows also ask the questions whose answers follow from the others'.
    complete: bool
    #: Sets of independent injectable parts.
    products: Sequence[Members]
    #: Injectable sets, each with all that shares no source copy with it.
    factors: Sequence[tuple[Members, Members]]

    def __init__(self, design: Design) -> None:
        self.design, self.settings = design, design.settings()
        self.verdict_title = f"inflation at levels {list(design.levels)}"
        self.copies = copies_of(design)
        self._questions = {n: Questions(design, n, self.complete) for n in design.parties}
        self.questions = [self._questions[copy.party] for copy in self.copies]
        self.grid = tuple(len(q.functions) for q in self.questions)
        self._probabilities: dict[tuple[int, ...], Quantity] = {}
        self._label = cache(self._label_of_copy)

    def observe(self, observed: Sequence[Members], variables: int) -> None:
        """State class 2: these sets of copies reproduce the behavior."""
        self.size = variables
        self._observed = [event for members in observed for event in self.events_of(members)]
        # Both sides are scaled by the number of settings, so that averaging over inputs stays whole.
        settings = math.prod(q.inputs for q in self._questions.values())
        super().__init__(
            self.design.network,
            self.design.parties,
            sparse.vstack([self.count(members) for members in observed]) * settings,
            sparse.vstack([self._averaged(members) for members in observed]),
        )
        self.unit = 1 / settings

    @abstractmethod
    def variables(self, members: Members) -> Array:
        """Variable numbers, with a leading axis for each of these copies. Other axes are to be summed."""

    def shape(self, members: Members, whole: bool = False) -> tuple[int, ...]:
        """How many questions, or response functions, each of these copies has."""
        return tuple(len(self.questions[c].functions if whole else self.questions[c]) for c in members)

    def event(self, members: Members, index: int, whole: bool = False) -> Event:
        numbers = []
        for c in reversed(members):
            index, number = divmod(index, self.grid[c] if whole else len(self.questions[c]))
            numbers.append(number)
        return Event(members, tuple(reversed(numbers)), whole)

    def events_of(self, members: Members) -> list[Event]:
        return [Event(members, numbers) for numbers in np.ndindex(self.shape(members))]

    def count(self, asked: Members, whole: Members = (), summed: Members = ()) -> Sparse:
        """Probabilities as rows over the variables: each event of `asked` with each one of `whole`.

        They are read from the joint distribution with the copies in `summed`.
        """
        rows = math.prod(self.shape(asked + whole, whole=True))
        numbers = self.variables(asked + whole + summed).flatten()
        starts = np.arange(rows + 1) * (len(numbers) // rows)
        counts = sparse.csr_array((np.ones(len(numbers)), numbers, starts), (rows, self.size))
        counts.sum_duplicates()
        if all(self.questions[c].inputs == 1 for c in asked):
            return counts
        functions = sparse.eye_array(math.prod(self.shape(whole, whole=True)))
        return kron([*(self.questions[c].on_functions for c in asked), functions]) @ counts

    def marginal(self, members: Members, summed: Members) -> Sparse:
        """A row for each choice of these copies' response functions, whatever those in `summed` do."""
        return self.count((), members, summed)

    def probability(self, injectable: Members) -> Quantity:
        """The behavior's probabilities for the events of an injectable set, shared by all its copies."""
        parties = tuple(self.copies[c].party for c in injectable)
        if parties not in self._probabilities:
            self._probabilities[parties] = self._probability(parties, injectable)
        return self._probabilities[parties]

    def _probability(self, parties: tuple[int, ...], injectable: Members) -> Quantity:
        def name(i: int) -> str:
            return self.symbol(self.event(injectable, i))

        inputs = [self._questions[n].inputs for n in parties]
        matrix = on_marginal([self._questions[n].on_cells for n in parties], inputs)
        if not self.complete or max(inputs) == 1:
            return Probability(parties, matrix > 0, name=name)
        plus, minus, settings = matrix.maximum(0), (-matrix).maximum(0), Interval(math.prod(inputs))
        return Quantity(
            lambda cells: ((cells.totals(plus) - cells.totals(minus)) / settings).clip(0, 1),
            Probability(parties, sparse.eye_array(matrix.shape[1])),
            name=name,
        )

    def _averaged(self, members: Members) -> Sparse:
        """Rows over the marginal for these copies' events, added up over the other parties' inputs."""
        asked = {self.copies[c].party for c in members}
        matrices = [
            q.on_cells if n in asked else np.ones((1, q.on_cells.shape[1]))
            for n, q in self._questions.items()
        ]
        return on_marginal(matrices, [q.inputs for q in self._questions.values()])

    def label(self, event: Event) -> str:
        """An event for a row's name: `p2c12 0` if party 2, on copies 1 and 2 of its sources, gives 0."""
        pairs = zip(event.members, event.numbers, strict=True)
        return " ".join([self._label(c, k, event.whole) for c, k in pairs])

    def _label_of_copy(self, c: int, k: int, whole: bool) -> str:
        (party, sources), questions = self.copies[c], self.questions[c]
        answer = questions.function_name(k) if whole else questions.name(k)
        return f"p{party}c{''.join(map(str, sources.values()))} {answer}"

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

    def event_name(self, i: int) -> str:
        event = self._observed[i]
        pairs = zip(event.members, event.numbers, strict=True)
        return " ".join(f"p{self.copies[c].party} {self.questions[c].name(k)}" for c, k in pairs)

    def describe(self, evidence: Evidence | None) -> Mapping[str, Any]:
        counts = {
            "strategies": estimate(self.design).strategies if self.implicit_joint else self.size,
            "inflated events": math.prod(self.grid),
            "symmetries": symmetries(self.design),
        }
        return {"counts": counts}
