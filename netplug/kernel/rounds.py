"""Which rounds a bet may learn from, and which test it."""

import hashlib
from functools import cached_property

import numpy as np

from .._typing import Array
from ..errors import InputError
from ..model.canonical import canonical_order
from ..model.observations import Counts, Entries


class Rounds:
    def __init__(self, counts: Counts) -> None:
        self.counts, self._entries = counts, counts.internal.entries

    @cached_property
    def _order(self) -> Array:
        """Any order is valid. This one gives the same parts under any labels and in any file form."""
        return canonical_order(self._entries)

    def parts(self, share: float, draw: int, in_order: bool) -> tuple[Counts, Counts] | None:
        """Training and test rounds, or None if a part lacks a setting. The first `share`, if `in_order`."""
        values = self._entries.values.astype("<i8")
        if not in_order:
            first, ranked = np.zeros_like(values), values[self._order]
            digest = hashlib.sha256(np.append(np.sort(ranked), draw).astype("<i8").tobytes()).digest()
            # NumPy promises never to change the stream of RandomState.
            random = np.random.RandomState(np.frombuffer(digest, dtype="<u4"))
            first[self._order] = random.binomial(ranked, share)
        elif (order := self.counts.internal.order) is not None:
            first = np.bincount(order[: int(share * len(order))].astype(np.intp), minlength=len(values))
        else:
            return None
        try:
            return self._with(first), self._with(values - first)
        except InputError:
            return None

    def _with(self, values: Array) -> Counts:
        return Counts(self.counts.network, Entries(self._entries.outcomes, self._entries.inputs, values))
