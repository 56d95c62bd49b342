"""Branch and bound over a program's unknowns: many LPs for one verdict."""

import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ._typing import Array
from .instance import Box
from .slack import NOISE, Proposal

MAX_BOXES = 2000
# Stop once the weakest box has this share of the least value seen at a point; after many boxes, the lower.
_SHARES, _MANY = (0.95, 0.2), 100


@dataclass(frozen=True)
class Search:
    """The least value found, multipliers for each box of a cover, and the best single point."""

    value: float
    branches: list[tuple[Box, Array]]
    best: Proposal


def whole(unknowns: int) -> Box:
    return ((0.0, 1.0),) * unknowns


def halves(box: Box) -> tuple[Box, Box]:
    """Split the first of the widest sides. Stored certificates rely on this rule."""
    axis = max(range(len(box)), key=lambda i: box[i][1] - box[i][0])
    low, high = box[axis]
    lower, upper = (
        (*box[:axis], side, *box[axis + 1 :]) for side in ((low, (low + high) / 2), ((low + high) / 2, high))
    )
    return lower, upper


def covers(boxes: Sequence[Box], unknowns: int) -> bool:
    """Whether repeated halving of the whole range ends in these boxes everywhere."""
    leaves, pending = set(boxes), [whole(unknowns)]
    for _ in range(2 * len(leaves)):
        box = pending.pop()
        if box not in leaves:
            if not box:
                return False
            pending += halves(box)
        if not pending:
            return True
    return False


def search(solve: Callable[[Box], Proposal], unknowns: int) -> Search:
    """Halve the weakest box until it is nearly as infeasible as the best point, or a point is feasible."""
    root = solve(whole(unknowns))
    if not unknowns:
        return Search(root.value, [((), root.y)], root)
    ticket = itertools.count()
    # Among feasible boxes the newest goes first, which dives towards a feasible point.
    heap = [(0.0, 0, whole(unknowns), root)]
    best, least = root, math.inf
    while True:
        _, _, box, proposal = heap[0]
        point = solve(tuple((u, u) for u in proposal.unknowns))
        if point.value < least:
            best, least = point, point.value
        if least <= NOISE or proposal.value >= _SHARES[len(heap) >= _MANY] * least or len(heap) >= MAX_BOXES:
            return Search(
                least, [(box, proposal.y) for _, _, box, proposal in sorted(heap, key=lambda e: e[2])], best
            )
        heapq.heappop(heap)
        for half in halves(box):
            proposal = solve(half)
            heapq.heappush(
                heap, (proposal.value * (proposal.value > NOISE / 10), -next(ticket) - 1, half, proposal)
            )
