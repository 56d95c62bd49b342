"""The local polytope: one hidden variable that every party sees."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

import netplug

from .common.arrays import Array


def _common_source(network: netplug.Network) -> int | None:
    return next(
        (m for m, parties in enumerate(network.sources, 1) if len(parties) == len(network.parties)), None
    )


class BellSpace(netplug.ResponseSpace):
    """Every network-local behavior lies in the polytope. The converse needs a source that reaches all."""

    def local_model(self, x: Array) -> netplug.LocalModel | None:
        network, used = self.network, np.flatnonzero(x > 1e-14)
        common = _common_source(network)
        if not common:
            return None
        weights = [
            x[used] / x[used].sum() if m == common else np.ones(1) for m in range(1, len(network.sources) + 1)
        ]
        responses = []
        for n, sources in enumerate(network.ports, 1):
            answers = self.response(n)[:, :, self.choices[n - 1][used]]
            responses.append(answers.reshape(*answers.shape[:2], *(len(weights[m - 1]) for m in sources)))
        return netplug.LocalModel(network, weights, responses)


_space = lru_cache(maxsize=4)(BellSpace)


def _rank(network: netplug.Network) -> float:
    # Without inputs the polytope holds every behavior, which shows something only with a common source.
    if _common_source(network):
        return 3.0 if network.has_inputs else 0.25
    return 0.25 if network.has_inputs else 0.0


@netplug.hookimpl
def netplug_semantics() -> Iterator[netplug.Semantics]:
    yield netplug.Semantics(
        "bell",
        "one fixed answer of each party to each input; any numbers of parties, inputs and outcomes",
        lambda behavior, _: [_space(behavior.network)],
        size=lambda network, _: BellSpace.count(network),
        rank=_rank,
    )
