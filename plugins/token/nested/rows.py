"""Equations (3), (4) and (5) of docs/nested.md."""

import numpy as np
from scipy import sparse

from netplug import Rows, Term

from ...common.arrays import Array, Sparse
from .paths import ORIENTATIONS, Event
from .space import NestedSpace
from .square import GROUPS, SIDES

# An error in one of the many small rows of (5) can move the cycle's distribution by some hundred times as
# much. At this price the slack is close to the distance from the distributions that the inflation allows.
_LEVERAGE = 256.0
# The price also caps the multipliers, and large ones would spend the margin on the data's error bars.
_ROUGH_LEVERAGE = 2.0


def _placed(space: NestedSpace, orientation: int, start: int, rows: Sparse | Array) -> Sparse:
    """Rows over some of one orientation's variables, as rows over all."""
    own = sparse.csr_array(rows, dtype=float)
    columns = own.indices + start + orientation * (space.size // 2)
    return sparse.csr_array((own.data, columns, own.indptr), (own.shape[0], space.size))


def paths(space: NestedSpace) -> Rows | None:
    """(3): under each orientation, every path has the distribution that the data give."""
    events, name = space.paths, space.readings.name
    if not events:
        return None
    hits = [_placed(space, event.orientation, 0, event.holds(space.bits)[None]) for event in events]
    totals = [_placed(space, event.orientation, 0, np.ones((1, len(space.bits)))) for event in events]
    chances = space.chances[len(space.groups) + np.arange(len(events))]
    return Rows(
        [Term(sparse.vstack(hits)), Term(-sparse.vstack(totals), chances)],
        [np.zeros(len(events))],
        lambda i: f"the bits of parties {name(events[i])} are all 1 as often as the data say",
        lambda i: name(events[i]),
        space.unit,
    )


def original(space: NestedSpace) -> Rows:
    """(4): the first copies of the sources give the cycle's own distribution."""
    sides = np.array([Event(0, (side,)).holds(space.bits) for side in space.sides])
    merged = 2 ** np.arange(SIDES) @ sides == np.arange(2**SIDES)[:, None]
    own = sparse.hstack([sparse.csr_array(-1.0 * merged), space.square.original()])

    def name(i: int) -> str:
        return f"{ORIENTATIONS[i // 2**SIDES]} {i % 2**SIDES}"

    return Rows(
        [Term(sparse.vstack([_placed(space, orientation, 0, own) for orientation in (0, 1)]))],
        [np.zeros(2 * 2**SIDES)],
        lambda i: f"the inflation and the cycle agree on the sides' bits ({name(i)})",
        name,
        space.unit,
    )


def factoring(space: NestedSpace) -> Rows:
    """(5): one side, or two adjacent ones, are independent of the bits that share no source with them."""
    events, name = space.groups, space.readings.name
    strings, both, alone = zip(*[space.square.apart(group) for group in GROUPS] * 2, strict=True)
    which = np.repeat(np.arange(len(events)), list(map(len, strings)))
    string = np.concatenate(strings)
    hits, totals = (
        sparse.vstack(
            [_placed(space, e.orientation, len(space.bits), r) for e, r in zip(events, rows, strict=True)]
        )
        for rows in (both, alone)
    )
    return Rows(
        [Term(hits), Term(-totals, space.chances[which])],
        [np.zeros(len(which))],
        lambda i: (
            f"the bits of parties {name(events[which[i]])} are independent of the far string {string[i]}"
        ),
        lambda i: f"{name(events[which[i]])} {string[i]}",
        space.unit * (_ROUGH_LEVERAGE if space.rough else _LEVERAGE),
    )
