"""The cases' rows, gathered kind by kind."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from netplug import Interval, Probability, Quantity, Rows, Term

from .case import Family
from .questions import on_behavior
from .space import FullSpace


def case(space: FullSpace) -> Rows | None:
    """Each case gives the behavior, times the case's weight."""
    if (weights := space.weights(space.events.shape[0])) is None:
        return None  # class 2 says it
    families = [family._replace(matrix=family.matrix * space.scale) for family in space.observed]
    return _rows(
        space, families, right=Term(sparse.vstack([space.events] * len(families)), weights), unit=space.unit
    )


def signalling(space: FullSpace) -> Rows | None:
    return _rows(space, [family for own in space.cases for family in own.signalling()])


def exchange(space: FullSpace) -> Rows | None:
    return _rows(space, [family for own in space.cases for family in own.exchange()])


def factoring(space: FullSpace) -> Rows | None:
    found = [entry for own in space.cases for entry in own.factoring()]
    if not found:
        return None
    probabilities = {known: _probability(space, known) for _, _, known, _ in found}
    chances = [probabilities[known][heads] for _, _, known, heads in found]
    names = [(known, head) for _, _, known, heads in found for head in heads.tolist()]
    factor = Quantity(
        lambda *bounds: Interval.concatenate(bounds), *chances, name=lambda i: _symbol(space, *names[i])
    )
    margins = sparse.vstack([space.widen(family.source, margin) for family, margin, _, _ in found])
    return _rows(space, [family for family, *_ in found], Term(-margins, factor))


def _probability(space: FullSpace, parties: tuple[int, ...]) -> Probability:
    members = [space.members[n] for n in parties]
    events = on_behavior(members, [party.free for party in members])
    return Probability(parties, events, name=lambda i: _symbol(space, parties, i))


def _symbol(space: FullSpace, parties: tuple[int, ...], event: int) -> str:
    """Such as `p(a1=0,a3=1|x1=0)`."""
    outcomes, inputs = [], []
    for n, k in zip(
        parties, np.unravel_index(event, [len(space.members[n].free.words) for n in parties]), strict=True
    ):
        a, x = divmod(int(k), space.members[n].inputs)
        outcomes.append(f"a{n}={'/'.join(space.members[n].groups[a])}")
        inputs += [f"x{n}={x}"] * (space.members[n].inputs > 1)
    return f"p({','.join(outcomes)}{'|' * bool(inputs)}{','.join(inputs)})"


def _rows(
    space: FullSpace, families: Sequence[Family], *more: Term, right: Term | None = None, unit: float = 1.0
) -> Rows | None:
    places = [(family, i) for family in families for i in range(len(family.numbers))]
    if not places:
        return None

    def name(row: int) -> str:
        family, i = places[row]
        return " ".join(filter(None, [f"s{family.source}", family.name, str(family.numbers[i] + 1)]))

    left = Term(sparse.vstack([space.widen(family.source, family.matrix) for family in families]))
    return Rows(
        [left, *more], [right or np.zeros(len(places))], lambda row: Family.describe(*places[row]), name, unit
    )
