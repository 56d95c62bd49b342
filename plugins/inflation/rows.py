"""Classes 3 and 4: copies of the parties that share no source copy are independent."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from scipy import sparse

from netplug import Interval, Quantity, Rows, Term

from ..common.arrays import Array, Sparse
from .copies import parts_of
from .space import Event, InflationSpace

#: Events of injectable sets, which stand for the product of their probabilities in the behavior.
Product: TypeAlias = Sequence[Event]


def product_rows(space: InflationSpace) -> Rows | None:
    """P(part 1, part 2, ...) = p(part 1) p(part 2) ..., for injectable parts."""
    matrices, events, products = [], [], []
    for members in space.products:
        parts = parts_of(space.copies, members)
        matrix, own = space.count(members), space.events_of(members)
        split = [[_restricted(event, part) for part in parts] for event in own]
        tags = [" ".join(sorted(map(space.symbol, product))) for product in split]
        kept = _distinct(np.unique(tags, return_inverse=True)[1], matrix)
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
    heads: list[Event] = []
    joints, margins, places = [], [], []
    for number, (known, rest) in enumerate(space.factors):
        own = space.events_of(known)
        if not space.complete and all(space.questions[c].inputs == 1 for c in known):
            own.pop()  # the other rows add up to the last event's
        margin = space.marginal(rest, summed=known)
        head, tail = np.divmod(np.arange(len(own) * margin.shape[0]), margin.shape[0])
        joint, margin = space.count(known, rest)[: len(head)], margin[tail]
        kept = _distinct(head, joint, margin)
        joints.append(joint[kept])
        margins.append(margin[kept])
        places.append(np.stack([np.full(len(kept), number), head[kept] + len(heads), tail[kept]], axis=1))
        heads += own
    if not heads:
        return None
    rows = np.concatenate(places)

    def pair(i: int) -> tuple[Event, Event]:
        number, head, tail = rows[i].tolist()
        return heads[head], space.event(space.factors[number][1], tail, whole=True)

    def describe(i: int) -> str:
        head, tail = pair(i)
        return f"{space.words(head)} with probability {space.symbol(head)}, also when {space.words(tail)}"

    def name(i: int) -> str:
        return " given ".join(map(space.label, pair(i)))

    factor = _quantity(space, [[head] for head in heads])[rows[:, 1]]
    left = [Term(sparse.vstack(joints)), Term(-sparse.vstack(margins), factor)]
    return Rows(left, [np.zeros(len(rows))], describe, name)


def _restricted(event: Event, part: tuple[int, ...]) -> Event:
    return Event(part, tuple(event.numbers[event.members.index(c)] for c in part))


def _distinct(tags: Array, *matrices: Sparse) -> Array:
    """The first of each set of rows with the same tag and whole coefficients. Symmetry makes such twins.

    Rows are compared by a 64-bit hash. A collision would drop a row, which can only weaken the test.
    """
    # Stored certificates name the rows that are kept, and this generator's stream never changes.
    random, keys = np.random.RandomState(0), tags.astype(np.uint64)
    for matrix in matrices:
        keys = keys + matrix.astype(np.uint64) @ random.randint(2**64, size=matrix.shape[1], dtype=np.uint64)
    return np.sort(np.unique(keys, return_index=True)[1])


def _symbol(space: InflationSpace, product: Product) -> str:
    return " ".join(map(space.symbol, product))


def _quantity(space: InflationSpace, products: Sequence[Product]) -> Quantity:
    """One entry for each product."""
    starts: dict[Quantity, int] = {}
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
