"""What rows ask of one party. Each set of questions is a matrix, and a row asks one of every party."""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..common.arrays import Array, Sparse
from .design import Design


class Questions(NamedTuple):
    """`matrix[question, value]`, and each question in words; empty words ask nothing."""

    matrix: Array
    words: Sequence[str]


class Party:
    """A party's values are its cells: (merged outcome, input), with inputs taken as uniformly random."""

    def __init__(self, design: Design, party: int) -> None:
        self.groups, self.inputs = design.outcomes[party - 1], design.network.inputs[party - 1]
        self._labels, size = design.network.outcomes[party - 1], len(self.groups) * self.inputs
        words = [self._words(a, x) for a, x in np.ndindex(len(self.groups), self.inputs)]
        self.cell = Questions(np.eye(size), words)
        #: Every outcome but the last, which follows from the marginal without this party.
        self.free = Questions(np.eye(size - self.inputs, size), words[: -self.inputs])
        #: The probabilities that fix a no-signalling distribution. They cannot see signalling as such.
        self.answer = self.cell
        if self.inputs > 1:
            self.answer = Questions(
                np.vstack([self.free.matrix * self.inputs, np.ones(size)]), [*self.free.words, ""]
            )
        changes = np.eye(self.inputs)[1:] - np.eye(self.inputs)[0]
        self.change = Questions(
            np.tile(changes, len(self.groups)),
            [f"has input {x} in place of 0" for x in range(1, self.inputs)],
        )

    def name(self, answer: int) -> str:
        """One of `answer`, for the name of a row."""
        a, x = divmod(answer, self.inputs)
        return (f"x{x} " * (self.inputs > 1) + self.groups[a][0]) if self.answer.words[answer] else ""

    def _words(self, outcome: int, given: int) -> str:
        return f"gives {' or '.join(self.groups[outcome])}" + f" to input {given}" * (self.inputs > 1)

    def functions(self) -> tuple[Questions, Questions]:
        """`answer`, and the whole list of answers, for a classical party: its values are those lists."""
        lists = list(itertools.product(range(len(self.groups)), repeat=self.inputs))
        says = (np.arange(len(self.groups))[:, None, None] == np.array(lists).T).reshape(-1, len(lists))
        words = [", ".join(self._words(a, x) for x, a in enumerate(answers)) for answers in lists]
        answer = Questions(self.answer.matrix @ says / self.inputs, self.answer.words)
        return answer, Questions(sparse.eye_array(len(lists)), words)

    def before_merging(self, questions: Questions) -> Array:
        """The same questions, on the cells of the behavior."""
        merged = np.array([np.isin(self._labels, group) for group in self.groups])
        matrix: Array = questions.matrix @ np.kron(merged, np.eye(self.inputs))
        return matrix


def product(matrices: Sequence[Array]) -> Sparse:
    return functools.reduce(
        lambda a, b: sparse.kron(a, sparse.csr_array(b), format="csr"), matrices, sparse.eye_array(1)
    )


def on_behavior(parties: Sequence[Party], asked: Sequence[Questions]) -> Sparse:
    """Rows over the flattened marginal of these parties, whose axes are all outcomes and then all inputs."""
    matrices = [party.before_merging(own) for party, own in zip(parties, asked, strict=True)]
    shape = [
        size
        for m, party in zip(matrices, parties, strict=True)
        for size in (m.shape[1] // party.inputs, party.inputs)
    ]
    rows = product(matrices)
    order = np.arange(rows.shape[1]).reshape(shape).transpose(np.arange(len(shape)).reshape(-1, 2).T.ravel())
    return rows[:, order.ravel()]
