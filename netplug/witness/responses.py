"""The strategy space of deterministic response functions, from which Bell-type tests start."""

import functools
import itertools
import math

import numpy as np
from scipy import sparse

from .._typing import Array, Sparse
from ..errors import InputError, amount
from ..model.network import Network
from .spaces import StrategySpace

MAX_ENTRIES = 20_000_000


class ResponseSpace(StrategySpace):
    """One variable for each way of fixing every party's answer to every input.

    `functions[n - 1][k]` lists party n's answers, input by input, under its k-th response function, and
    `choices[n - 1][j]` is the function that party n uses in strategy j.

    Class 2 reads only correlators averaged over the other parties' inputs. Those determine a no-signalling
    behavior, so no inequality is spent on the apparent signalling of sampled data.
    """

    def __init__(self, network: Network) -> None:
        sizes = [
            (len(labels), inputs) for labels, inputs in zip(network.outcomes, network.inputs, strict=True)
        ]
        entries = math.prod(d ** (m - 1) * (d + 2 * m * (d - 1)) for d, m in sizes)
        if entries > MAX_ENTRIES or self.count(network) > 300_000:
            raise InputError(
                f"this network has {amount(self.count(network))} deterministic strategies and their LP about "
                f"{amount(entries)} entries; the limits are 300,000 and {amount(MAX_ENTRIES)}. "
                "Use fewer parties, inputs or outcomes"
            )
        self.network = network
        self.functions = [np.array(list(itertools.product(range(d), repeat=m))) for d, m in sizes]
        self.choices = np.unravel_index(np.arange(self.count(network)), [len(f) for f in self.functions])
        bases = [_marginal_basis(d, m) for d, m in sizes]
        produces = _kron(
            [basis @ self.response(n).reshape(basis.shape[1], -1) for n, basis in enumerate(bases, 1)]
        )
        # The Kronecker product orders cells (a, x, b, y, ...); a marginal orders them (a, b, ..., x, y, ...).
        interleaved = np.arange(math.prod(d * m for d, m in sizes)).reshape(
            [k for size in sizes for k in size]
        )
        order = interleaved.transpose([*range(0, 2 * len(sizes), 2), *range(1, 2 * len(sizes), 2)]).ravel()
        # The first row only restates normalisation, which is class 1.
        super().__init__(network, network.parties, produces[1:], _kron(bases)[1:][:, order])
        self.unit = 1 / math.prod(network.inputs)

    @staticmethod
    def count(network: Network) -> int:
        """The number of strategies, without building them."""
        return math.prod(int(len(o) ** m) for o, m in zip(network.outcomes, network.inputs, strict=True))

    def response(self, party: int) -> Array:
        """`[a, x, k]` is 1 where the party's k-th function answers a to input x."""
        outcomes = np.arange(len(self.network.outcomes[party - 1]))
        return np.asarray(outcomes[:, None, None] == self.functions[party - 1].T, dtype=float)

    def variable_name(self, j: int) -> str:
        parts = zip(self.network.outcomes, self.functions, self.choices, strict=True)
        return " ".join(
            "".join(labels[a] for a in functions[chosen[j]]) for labels, functions, chosen in parts
        )

    def event_name(self, i: int) -> str:
        sizes = [
            (len(labels) - 1) * m + 1
            for labels, m in zip(self.network.outcomes, self.network.inputs, strict=True)
        ]
        words = []
        for n, row in enumerate(np.unravel_index(i + 1, sizes), 1):
            if row:
                a, x = divmod(int(row) - 1, self.network.inputs[n - 1])
                labels = self.network.outcomes[n - 1]
                words.append(f"party {n} input {x} {labels[a]} against {labels[a + 1]}")
        return "correlator " + " with ".join(words)


def _marginal_basis(outcomes: int, inputs: int) -> Array:
    """Rows over (a, x): ignore the party, or contrast an answer with the next. Scaled to stay whole."""
    cells = np.eye(outcomes * inputs)
    return np.vstack([np.ones(outcomes * inputs), inputs * (cells[:-inputs] - cells[inputs:])])


def _kron(matrices: list[Array]) -> Sparse:
    parts = map(sparse.csr_array, matrices)
    return sparse.csr_array(functools.reduce(lambda a, b: sparse.kron(a, b, format="csr"), parts))
