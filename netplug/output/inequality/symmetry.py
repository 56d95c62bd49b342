"""The exchanges of parties that leave a sum as it is, and the terms that they turn into each other."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from .terms import Sum, Term

Order: TypeAlias = tuple[int, ...]
_MAX_ORDERS = 720


def symmetries(terms: Sum, labels: Sequence[object]) -> list[Order]:
    """Every order of the parties that gives the same sum. Only parties with equal `labels` change places."""

    def seen(order: Sequence[int]) -> Counter[object]:
        return Counter((tuple(term[n] for n in order), value) for term, value in terms.items())

    wanted = [seen(range(size + 1)) for size in range(len(labels))]

    def extended(order: Order) -> Iterator[Order]:
        if len(order) == len(labels):
            yield order
            return
        for n, own in enumerate(labels):
            if n not in order and own == labels[len(order)] and seen((*order, n)) == wanted[len(order)]:
                yield from extended((*order, n))

    found = list(itertools.islice(extended(()), _MAX_ORDERS + 1))
    return found if len(found) <= _MAX_ORDERS else found[:1]


def orbits(terms: Sum, orders: Sequence[Order]) -> dict[Term, int]:
    """One term of each family, with the family's size."""
    found: dict[Term, int] = {}
    done: set[Term] = set()
    for term in terms:
        if term not in done:
            images = {tuple(term[n] for n in order) for order in orders}
            found[term], done = len(images), done | images
    return found


def generators(orders: Sequence[Order]) -> list[Order]:
    """A few of the orders, which give all the others when they are repeated."""
    chosen: list[Order] = []
    reached = {orders[0]}
    for order in orders:
        if order not in reached:
            chosen.append(order)
            while new := {tuple(one[n] for n in step) for one in reached for step in chosen} - reached:
                reached |= new
    return chosen
