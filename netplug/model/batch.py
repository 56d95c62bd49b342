"""Many behaviors of one network, taken as one."""

import math
from collections.abc import Sequence

import numpy as np

from .._typing import Array, Parties
from ..arithmetic.interval import Interval
from ..errors import PluginError, blamed
from .behavior import Behavior, dense_shape


class Unshared(PluginError):
    """Something was asked of a batch on which its members differ. Each must then be taken alone."""


def stackable(one: Behavior, other: Behavior) -> bool:
    return one.netplug_stacker is not None and one.netplug_stacker == other.netplug_stacker


class Batch(Behavior):
    """Its error box holds those of all its members, so what is proved over that box is true of each.

    A batch has bounds, but no values.
    """

    def __init__(self, members: Sequence[Behavior]) -> None:
        super().__init__(members[0].network)
        if not all(stackable(members[0], member) for member in members):
            raise Unshared
        self.members, self.error = members, max(member.error for member in members)
        self._stacks: dict[Parties, tuple[Array, Interval]] = {}

    def compute(self, parties: Parties) -> Array:
        raise Unshared

    def distinct(self, groups: tuple[Parties, ...]) -> Sequence[Parties]:
        return self.members[0].distinct(groups)

    def _stack(self, parties: Parties) -> tuple[Array, Interval]:
        if parties not in self._stacks:
            first, shape = self.members[0], dense_shape(self.network, parties)
            with blamed(first.netplug_marginals.origin):
                if not (found := first.netplug_stacker and first.netplug_stacker(self.members, parties)):
                    raise Unshared
                cells, box = found
                settings = math.prod(shape[len(parties) :])
                if not (
                    box.low.shape == box.high.shape == (len(self.members), len(cells))
                    and np.all(np.diff(cells) > 0)
                    and box.low.sum(1).max() <= settings <= box.high.sum(1).min()
                ):
                    raise ValueError(f"the stacked bounds of {parties} do not hold a distribution each")
            self._stacks[parties] = found
        return self._stacks[parties]

    def enclosure(self, parties: Parties) -> Interval:
        (cells, box), shape = self._stack(parties), self.network.shape(parties)
        low, high = np.zeros(shape), np.zeros(shape)
        low.flat[cells], high.flat[cells] = box.low.min(0), box.high.max(0)
        return Interval(low, high)

    def boxes(self, parties: Parties, cells: Array, extra: float = 0.0) -> Interval:
        """`error_box`, with a row for each member."""
        listed, box = self._stack(parties)
        places = np.minimum(np.searchsorted(listed, cells), len(listed) - 1)
        present = listed[places] == cells
        box = Interval(box.low[:, places] * present, box.high[:, places] * present)
        return (box + Interval(-extra, extra)).clip(0, np.inf) if extra else box


def common(each: Interval) -> Interval:
    """The bounds that hold for every column, if they are hardly wider than each column's own."""
    low, high = each.low.min(1), each.high.max(1)
    if not np.all(high - low <= 2 * (each.high - each.low).min(1)):
        raise Unshared
    return Interval(low, high)
