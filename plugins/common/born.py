"""The Born rule as a tensor network, which never forms the joint Hilbert space."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import opt_einsum

from netplug import Behavior, InputError, Network

from .amounts import amount
from .arrays import Array

MAX_INTERMEDIATE = 2**26
# Up to this size, summing the joint distribution is quicker than a contraction for each marginal.
_SMALL = 4096


class BornBehavior(Behavior):
    """A state at each source and POVMs at each party, joined by one index for each link."""

    @abstractmethod
    def state(self, source: int, parties: tuple[int, ...]) -> Array:
        """The source's state reduced to these of its parties, as `by_link` gives it."""

    @abstractmethod
    def effects(self, party: int) -> Array:
        """`[outcome, input, link of port 1, ...]`, from `by_link` of the transposed POVM elements."""

    def compute(self, parties: tuple[int, ...]) -> Array:
        network = self.network
        if parties != network.parties and _is_small(network):
            others = tuple(n - 1 for n in network.parties if n not in parties)
            return np.transpose(self.marginal().sum(others), [sorted(parties).index(n) for n in parties])
        tensors = [self.state(m, reached) for m, reached in cone(network, parties)]
        tensors += [self.effects(n) for n in parties]
        values = _plan(network, parties, tuple(tensor.shape for tensor in tensors))(tensors)
        return np.ascontiguousarray(values.real).reshape(network.shape(parties))


def by_link(operators: Array, dimensions: Sequence[int]) -> Array:
    """Turn the last two axes, a matrix on several subsystems, into one (row, column) axis for each."""
    lead, size = operators.shape[:-2], len(dimensions)
    pairs = [len(lead) + k + side * size for k in range(size) for side in (0, 1)]
    split = operators.reshape(*lead, *dimensions, *dimensions).transpose([*range(len(lead)), *pairs])
    return split.reshape(*lead, *(d * d for d in dimensions))


@lru_cache(maxsize=64)
def cone(network: Network, parties: tuple[int, ...]) -> list[tuple[int, tuple[int, ...]]]:
    """The sources that matter to these parties, each with those of them that it reaches."""
    return [(m, tuple(n for n in network.sources[m - 1] if n in parties)) for m in network.touching(parties)]


@lru_cache(maxsize=16)
def _is_small(network: Network) -> bool:
    short = len(network.parties) <= 12 and not network.has_inputs
    return short and math.prod(network.shape(network.parties)) <= _SMALL


@lru_cache(maxsize=1024)
def _plan(network: Network, parties: tuple[int, ...], shapes: tuple[tuple[int, ...], ...]) -> Any:
    symbols: dict[object, str] = {}

    def axes(*keys: object) -> str:
        return "".join(symbols.setdefault(key, opt_einsum.get_symbol(len(symbols))) for key in keys)

    terms = [axes(*((m, n) for n in reached)) for m, reached in cone(network, parties)]
    terms += [axes(n, -n, *((m, n) for m in network.ports[n - 1])) for n in parties]
    output = axes(*parties, *(-n for n in parties))
    # The exact search pays for itself over a sweep, but only while the network is small.
    search = opt_einsum.DynamicProgramming(minimize="size") if len(terms) <= 10 else "greedy"
    path, info = opt_einsum.contract_path(
        f"{','.join(terms)}->{output}", *shapes, shapes=True, optimize=search
    )
    if (largest := int(info.largest_intermediate)) > MAX_INTERMEDIATE:
        raise InputError(
            f"the Born rule for {len(parties)} parties needs a tensor of {amount(largest)} "
            f"entries and the limit is {amount(MAX_INTERMEDIATE)}; use fewer parties or smaller systems"
        )
    return _Contraction(terms, shapes, path, output)


class _Contraction:
    """A path replayed as bare matrix products. On small tensors, einsum's own overhead would dominate."""

    def __init__(self, terms: list[str], shapes: Any, path: Any, output: str) -> None:
        sizes = {
            i: d for term, shape in zip(terms, shapes, strict=True) for i, d in zip(term, shape, strict=True)
        }
        terms, self._steps = list(terms), []
        for pair in (pair for pair in path if len(pair) == 2):
            late, early = sorted(pair, reverse=True)
            one, two = terms.pop(late), terms.pop(early)
            shared = [i for i in one if i in two]
            left, right = ([i for i in term if i not in shared] for term in (one, two))
            orders = [one.index(i) for i in left + shared], [two.index(i) for i in shared + right]
            inner = math.prod(sizes[i] for i in shared)
            self._steps.append((late, early, *orders, inner, [sizes[i] for i in left + right]))
            terms.append("".join(left + right))
        self._order = [terms[0].index(i) for i in output]

    def __call__(self, tensors: list[Array]) -> Array:
        for late, early, first, second, inner, shape in self._steps:
            one, two = tensors.pop(late).transpose(first), tensors.pop(early).transpose(second)
            tensors.append((one.reshape(-1, inner) @ two.reshape(inner, -1)).reshape(shape))
        return tensors[0].transpose(self._order)
