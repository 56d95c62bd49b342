"""Branch and bound over a program's `Unknown`s: many LPs for one verdict."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from ..._typing import Array
from ...kernel.proof import Box, Leaves, Refute, Split, Step, cut, whole
from ..lp.slack import NOISE, Proposal

MAX_BOXES = 2000
# Stop once the weakest box has this share of the least value seen at a point; after many boxes, the lower.
_SHARES, _MANY = (0.95, 0.2), 100


@dataclass(frozen=True)
class Search:
    """The least value found, multipliers for each box of a cover, and the best single point."""

    value: float
    leaves: Leaves
    best: Proposal


def halving(box: Box) -> Split:
    """Split the first of the widest sides. Certificates of format 1 rely on this rule."""
    axis = max(range(len(box)), key=lambda i: box[i][1] - box[i][0])
    return Split(axis, (box[axis][0] + box[axis][1]) / 2)


def halves(box: Box) -> tuple[Box, Box]:
    split = halving(box)
    return cut(box, split.unknown, split.at)


def as_steps(leaves: Leaves, unknowns: int) -> list[Step]:
    """The tree whose repeated halving ends in these boxes, or else steps that the kernel refuses."""
    return list(_halved(dict(leaves), unknowns))


def _halved(leaves: Mapping[Box, Array], unknowns: int) -> Iterator[Step]:
    pending = [whole(unknowns)]
    for _ in range(2 * len(leaves)):
        if not pending:
            return
        if (box := pending.pop()) in leaves:
            yield Refute(leaves[box])
        elif box:
            yield halving(box)
            pending += halves(box)[::-1]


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
