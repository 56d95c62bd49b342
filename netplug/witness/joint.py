"""One hidden distribution that is too large to list, known through some of its marginal tables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from .._typing import Array
from ..model.behavior import Behavior

Axes: TypeAlias = tuple[int, ...]
#: For each axis, the axis that it goes to and the value that each of its values takes there.
Relabelling: TypeAlias = Sequence[tuple[int, Array]]


class Joint:
    """States that a space's variables are marginal probabilities of one distribution over `shape`.

    Each table is a pair `(labels, placements)`, and a placement names an axis for each axis of `labels`.
    On every placement, the probability of showing the values `k` is variable number `labels[k]`.
    """

    #: What to do if the LP is too large for the search.
    advice = "choose a smaller witness"

    def __init__(self, shape: Sequence[int], tables: Iterable[tuple[Array, Sequence[Axes]]]) -> None:
        self.shape = tuple(shape)
        self.tables = [(np.asarray(labels), list(map(tuple, placements))) for labels, placements in tables]
        size = 1 + max(int(labels.max()) for labels, _ in self.tables)
        #: For each variable, how many entries of all placements carry it.
        self.occurrences: Array = np.zeros(size, dtype=np.int64)
        for labels, placements in self.tables:
            for axes in placements:
                if not axes or len(set(axes) & set(range(len(self.shape)))) < len(axes):
                    raise ValueError(f"a placement names distinct axes of the joint, not {axes}")
                if labels.shape != tuple(self.shape[axis] for axis in axes):
                    raise ValueError(f"a table of shape {labels.shape} does not fit on axes {axes}")
            self.occurrences += np.bincount(labels.ravel(), minlength=size) * len(placements)
        if not self.occurrences.all():
            raise ValueError("every variable must be an entry of a table that has a placement")

    def events(self, axes: Iterable[int]) -> int:
        """How many events there are on these axes."""
        return math.prod(self.shape[axis] for axis in axes)

    def symmetries(self, behavior: Behavior) -> Iterable[Sequence[Relabelling]]:
        """Generators of groups that permute the tables and rows, and may leave this behavior unchanged.

        The search tries one group after another, so the largest goes first. Nothing here is trusted.
        """
        return [[]]
