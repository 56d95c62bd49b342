"""Classes 3 and 4: copies of the parties that share no source copy are independent."""

import math
from collections.abc import Hashable, Sequence
from typing import TypeAlias

import numpy as np
from scipy import sparse

from netplug import Interval, Probability, Quantity, Rows, Term

from ..common.arrays import Sparse
from .space import Event, InflationSpace

#: Events of injectable sets, which stand for the product of their probabilities in the behavior.
Product: TypeAlias = Sequence[Event]


def product_rows(space: InflationSpace) -> Rows | None:
    """P(part 1, part 2, ...) = p(part 1) p(part 2) ..., for injectable parts."""
    matrices, events, products = [], [], []
    for members in space.products:
        parts = space.subsets.parts(members)
        matrix, own = space.count(members), space.events_of(members)
        split = [[_restricted(event, part) for part in parts] for event in own]
        kept = _distinct(matrix, [tuple(sorted(map(space.symbol, product))) for product in split])
        matrices.append(matrix[kept])
        events += [own[i] for i in kept]
        products += [split[i] for i in kept]
    if not matrices:
        return None

    def describe(i: int) -> str:
        parts = "; ".join(map(space.words, products[i]))
        return f"with no source copy in common, these have probability {_symbol(space, products[i])}: {parts}"

    left = [Term(sparse.vstack(matrices))]
    return Rows(left, [_quantity(space, products)], describe, lambda i: space.label(events[i]))


def factoring_rows(space: InflationSpace) -> Rows | None:
    """P(known, rest) = p(known) P(rest), where the rest answers all its inputs at once."""
    joints, margins, pairs = [], [], []
    for known, rest in space.factors:
        heads, tails = space.events_of(known), space.events_of(rest, whole=True)
        if all(space.questions[c].inputs == 1 for c in known):
            heads.pop()  # the other rows add up to the last event's
        own = [(head, tail) for head in heads for tail in tails]
        joint = space.count(known, rest)
        kept = _distinct(joint, [head for head, _ in own])
        joints.append(joint[kept])
        margins.append(space.count((), rest)[np.array(kept) % len(tails)])
        pairs += [own[i] for i in kept]
    if not pairs:
        return None

    def describe(i: int) -> str:
        head, tail = pairs[i]
        return f"{space.words(head)} with probability {space.symbol(head)}, also when {space.words(tail)}"

    def name(i: int) -> str:
        return " given ".join(map(space.label, pairs[i]))

    factor = _quantity(space, [[head] for head, _ in pairs])
    left = [Term(sparse.vstack(joints)), Term(-sparse.vstack(margins), factor)]
    return Rows(left, [np.zeros(len(pairs))], describe, name)


def _restricted(event: Event, part: tuple[int, ...]) -> Event:
    return Event(part, tuple(event.numbers[event.members.index(c)] for c in part))


def _distinct(matrix: Sparse, tags: Sequence[Hashable]) -> list[int]:
    """The first of each set of rows with the same coefficients and tag. Symmetry makes such twins."""
    matrix.sort_indices()
    first: dict[Hashable, int] = {}
    for i, tag in enumerate(tags):
        span = slice(matrix.indptr[i], matrix.indptr[i + 1])
        first.setdefault((tag, matrix.indices[span].tobytes(), matrix.data[span].tobytes()), i)
    return list(first.values())


def _symbol(space: InflationSpace, product: Product) -> str:
    return " ".join(map(space.symbol, product))


def _quantity(space: InflationSpace, products: Sequence[Product]) -> Quantity:
    """One entry for each product."""
    starts: dict[Probability, int] = {}
    # Place 0 holds the number 1, which pads the shorter products.
    places, total = np.zeros((len(products), max(map(len, products))), dtype=np.intp), 1
    for i, product in enumerate(products):
        for k, event in enumerate(product):
            probability, shape = space.probability(event.members), space.shape(event.members)
            if probability not in starts:
                starts[probability] = total
                total += math.prod(shape)
            places[i, k] = starts[probability] + np.ravel_multi_index(event.numbers, shape)

    def multiply(*bounds: Interval) -> Interval:
        return Interval.concatenate([Interval([1.0]), *bounds])[places].product()

    return Quantity(multiply, *starts, name=lambda i: _symbol(space, products[i]))
