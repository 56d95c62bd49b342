"""Random explicit local models: behaviors that no sound witness may call nonlocal."""

import numpy as np

from .._typing import Array
from ..model.local_model import LocalModel
from ..model.network import Network


def random_local_model(network: Network, random: np.random.Generator) -> LocalModel:
    """A few values for each source. Half of the models answer deterministically, which is extremal."""
    uniform, deterministic = random.random(2) < 0.5
    sizes = random.integers(1, 4, len(network.sources)) + (random.random() < 0.8)
    weights = [np.full(k, 1 / k) if uniform else random.dirichlet(np.ones(k)) for k in sizes]
    responses = []
    for labels, inputs, sources in zip(network.outcomes, network.inputs, network.ports, strict=True):
        shape = (inputs, *(sizes[m - 1] for m in sources))
        responses.append(_answers(np.ones((len(labels), *shape), dtype=bool), deterministic, random))
    return LocalModel(network, weights, responses)


def random_token_model(network: Network, random: np.random.Generator, uniform: bool = True) -> LocalModel:
    """Each source sends a token to one party, and a bit to all its parties that correlates their answers.

    A party with no token gives its first outcome. With one, it gives a one-letter label if it has any.
    """
    deterministic = random.random() < 0.5
    weights = []
    for parties in network.sources:
        targets = np.full(len(parties), 1 / len(parties)) if uniform else random.dirichlet([3] * len(parties))
        weights.append((targets[:, None] * random.dirichlet([2, 2], len(parties))).ravel())
    responses = []
    for n, (labels, sources) in enumerate(zip(network.outcomes, network.ports, strict=True), 1):
        arrivals = [np.repeat(network.sources[m - 1], 2) == n for m in sources]
        tokens = np.sum(np.meshgrid(*arrivals, indexing="ij"), axis=0)
        clicks = np.arange(len(labels)) > 0
        letters = clicks & [len(label) == 1 and label.isalpha() for label in labels]
        allowed = np.array([~clicks, letters if letters.any() else clicks, clicks]).T[
            :, np.minimum(tokens, 2)
        ]
        responses.append(
            _answers(np.repeat(allowed[:, None], network.inputs[n - 1], 1), deterministic, random)
        )
    return LocalModel(network, weights, responses)


def _answers(allowed: Array, deterministic: bool, random: np.random.Generator) -> Array:
    """Distributions along the first axis, on the allowed entries."""
    draws = allowed * (random.gamma(0.5, size=allowed.shape) + 1e-9)
    chosen = draws == draws.max(0) if deterministic else draws
    return np.asarray(chosen / chosen.sum(0))
