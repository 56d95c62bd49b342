"""What rows ask of a party: whether it gives a certain outcome to a certain input."""

import functools
import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from ..common.arrays import Array, Sparse
from .design import Design


class Questions:
    """The questions (input, merged outcome) for one party, and its response functions.

    With several inputs the last outcome follows from the marginal without this party. It is left out, or
    if `complete`, computed from that marginal. Either way rows read only marginals averaged over the other
    inputs, and so cannot see signalling as such.
    """

    def __init__(self, design: Design, party: int, complete: bool) -> None:
        self.groups, self.inputs = design.outcomes[party - 1], design.network.inputs[party - 1]
        outcomes = range(len(self.groups))
        derived = outcomes[-1] if self.inputs > 1 else None
        self.asked = [(x, a) for x in range(self.inputs) for a in outcomes if complete or a != derived]
        #: Each function's answers, input by input.
        self.functions = np.array(list(itertools.product(outcomes, repeat=self.inputs)))
        #: `[question, function]` is 1 where the function says yes.
        self.on_functions = np.array([self.functions[:, x] == a for x, a in self.asked], dtype=float)
        labels = design.network.outcomes[party - 1]

        def on_cells(x: int, a: int) -> Array:
            here = (np.arange(self.inputs) == x) * self.inputs
            member = np.isin(labels, self.groups[a])
            return 1 - np.kron(~member, here) if a == derived else np.kron(member, here)

        #: `[question, (original outcome, input)]` gives the probability of yes, times the number of inputs.
        self.on_cells = np.array([on_cells(x, a) for x, a in self.asked], dtype=float)

    def __len__(self) -> int:
        return len(self.asked)

    def name(self, question: int) -> str:
        x, a = self.asked[question]
        return f"x{x} " * (self.inputs > 1) + self.groups[a][0]

    def words(self, question: int) -> str:
        x, a = self.asked[question]
        return " or ".join(self.groups[a]) + f" to input {x}" * (self.inputs > 1)

    def function_name(self, function: int) -> str:
        return " ".join(self.groups[a][0] for a in self.functions[function])

    def function_words(self, function: int) -> str:
        answers = ", ".join(" or ".join(self.groups[a]) for a in self.functions[function])
        return f"({answers}) to its inputs" if self.inputs > 1 else answers


def kron(matrices: Iterable[Array | Sparse]) -> Sparse:
    parts = map(sparse.csr_array, matrices)
    return sparse.csr_array(functools.reduce(lambda a, b: sparse.kron(a, b, format="csr"), parts))


def on_marginal(matrices: Sequence[Array], inputs: Sequence[int]) -> Sparse:
    """The product of one matrix over (outcome, input) for each party, as rows over their flat marginal."""
    product = kron(matrices)
    shape = [
        k for matrix, count in zip(matrices, inputs, strict=True) for k in (matrix.shape[1] // count, count)
    ]
    # The product orders cells (a, x, b, y, ...); a marginal orders them (a, b, ..., x, y, ...).
    axes = [*range(0, len(shape), 2), *range(1, len(shape), 2)]
    return product[:, np.arange(product.shape[1]).reshape(shape).transpose(axes).ravel()]
