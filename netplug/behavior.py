"""Behaviors: anything that answers for the marginals of p(outcomes | inputs)."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ._typing import Array, Parties
from .errors import InputError, amount, blamed
from .interval import Interval
from .network import Network

MAX_CELLS = 2**25
ROUNDING = 1e-14


class Behavior(ABC):
    """The statistics of a network. Subclasses implement `compute`."""

    #: How far any entry of any marginal may be from the truth.
    error: float = ROUNDING

    def __init__(self, network: Network) -> None:
        self.network = network
        self._origin = f"behavior {type(self).__name__}"
        self._marginals: dict[Parties, Array] = {}

    @abstractmethod
    def compute(self, parties: Parties) -> Array:
        """The marginal of these parties, in this order, with shape `network.shape(parties)`."""

    def distinct(self, groups: tuple[Parties, ...]) -> Sequence[Parties]:
        """`groups`, less any whose marginal is known to equal that of an earlier one."""
        return groups

    def marginal(self, parties: Sequence[int] | None = None) -> Array:
        """The checked, read-only marginal of these parties; by default the joint distribution."""
        key = self.network.parties if parties is None else tuple(parties)
        if key not in self._marginals:
            shape = dense_shape(self.network, key)
            with blamed(self._origin):
                values = np.asarray(self.compute(key), dtype=float).view()
                if values.shape != shape:
                    raise ValueError(f"the marginal of {key} has shape {values.shape}, not {shape}")
                self._check(values, len(key))
            values.flags.writeable = False
            self._marginals[key] = values
        return self._marginals[key]

    def _check(self, values: Array, parties: int) -> None:
        miss = np.abs(values.reshape(math.prod(values.shape[:parties]), -1).sum(0) - 1).max()
        if not (miss <= self.error * (values.size + 100) and values.min() >= -self.error):
            raise ValueError(
                f"a marginal is no distribution: least entry {values.min()}, total off by {miss}"
            )

    def _bounds(self, parties: Parties, cells: Array, extra: float) -> Interval:
        """Bounds on entries of the flattened marginal, widened by `extra`."""
        values = self.marginal(parties).reshape(-1)[cells]
        radius = self.error + extra + 2.0**-52
        return Interval(np.maximum(values - radius, 0), np.maximum(values + radius, 0))


def dense_shape(network: Network, parties: Parties) -> tuple[int, ...]:
    """The shape of a marginal, refused if it is too large to hold."""
    if (
        not parties
        or len(set(parties)) < len(parties)
        or min(parties) < 1
        or max(parties) > len(network.parties)
    ):
        raise InputError(f"name distinct parties from 1 to {len(network.parties)}, not {parties}")
    shape = network.shape(parties)
    if math.prod(shape) > MAX_CELLS or len(shape) > 60:
        raise InputError(
            f"the distribution of {len(parties)} parties has {amount(math.prod(shape))} entries and the "
            f"limit is {amount(MAX_CELLS)}; use a smaller network, or the marginal of fewer parties"
        )
    return shape
