"""Explicit local models with finitely many hidden values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Array, Parties
from ..errors import InputError
from .behavior import Behavior
from .network import Network

TOLERANCE = 1e-8
_MOST_PLANS = 512


class LocalModel(Behavior):
    """Independent sources and local responses.

    `weights[m - 1][v]` is the probability that source m takes value v, and
    `responses[n - 1][a, x, v1, v2, ...]` that party n answers a to input x, given its sources' values
    in port order.
    """

    def __init__(
        self, network: Network, weights: Sequence[ArrayLike], responses: Sequence[ArrayLike]
    ) -> None:
        super().__init__(network)
        if (len(weights), len(responses)) != (len(network.sources), len(network.parties)):
            raise InputError("a local model needs weights for each source and responses for each party")
        self.weights = [
            _distribution(w, (np.size(w),), f"source {m}'s weights") for m, w in enumerate(weights, 1)
        ]
        self.responses = []
        for n, response in enumerate(responses, 1):
            values = (len(self.weights[m - 1]) for m in network.ports[n - 1])
            shape = (len(network.outcomes[n - 1]), network.inputs[n - 1], *values)
            self.responses.append(_distribution(response, shape, f"party {n}'s responses"))

    def compute(self, parties: Parties) -> Array:
        network = self.network
        arrays = [self.weights[m - 1] for m in network.touching(parties)]
        arrays += [self.responses[n - 1] for n in parties]
        shapes, plans = tuple(array.shape for array in arrays), network.netplug_plans
        if (plan := plans.get((parties, shapes))) is None:
            if len(plans) >= _MOST_PLANS:
                plans.clear()
            plan = plans[parties, shapes] = _plan(network, parties, shapes)
        return np.asarray(plan(*arrays)).reshape(network.shape(parties))

    def distance(self, behavior: Behavior) -> float:
        """The total variation distance, the largest over inputs."""
        gap = np.abs(self.marginal() - behavior.marginal())
        return float(gap.sum(tuple(range(len(self.network.parties)))).max()) / 2

    def to_dict(self) -> dict[str, Any]:
        return {
            "weights": [w.tolist() for w in self.weights],
            "responses": [r.tolist() for r in self.responses],
        }


def _plan(network: Network, parties: Parties, shapes: Any) -> Any:
    import opt_einsum

    symbols: dict[tuple[str, int], str] = {}

    def axes(kind: str, numbers: Sequence[int]) -> str:
        return "".join(symbols.setdefault((kind, k), opt_einsum.get_symbol(len(symbols))) for k in numbers)

    terms = [axes("v", [m]) for m in network.touching(parties)]
    terms += [axes("a", [n]) + axes("x", [n]) + axes("v", network.ports[n - 1]) for n in parties]
    output = axes("a", parties) + axes("x", parties)
    return opt_einsum.contract_expression(f"{','.join(terms)}->{output}", *shapes)


def _distribution(values: ArrayLike, shape: tuple[int, ...], what: str) -> Array:
    array = np.asarray(values, dtype=float)
    if array.shape != shape or not array.size:
        raise InputError(f"{what} have shape {array.shape}, not {shape}")
    if not (array.min() >= 0 and np.abs(array.sum(0) - 1).max() <= 1e-9):
        raise InputError(f"{what} must not be negative, and must add up to 1")
    normalised: Array = array / array.sum(0)
    return normalised
