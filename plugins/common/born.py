"""The Born rule as a tensor network, which never forms the joint Hilbert space."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import opt_einsum

from netplug import Behavior, InputError, Interval, Network

from .amounts import amount
from .arrays import Array
from .memo import Memo

MAX_INTERMEDIATE = 2**26

Parties: TypeAlias = tuple[int, ...]
#: For each of some parties, its sources in port order, numbered from 0 as they first appear.
Links: TypeAlias = tuple[tuple[int, ...], ...]


class Contractions:
    """Contraction orders and patterns of zeros. A model keeps one for all the behaviors that it makes."""

    def __init__(self) -> None:
        self._plans, self.supports = Memo(1024), Memo()

    def values(self, links: Links, tensors: Sequence[Array]) -> Array:
        """`[outcomes..., inputs...]` from the sources' tensors, then the parties'."""
        return self._plans(_Contraction, links, tuple(tensor.shape for tensor in tensors))(list(tensors))

    def support(self, links: Links, patterns: Sequence[Array]) -> Array:
        """Where the sum has any term. Counting terms can neither cancel nor underflow."""
        key = (links, *((pattern.shape, pattern.tobytes()) for pattern in patterns))
        return self.supports.by_key(key, lambda: self.values(links, [p * 1.0 for p in patterns]).astype(bool))


class BornBehavior(Behavior):
    """A state at each source and POVMs at each party, joined by one index for each link."""

    def __init__(self, network: Network, contractions: Contractions) -> None:
        super().__init__(network)
        self._contractions = contractions

    @abstractmethod
    def state(self, source: int, parties: Parties, pattern: bool) -> Array:
        """The source's state reduced to these of its parties, in this order, as `by_link` gives it.

        With `pattern`: False where the entry is zero in exact arithmetic, and True if in doubt. A computed
        0.0 proves nothing, as it may come from underflow or cancellation.
        """

    @abstractmethod
    def effects(self, party: int, pattern: bool) -> Array:
        """`[outcome, input, link of port 1, ...]`, from `by_link` of the transposed POVM elements."""

    def compute(self, parties: Parties) -> Array:
        values = self._contractions.values(*self._tensors(parties, False))
        clipped: Array = np.maximum(values.real, 0, order="C")
        return clipped.reshape(self.network.shape(parties))

    def possible(self, parties: Parties) -> Array:
        """False for the entries of the marginal that are zero by structure."""
        return self._contractions.support(*self._tensors(parties, True)).reshape(self.network.shape(parties))

    def enclosure(self, parties: Parties) -> Interval:
        bounds = super().enclosure(parties)
        bounds.high *= self.possible(parties)  # the lower bound of a true zero is 0 already
        return bounds

    def _tensors(self, parties: Parties, pattern: bool) -> tuple[Links, list[Array]]:
        reached: dict[int, list[int]] = {}
        for n in parties:
            for m in self.network.ports[n - 1]:
                reached.setdefault(m, []).append(n)
        tensors = [self.state(m, tuple(own), pattern) for m, own in reached.items()]
        return links_of(self.network, parties), tensors + [self.effects(n, pattern) for n in parties]


def links_of(network: Network, parties: Parties) -> Links:
    numbers: dict[int, int] = {}
    return tuple(
        [tuple([numbers.setdefault(m, len(numbers)) for m in network.ports[n - 1]]) for n in parties]
    )


def by_link(operators: Array, dimensions: Sequence[int]) -> Array:
    """Turn the last two axes, a matrix on several subsystems, into one (row, column) axis for each."""
    lead, size = operators.shape[:-2], len(dimensions)
    pairs = [len(lead) + k + side * size for k in range(size) for side in (0, 1)]
    split = operators.reshape(*lead, *dimensions, *dimensions).transpose([*range(len(lead)), *pairs])
    return split.reshape(*lead, *(d * d for d in dimensions))


def _equation(links: Links) -> tuple[list[str], str]:
    """The indices of each tensor, and of the result."""
    symbols: dict[object, str] = {}

    def axes(*keys: object) -> str:
        return "".join(symbols.setdefault(key, opt_einsum.get_symbol(len(symbols))) for key in keys)

    parties = dict(enumerate(links, 1))
    sources = range(1 + max(map(max, links)))
    terms = [axes(*((m, n) for n, ports in parties.items() if m in ports)) for m in sources]
    terms += [axes(n, -n, *((m, n) for m in ports)) for n, ports in parties.items()]
    return terms, axes(*parties, *(-n for n in parties))


def _path(terms: list[str], output: str, shapes: Any) -> Any:
    # The exact search pays for itself over a sweep, but only while the network is small.
    search = opt_einsum.DynamicProgramming(minimize="size") if len(terms) <= 10 else "greedy"
    path, info = opt_einsum.contract_path(
        f"{','.join(terms)}->{output}", *shapes, shapes=True, optimize=search
    )
    if (largest := int(info.largest_intermediate)) > MAX_INTERMEDIATE:
        raise InputError(
            f"the Born rule for {len(output) // 2} parties needs a tensor of {amount(largest)} "
            f"entries and the limit is {amount(MAX_INTERMEDIATE)}; use fewer parties or smaller systems"
        )
    return path


class _Contraction:
    """A path replayed as bare matrix products. On small tensors, einsum's own overhead would dominate."""

    def __init__(self, links: Links, shapes: Any) -> None:
        terms, output = _equation(links)
        sizes = {
            i: d for term, shape in zip(terms, shapes, strict=True) for i, d in zip(term, shape, strict=True)
        }
        self._steps = []
        for pair in [pair for pair in _path(terms, output, shapes) if len(pair) == 2]:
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
