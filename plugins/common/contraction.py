"""The order in which to contract the tensors of sources and parties, and its replay."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

from netplug import InputError

from .amounts import amount
from .arrays import Array

MAX_INTERMEDIATE = 2**26
_LONGEST_CHAIN = 32  # tensors
_SMALL = 2**12  # entries

#: For each of some parties, its sources in port order, numbered from 0 as they first appear.
Links: TypeAlias = tuple[tuple[int, ...], ...]
#: The tensors at these places leave the list, and their product joins it at the end.
Path: TypeAlias = list[tuple[int, ...]]


def _equation(links: Links) -> tuple[list[str], str]:
    """The indices of each tensor, and of the result."""
    symbols: dict[object, str] = {}

    def axes(*keys: object) -> str:
        return "".join(symbols.setdefault(key, chr(0x100 + len(symbols))) for key in keys)

    parties = dict(enumerate(links, 1))
    sources = range(1 + max(map(max, links)))
    terms = [axes(*((m, n) for n, ports in parties.items() if m in ports)) for m in sources]
    terms += [axes(n, -n, *((m, n) for m in ports)) for n, ports in parties.items()]
    return terms, axes(*parties, *(-n for n in parties))


def _chain(links: Links, terms: list[str], sizes: dict[str, int]) -> tuple[Path, int]:
    """The best path that only joins neighbours, with each source beside its middle party; and its largest
    tensor. That suits rings and lines, where a greedy path ends by moving large tensors again and again.
    """
    sources = [[n for n, ports in enumerate(links) if m in ports] for m in range(len(terms) - len(links))]
    places = [own[len(own) // 2] - 0.5 for own in sources] + [float(n) for n in range(len(links))]
    order = sorted(range(len(terms)), key=places.__getitem__)
    # For the product of order[i:j]: its entries, and its least cost with the place to split it.
    entries: dict[tuple[int, int], int] = {}
    best: dict[tuple[int, int], tuple[float, int]] = {}
    for i in reversed(range(len(order))):
        left: set[str] = set()
        for j in range(i + 1, len(order) + 1):
            left ^= set(terms[order[j - 1]])
            size = entries[i, j] = math.prod(map(sizes.__getitem__, left))
            costs = [
                # A multiplication costs far less than writing an entry.
                (best[i, k][0] + best[k, j][0] + size + (size * entries[i, k] * entries[k, j]) ** 0.5 / 32, k)
                for k in range(i + 1, j)
            ]
            best[i, j] = min(costs, default=(0, 0))
    listed, path = [(k, k + 1) for k in map(order.index, range(len(order)))], []

    def join(i: int, j: int) -> int:
        if not (k := best[i, j][1]):
            return 0
        largest = max(join(i, k), join(k, j), entries[i, j])
        path.append((listed.index((i, k)), listed.index((k, j))))
        listed[:] = [*(part for part in listed if part not in ((i, k), (k, j))), (i, j)]
        return largest

    largest = join(0, len(order))
    return list(path), largest


def _path(links: Links, terms: list[str], output: str, sizes: dict[str, int]) -> Path:
    enough = min(max(math.prod(sizes[i] for i in output), _SMALL), MAX_INTERMEDIATE)
    if len(terms) <= _LONGEST_CHAIN and (found := _chain(links, terms, sizes))[1] <= enough:
        return found[0]
    import opt_einsum

    # The exact search pays for itself over a sweep, but only while the network is small.
    search = opt_einsum.DynamicProgramming(minimize="size") if len(terms) <= 10 else "greedy"
    shapes: Any = [tuple(sizes[i] for i in term) for term in terms]
    path, info = opt_einsum.contract_path(
        f"{','.join(terms)}->{output}", *shapes, shapes=True, optimize=search
    )
    if (largest := int(info.largest_intermediate)) > MAX_INTERMEDIATE:
        raise InputError(
            f"the Born rule for {len(output) // 2} parties needs a tensor of {amount(largest)} "
            f"entries and the limit is {amount(MAX_INTERMEDIATE)}; use fewer parties or smaller systems"
        )
    return [pair for pair in path if len(pair) == 2]


class Contraction:
    """A path replayed as bare matrix products. On small tensors, einsum's own overhead would dominate."""

    def __init__(self, links: Links, shapes: Sequence[tuple[int, ...]]) -> None:
        terms, output = _equation(links)
        sizes = {
            i: d for term, shape in zip(terms, shapes, strict=True) for i, d in zip(term, shape, strict=True)
        }
        self._steps = []
        for pair in _path(links, terms, output, sizes):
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
