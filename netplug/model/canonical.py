"""An order of the observed outcomes that does not depend on how parties, inputs and outcomes are labelled."""

import numpy as np

from .._typing import Array
from .observations import Entries

_MAX_WORK = 20_000_000  # entries times parties, over all passes; beyond it, labels settle the remaining ties


def canonical_order(entries: Entries) -> Array:
    """The entries that were seen. Stored certificates rely on this order.

    It is colour refinement: an entry's colour starts as its count, and takes in those of the entries that
    share a party's input or answer. Entries that stay alike are symmetric, so any one may be singled out.
    """
    seen = np.flatnonzero(entries.values > 0)
    seen = seen[np.lexsort(np.hstack([entries.outcomes, entries.inputs])[seen].T)]
    asked = entries.inputs[seen].T.astype(np.intp)
    answered = asked * 256 + entries.outcomes[seen].T.astype(np.intp)
    colours, before = _mixed(entries.values[seen].astype(np.uint64)), 0
    for _ in range(min(_MAX_WORK // asked.size, 200)):
        kinds, first, sizes = np.unique(colours, return_index=True, return_counts=True)
        if len(kinds) == len(seen):
            break
        if len(kinds) == before:
            colours[first[np.argmax(sizes > 1)], None] += np.uint64(1)
        before, own = len(kinds), _mixed(colours)
        colours = own + sum(
            _mixed(_mixed(_shared(own, inputs)) + _shared(own, answers))
            for inputs, answers in zip(asked, answered, strict=True)
        )
    return np.asarray(seen[np.argsort(colours, kind="stable")])


def _shared(colours: Array, groups: Array) -> Array:
    totals = np.zeros(groups.max() + 1, dtype=np.uint64)
    np.add.at(totals, groups, colours)
    return np.asarray(totals[groups])


def _mixed(words: Array) -> Array:
    """A hash of each 64-bit word."""
    for multiplier in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9):
        words = (words ^ (words >> np.uint64(31))) * np.uint64(multiplier)
    return np.asarray(words ^ (words >> np.uint64(29)))
