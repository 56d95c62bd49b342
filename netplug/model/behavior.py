"""Behaviors: anything that answers for the marginals of p(outcomes | inputs)."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._typing import Array, Parties
from ..arithmetic.interval import Interval
from ..errors import InputError, amount, blamed
from .network import Network

MAX_CELLS = 2**25
ROUNDING = 1e-14


class Behavior(ABC):
    """The statistics of a network. Subclasses implement `compute`."""

    #: How far any entry of any marginal may be from the truth.
    error: float = ROUNDING
    #: Not public. Behaviors with the same one have the same `distinct`, and a sweep bounds them together.
    #: From them and some parties it gives the ascending cells of the flattened marginal that may not be
    #: zero, and their `enclosure` with a row for each behavior; or None.
    netplug_stacker: Callable[[Any, Parties], tuple[Array, Interval] | None] | None = None

    def __init__(self, network: Network) -> None:
        self.network = network
        #: Not public. The name keeps clear of those that subclasses choose.
        self.netplug_marginals = Marginals(f"behavior {type(self).__name__}")

    @abstractmethod
    def compute(self, parties: Parties) -> Array:
        """The marginal of these parties, in this order, with shape `network.shape(parties)`."""

    def distinct(self, groups: tuple[Parties, ...]) -> Sequence[Parties]:
        """`groups`, less any whose marginal is known to equal that of an earlier one."""
        return groups

    def marginal(self, parties: Sequence[int] | None = None) -> Array:
        """The checked, read-only marginal of these parties; by default the joint distribution."""
        key = self.network.parties if parties is None else tuple(parties)
        if key not in self.netplug_marginals.values:
            shape = dense_shape(self.network, key)
            with blamed(self.netplug_marginals.origin):
                values = np.asarray(self.compute(key), dtype=float).view()
                if values.shape != shape:
                    raise ValueError(f"the marginal of {key} has shape {values.shape}, not {shape}")
                self._check(values, len(key))
            values.flags.writeable = False
            self.netplug_marginals.values[key] = values
        return self.netplug_marginals.values[key]

    def _check(self, values: Array, parties: int) -> None:
        miss = np.abs(values.reshape(math.prod(values.shape[:parties]), -1).sum(0) - 1).max()
        if not (miss <= self.error * (values.size + 100) and values.min() >= -self.error):
            raise ValueError(
                f"a marginal is no distribution: least entry {values.min()}, total off by {miss}"
            )

    def enclosure(self, parties: Parties) -> Interval:
        """Bounds on each entry of the marginal. Override it to say more, such as which are exactly zero."""
        values, radius = self.marginal(parties), self.error + 2.0**-52
        return Interval(np.maximum(values - radius, 0), np.maximum(values + radius, 0))


@dataclass
class Marginals:
    """What has been computed for one behavior, and whom to blame if it breaks."""

    origin: str
    #: Whether a physical model gave it, rather than a user.
    modelled: bool = False
    values: dict[Parties, Array] = field(default_factory=dict)
    bounds: dict[Parties, Interval] = field(default_factory=dict)


def error_box(behavior: Behavior, parties: Parties, cells: Array, extra: float = 0.0) -> Interval:
    """Bounds on entries of the flattened marginal, widened by `extra`."""
    known = behavior.netplug_marginals.bounds
    if parties not in known:
        with blamed(behavior.netplug_marginals.origin):
            whole = behavior.enclosure(parties)
            if not whole.low.shape == whole.high.shape == behavior.network.shape(parties):
                raise ValueError(f"the enclosure of {parties} has shape {whole.low.shape}")
        known[parties] = Interval(whole.low.reshape(-1), whole.high.reshape(-1))
    box = known[parties][cells]
    return (box + Interval(-extra, extra)).clip(0, np.inf) if extra else box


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
