"""What a party's outcomes say of its tokens: silence, a single click, or a double one."""

import functools
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from netplug import Network

from ..common.arrays import Array

Parties: TypeAlias = tuple[int, ...]
#: The index of the silent outcome: one for all parties, or one for each.
Silent: TypeAlias = int | tuple[int, ...]

SILENT, SINGLE, MULTIPLE = range(3)


def silent_of(silent: Silent, party: int) -> int:
    return silent if isinstance(silent, int) else silent[party - 1]


def kinds(network: Network, silent: Silent, party: int) -> Array:
    """One token gives a one-letter label; if there is none, or the labels are shuffled, any click."""
    labels, quiet = network.outcomes[party - 1], silent_of(silent, party)
    letters = np.array([len(label) == 1 and label.isalpha() for label in labels])
    letters[quiet] = False
    meant = letters.any() and (quiet == 0 or labels[quiet] == "0")
    found = np.where(letters | (not meant), SINGLE, MULTIPLE)
    found[quiet] = SILENT
    return found


def shows_doubles(network: Network, silent: Silent) -> list[bool]:
    """For each distinct kind of party, whether it has a double click."""
    alike = {(network.outcomes[n - 1], silent_of(silent, n)): n for n in network.parties}
    return [MULTIPLE in kinds(network, silent, n) for n in alike.values()]


def event(network: Network, silent: Silent, parties: Parties, wanted: Mapping[int, int]) -> Array:
    """A row over the marginal: each party in `wanted` gives an outcome of that kind."""
    own = [kinds(network, silent, n) for n in parties]
    return functools.reduce(
        np.kron, [k == wanted[n] if n in wanted else k >= 0 for n, k in zip(parties, own, strict=True)]
    )
