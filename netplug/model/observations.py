"""Behaviors given entry by entry: tables of probabilities, and counts."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Array, Parties
from ..arithmetic.interval import Interval
from ..errors import InputError, amount
from .behavior import MAX_CELLS, ROUNDING, Behavior, dense_shape
from .lattice import Setting, suspected_shots
from .network import Network
from .precision import NEGATIVE_ROUNDING, NEGATIVE_SINGLE_ROUNDING, Precision, precision_of

# Published tables miss a total of 1 by this much, mostly through single-precision arithmetic.
TOTAL_TOLERANCE = 2.5e-7
MAX_SHOTS = 10**15
_SEARCHED_SETTINGS = 64


@dataclass(frozen=True)
class Entries:
    """Sparse rows: one outcome index and one input index for each party, and a value."""

    outcomes: Array
    inputs: Array
    values: Array
    #: Of probabilities, if more is known than the values show.
    precision: Precision | None = None
    #: Of counts, if they came round by round: the row of each round.
    order: Array | None = None

    @staticmethod
    def from_array(network: Network, array: ArrayLike) -> Entries:
        values = np.asarray(array)
        shape = (*map(len, network.outcomes), *network.inputs)
        if values.dtype.kind not in "iuf":
            raise InputError(f"the array holds {values.dtype}; give real probabilities or integer counts")
        if values.shape not in (shape, network.shape(network.parties)):
            raise InputError(
                f"the array has shape {values.shape} but this network needs "
                f"{network.shape(network.parties)}: an axis for each party's outcome, then for each input"
            )
        least = -(NEGATIVE_ROUNDING if values.dtype.itemsize >= 8 else NEGATIVE_SINGLE_ROUNDING)
        bad = ~np.isfinite(values) | (values < least)
        if bad.any():
            place = tuple(map(int, np.unravel_index(bad.argmax(), bad.shape)))
            raise InputError(f"entry {place} is {values[place]}; entries must be finite and not negative")
        cells = np.flatnonzero(values)
        return Entries.at_cells(network, cells, values.reshape(-1)[cells])

    @staticmethod
    def at_cells(network: Network, cells: Array, values: Array, axes: Sequence[int] = ()) -> Entries:
        """The values at these places of a flattened array, whose axes may be in another order."""
        size, sizes = len(network.parties), (*map(len, network.outcomes), *network.inputs)
        # Column by column, so that the inputs of a network without any take no memory.
        index = np.zeros((len(cells), 2 * size), np.uint8, order="F")
        rest: Array = cells.astype(np.uint32 if math.prod(sizes) < 2**32 else np.intp)
        for axis in reversed(axes or range(2 * size)):
            if sizes[axis] > 1:
                index[:, axis] = rest % sizes[axis]
                rest //= sizes[axis]
        return Entries(index[:, :size], index[:, size:], values)


class Tally:
    """The inside of a table or of counts, for the rest of netplug. Entries that are left out are zero."""

    def __init__(self, network: Network, entries: Entries) -> None:
        self.network, self.entries, self.order = network, entries, entries.order
        self.settings = math.prod(network.inputs)
        if self.settings > MAX_CELLS:
            raise InputError(f"{amount(self.settings)} input settings; the limit is {amount(MAX_CELLS)}")
        #: The inputs of each entry, as one number.
        self.setting = np.zeros(len(self.entries.values), dtype=np.intp)
        for n, count in enumerate(network.inputs):
            if count > 1:
                self.setting = self.setting * count + self.entries.inputs[:, n]
        self.totals = _accurate_sums(self.setting, entries.values, self.settings)

    def gather(self, parties: Parties, values: Array) -> Array:
        """Add up one number for each entry into the cells of a marginal."""
        shape = dense_shape(self.network, parties)
        axes = [self.entries.outcomes[:, n - 1] for n in parties]
        if self.network.has_inputs:
            axes += [self.entries.inputs[:, n - 1] for n in parties]
        cells = np.ravel_multi_index(tuple(axes), shape)
        return _accurate_sums(cells, values, math.prod(shape)).reshape(shape)

    def where(self, setting: int) -> str:
        inputs = tuple(int(x) for x in np.unravel_index(setting, self.network.inputs))
        return f" at inputs {inputs}" if self.network.has_inputs else ""


class Probabilities(Tally):
    """The inside of a table."""

    def __init__(self, network: Network, entries: Entries, exact: bool) -> None:
        below = -float(entries.values.min(initial=0))
        super().__init__(
            network, replace(entries, values=np.maximum(entries.values, 0)) if below else entries
        )
        known = entries.precision or precision_of(self.entries.values, exact)
        if below > ROUNDING:
            # What pushed one entry below zero may have moved any other as far.
            known = replace(known, errors=known.errors + below, unlisted=known.unlisted + below)
        self.precision = known

    @cached_property
    def shots(self) -> int | None:
        """The number of shots, if the table could be a list of observed frequencies."""
        if self.precision.exact:
            return None
        suspected = suspected_shots(self._grouped(self.setting), self._announced())
        return min(filter(None, (self.precision.shots, suspected)), default=None)

    def _grouped(self, groups: Array) -> list[Setting]:
        values, errors = self.entries.values.astype(float), self.precision.errors
        masks = ((groups == group) & (values > 0) for group in range(_SEARCHED_SETTINGS))
        return [(values[mask], errors[mask]) for mask in masks if mask.any()]

    def _announced(self) -> list[Setting]:
        """The entries by the outcomes of the parties that are exactly uniform, as announced inputs are."""
        groups, size = np.zeros(len(self.setting), np.intp), 1
        for outcomes, labels in zip(self.entries.outcomes.T, self.network.outcomes, strict=True):
            miss = np.abs(np.bincount(outcomes, self.entries.values, len(labels)) - 1 / len(labels))
            slack = np.bincount(outcomes, self.precision.errors, len(labels)) + TOTAL_TOLERANCE
            if np.all(miss <= slack) and size * len(labels) <= _SEARCHED_SETTINGS:
                groups, size = groups * len(labels) + outcomes, size * len(labels)
        return self._grouped(groups) if size > 1 else []


class Observations(Behavior):
    """What tables and counts share."""

    #: Not public.
    internal: Tally

    def _check(self, values: Array, parties: int) -> None:
        """The entries were checked on arrival, against their own precision."""


class Table(Observations):
    """Probabilities `p[a, b, ..., x, y, ...]`, trusted to the digits they show unless `exact` is set."""

    internal: Probabilities

    def __init__(self, network: Network, probabilities: Entries | ArrayLike, *, exact: bool = False) -> None:
        super().__init__(network)
        self.internal = own = Probabilities(network, _as_entries(network, probabilities), exact)
        slack = np.bincount(own.setting, own.precision.errors, own.settings)
        listed = np.bincount(own.setting, minlength=own.settings)
        room = (_product(map(len, network.outcomes)) - listed) * own.precision.unlisted
        # Zeros that were rounded away can hide a little probability, but never a table's worth.
        miss = np.maximum(own.totals - 1 - slack, 1 - own.totals - slack - np.minimum(room, 0.2))
        if not miss.max() <= TOTAL_TOLERANCE:
            worst = int(miss.argmax())
            raise InputError(
                f"the probabilities{own.where(worst)} add up to {own.totals[worst]:.9g}, not 1; "
                "look for missing rows, or give the raw counts"
            )
        # A total that rounding cannot explain shows that the entries are off by at least as much.
        self.error = max(self.error, 2 * float(miss.max()))
        self._hidden = float(np.maximum(1 - own.totals + slack, 0).max())

    def compute(self, parties: Parties) -> Array:
        own = self.internal
        return own.gather(parties, own.entries.values.astype(float)) / self._averaged(parties)

    def _averaged(self, parties: Parties) -> int:
        return self.internal.settings // math.prod(self.network.inputs[n - 1] for n in parties)

    def enclosure(self, parties: Parties) -> Interval:
        own, precision = self.internal, self.internal.precision
        values = own.entries.values.astype(float)
        below = own.gather(parties, np.minimum(precision.errors, values))
        above = own.gather(parties, precision.errors)
        listed = own.gather(parties, np.ones(len(values)))
        averaged = self._averaged(parties)
        merged = _product(
            len(labels) for n, labels in enumerate(self.network.outcomes, 1) if n not in parties
        )
        hidden = np.minimum((merged - listed / averaged) * precision.unlisted, self._hidden)
        box = (super().enclosure(parties) + Interval(-below / averaged, above / averaged + hidden)).clip(0, 1)
        if precision.exact and not precision.unlisted and self.error == Behavior.error:
            box.high[(self.marginal(parties) == 0) & (above == 0)] = 0
        return box


class Counts(Observations):
    """How often each outcome was seen: `n[a, b, ..., x, y, ...]`."""

    def __init__(self, network: Network, counts: Entries | ArrayLike) -> None:
        super().__init__(network)
        entries = _as_entries(network, counts)
        values = entries.values
        if not are_whole(values) or values.sum(dtype=float) > MAX_SHOTS:
            raise InputError(f"counts must be whole numbers that add up to at most {amount(MAX_SHOTS)}")
        whole = np.round(values) if values.dtype.kind == "f" else values
        self.internal = own = Tally(network, replace(entries, values=whole.astype(np.int64, copy=False)))
        if not own.totals.all():
            raise InputError(f"there are no counts{own.where(int(own.totals.argmin()))}; add those rows")

    @property
    def shots(self) -> int:
        return int(self.internal.totals.sum())

    def counts(self, parties: Parties | None = None) -> Array:
        """The counts of these parties, pooled over everything else."""
        own = self.internal
        return own.gather(parties or self.network.parties, own.entries.values.astype(float))

    def compute(self, parties: Parties) -> Array:
        counts = self.counts(parties)
        frequencies: Array = counts / np.maximum(counts.sum(tuple(range(len(parties))), keepdims=True), 1)
        return frequencies


def _as_entries(network: Network, given: Entries | ArrayLike) -> Entries:
    return given if isinstance(given, Entries) else Entries.from_array(network, given)


def are_whole(values: Array) -> bool:
    """Whether these are whole numbers, but for the last bits of a float."""
    return values.dtype.kind != "f" or bool(np.all(np.abs(values - np.round(values)) <= values * 4e-16))


def sample(behavior: Behavior, shots: int, seed: int = 0) -> Counts:
    """Draw `shots` independent rounds at each setting of the inputs."""
    network = behavior.network
    if not 1 <= shots * math.prod(network.inputs) <= MAX_SHOTS or seed < 0:
        raise InputError(f"give from 1 to {amount(MAX_SHOTS)} shots in all, and a seed that is not negative")
    joint = behavior.marginal()
    table = np.maximum(joint, 0).reshape(-1, math.prod(network.inputs))
    counts = np.zeros(table.shape, dtype=np.int64)
    random = np.random.default_rng(seed)
    for setting, column in enumerate(table.T):
        # Drawing among possible outcomes only: the last one would otherwise collect the rounding error.
        possible = np.flatnonzero(column)
        counts[possible, setting] = random.multinomial(shots, column[possible] / column.sum())
    return Counts(network, counts.reshape(joint.shape))


def _product(sizes: Any) -> float:
    return float(min(math.prod(sizes), 10**200))


def _accurate_sums(groups: Array, values: Array, size: int) -> Array:
    """Sums by group whose error does not grow with the number of terms: the coarse parts add exactly."""
    sums, step = np.zeros((2, size)), max(size, 2**20)
    for start in range(0, len(values), step):
        group, part = groups[start : start + step], values[start : start + step].astype(float)
        coarse = np.round(part * 2.0**40) / 2.0**40
        sums[0] += np.bincount(group, coarse, size)
        sums[1] += np.bincount(group, part - coarse, size)
    total: Array = sums[0] + sums[1]
    return total


def as_table(behavior: Behavior) -> Table:
    """A computed behavior entry by entry, trusted no further than it was."""
    entries = Entries.from_array(behavior.network, np.maximum(behavior.marginal(), 0))
    error = behavior.error if behavior.error > Behavior.error else 0.0
    precision = Precision(np.full(len(entries.values), error), error, exact=True)
    return Table(behavior.network, replace(entries, precision=precision))


def sampled_shots(behavior: Behavior) -> int | None:
    """The number of shots, if the behavior is a table that could be a list of observed frequencies."""
    return behavior.internal.shots if isinstance(behavior, Table) else None


def resampled(table: Table, shots: int, random: np.random.RandomState) -> Table:
    """The frequencies that so many shots of this table might give."""
    entries, setting = table.internal.entries, table.internal.setting
    values = np.maximum(random.poisson(entries.values.astype(float) * shots), 1e-9)
    values /= np.bincount(setting, values)[setting]
    return Table(table.network, Entries(entries.outcomes, entries.inputs, values), exact=True)


def split(counts: Counts, share: float) -> tuple[Counts, Counts] | None:
    """Deal the rounds at random into two parts, or None if a part would lack a setting.

    The seed is a hash of the counts, so the same data split the same way in any order or file form.
    RandomState is used because NumPy promises never to change its stream.
    """
    entries = counts.internal.entries
    seen = entries.values > 0
    index = np.hstack([entries.outcomes, entries.inputs]).astype(np.uint8)[seen]
    order = np.lexsort(index.T[::-1])
    index, values = index[order], entries.values[seen][order].astype("<i8")
    seed = np.frombuffer(hashlib.sha256(index.tobytes() + values.tobytes()).digest(), dtype="<u4")
    first = np.random.RandomState(seed).binomial(values, share)
    outcomes, inputs = np.hsplit(index, 2)
    try:
        one, other = (Counts(counts.network, Entries(outcomes, inputs, v)) for v in (first, values - first))
    except InputError:
        return None
    return one, other
