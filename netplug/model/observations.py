"""Behaviors given entry by entry: tables of probabilities, and counts."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Array, Parties
from ..arithmetic.interval import Interval
from ..errors import InputError, amount
from .behavior import MAX_CELLS, Behavior, dense_shape
from .network import Network
from .precision import digits_of, rounding_errors, suspected_shots

# Published tables miss a total of 1 by this much, mostly through single-precision arithmetic.
TOTAL_TOLERANCE = 2.5e-7
MAX_SHOTS = 10**15


@dataclass(frozen=True)
class Entries:
    """Sparse rows: one outcome index and one input index for each party, and a value."""

    outcomes: Array
    inputs: Array
    values: Array

    @staticmethod
    def from_array(network: Network, array: ArrayLike) -> Entries:
        values = np.asarray(array)
        size = len(network.parties)
        shape = (*map(len, network.outcomes), *network.inputs)
        if values.dtype.kind not in "iuf":
            raise InputError(f"the array holds {values.dtype}; give real probabilities or integer counts")
        if values.shape not in (shape, network.shape(network.parties)):
            raise InputError(
                f"the array has shape {values.shape} but this network needs "
                f"{network.shape(network.parties)}: an axis for each party's outcome, then for each input"
            )
        bad = np.argwhere(~np.isfinite(values) | (values < 0))
        if len(bad):
            place = tuple(bad[0].tolist())
            raise InputError(f"entry {place} is {values[place]}; entries must be finite and not negative")
        cells = np.flatnonzero(values)
        index = np.stack([axis.astype(np.uint8) for axis in np.unravel_index(cells, shape)], axis=1)
        return Entries(index[:, :size], index[:, size:], values.reshape(-1)[cells])


class Observations(Behavior):
    """What tables and counts share. Entries that are left out are zero."""

    def __init__(self, network: Network, entries: Entries | ArrayLike) -> None:
        super().__init__(network)
        self._entries = entries if isinstance(entries, Entries) else Entries.from_array(network, entries)
        self._settings = math.prod(network.inputs)
        if self._settings > MAX_CELLS:
            raise InputError(f"{amount(self._settings)} input settings; the limit is {amount(MAX_CELLS)}")
        self._setting = np.zeros(len(self._entries.values), dtype=np.intp)
        for n, count in enumerate(network.inputs):
            if count > 1:
                self._setting = self._setting * count + self._entries.inputs[:, n]
        self._totals = _accurate_sums(self._setting, self._entries.values.astype(float), self._settings)

    def _check(self, values: Array, parties: int) -> None:
        """The entries were checked on arrival, against their own precision."""

    def _gather(self, parties: Parties, values: Array) -> Array:
        """Add up one number for each entry into the cells of a marginal."""
        shape = dense_shape(self.network, parties)
        axes = [self._entries.outcomes[:, n - 1] for n in parties]
        if self.network.has_inputs:
            axes += [self._entries.inputs[:, n - 1] for n in parties]
        cells = np.ravel_multi_index(tuple(axes), shape)
        return _accurate_sums(cells, values, math.prod(shape)).reshape(shape)

    def _where(self, setting: int) -> str:
        inputs = tuple(int(x) for x in np.unravel_index(setting, self.network.inputs))
        return f" at inputs {inputs}" if self.network.has_inputs else ""


class Table(Observations):
    """Probabilities `p[a, b, ..., x, y, ...]`, trusted to the digits they show unless `exact` is set."""

    def __init__(self, network: Network, probabilities: Entries | ArrayLike, *, exact: bool = False) -> None:
        super().__init__(network, probabilities)
        values = self._entries.values
        if exact:
            self._adopt(np.zeros(len(values)), 0.0, exact=True)
        else:
            errors, unlisted = rounding_errors(*digits_of(values))
            if values.dtype.kind == "f" and values.dtype.itemsize < 8:
                # The shortest form of a narrow float can have more digits than the float resolves.
                errors = errors + np.spacing(values).astype(float) / 2
            self._adopt(errors, unlisted, exact=False)

    @classmethod
    def _with_errors(
        cls, network: Network, entries: Entries, errors: Array, unlisted: float, exact: bool
    ) -> Table:
        table = cls.__new__(cls)
        Observations.__init__(table, network, entries)
        table._adopt(errors, unlisted, exact)
        return table

    def _adopt(self, errors: Array, unlisted: float, exact: bool) -> None:
        """Take the error of each entry, and the most that an entry left out may hold."""
        self._exact, self._errors, self._unlisted = exact, errors, unlisted
        slack = np.bincount(self._setting, errors, self._settings)
        listed = np.bincount(self._setting, minlength=self._settings)
        room = (_product(map(len, self.network.outcomes)) - listed) * unlisted
        # Zeros that were rounded away can hide a little probability, but never a table's worth.
        miss = np.maximum(self._totals - 1 - slack, 1 - self._totals - slack - np.minimum(room, 0.2))
        if not miss.max() <= TOTAL_TOLERANCE:
            worst = int(miss.argmax())
            raise InputError(
                f"the probabilities{self._where(worst)} add up to {self._totals[worst]:.9g}, not 1; "
                "look for missing rows, or give the raw counts"
            )
        # A total that rounding cannot explain shows that the entries are off by at least as much.
        self.error = max(self.error, 2 * float(miss.max()))
        self._hidden = float(np.maximum(1 - self._totals + slack, 0).max())

    def compute(self, parties: Parties) -> Array:
        return self._gather(parties, self._entries.values.astype(float)) / self._averaged(parties)

    def _averaged(self, parties: Parties) -> int:
        return self._settings // math.prod(self.network.inputs[n - 1] for n in parties)

    def enclosure(self, parties: Parties) -> Interval:
        values = self._entries.values.astype(float)
        below = self._gather(parties, np.minimum(self._errors, values))
        above = self._gather(parties, self._errors)
        listed = self._gather(parties, np.ones(len(values)))
        averaged = self._averaged(parties)
        merged = _product(
            len(labels) for n, labels in enumerate(self.network.outcomes, 1) if n not in parties
        )
        hidden = np.minimum((merged - listed / averaged) * self._unlisted, self._hidden)
        box = (super().enclosure(parties) + Interval(-below / averaged, above / averaged + hidden)).clip(0, 1)
        if self._exact and not self._unlisted and self.error == Behavior.error:
            box.high[(self.marginal(parties) == 0) & (above == 0)] = 0
        return box

    @cached_property
    def _shots(self) -> int | None:
        """The number of shots, if the table could be a list of observed frequencies."""
        if self._exact:
            return None
        groups = (self._setting == setting for setting in range(min(self._settings, 64)))
        return suspected_shots([(self._entries.values[g].astype(float), self._errors[g]) for g in groups])

    def _resampled(self, shots: int, random: np.random.RandomState) -> Table:
        """The frequencies that so many shots of this table might give."""
        values = np.maximum(random.poisson(self._entries.values.astype(float) * shots), 1e-9)
        values /= np.bincount(self._setting, values)[self._setting]
        return Table(self.network, Entries(self._entries.outcomes, self._entries.inputs, values), exact=True)


class Counts(Observations):
    """How often each outcome was seen: `n[a, b, ..., x, y, ...]`."""

    def __init__(self, network: Network, counts: Entries | ArrayLike) -> None:
        super().__init__(network, counts)
        values = self._entries.values
        if np.any(values != np.round(values)) or self._totals.sum() > MAX_SHOTS:
            raise InputError(f"counts must be whole numbers that add up to at most {amount(MAX_SHOTS)}")
        if not self._totals.all():
            raise InputError(f"there are no counts{self._where(int(self._totals.argmin()))}; add those rows")

    @property
    def shots(self) -> int:
        return int(self._totals.sum())

    def counts(self, parties: Parties | None = None) -> Array:
        """The counts of these parties, pooled over everything else."""
        return self._gather(parties or self.network.parties, self._entries.values.astype(float))

    def compute(self, parties: Parties) -> Array:
        counts = self.counts(parties)
        frequencies: Array = counts / np.maximum(counts.sum(tuple(range(len(parties))), keepdims=True), 1)
        return frequencies

    def _split(self, share: float) -> tuple[Counts, Counts] | None:
        """Deal the rounds at random into two parts, or None if a part would lack a setting.

        The seed is a hash of the counts, so the same data split the same way in any order or file form.
        RandomState is used because NumPy promises never to change its stream.
        """
        seen = self._entries.values > 0
        index = np.hstack([self._entries.outcomes, self._entries.inputs]).astype(np.uint8)[seen]
        order = np.lexsort(index.T[::-1])
        index, values = index[order], self._entries.values[seen][order].astype("<i8")
        seed = np.frombuffer(hashlib.sha256(index.tobytes() + values.tobytes()).digest(), dtype="<u4")
        first = np.random.RandomState(seed).binomial(values, share)
        outcomes, inputs = np.hsplit(index, 2)
        try:
            one, other = (Counts(self.network, Entries(outcomes, inputs, v)) for v in (first, values - first))
        except InputError:
            return None
        return one, other


def observed_array(network: Network, array: Array, exact: bool) -> Table | Counts:
    """Integers are counts, and anything else probabilities."""
    return Counts(network, array) if array.dtype.kind in "iu" else Table(network, array, exact=exact)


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
    coarse = np.round(values * 2.0**40) / 2.0**40
    return np.bincount(groups, coarse, size) + np.bincount(groups, values - coarse, size)


def as_table(behavior: Behavior) -> Table:
    """A computed behavior entry by entry, trusted no further than it was."""
    entries = Entries.from_array(behavior.network, np.maximum(behavior.marginal(), 0))
    error = behavior.error if behavior.error > Behavior.error else 0.0
    return Table._with_errors(behavior.network, entries, np.full(len(entries.values), error), error, True)


def sampled_shots(behavior: Behavior) -> int | None:
    """The number of shots, if the behavior is a table that could be a list of observed frequencies."""
    return behavior._shots if isinstance(behavior, Table) else None


def resampled(table: Table, shots: int, random: np.random.RandomState) -> Table:
    return table._resampled(shots, random)


def split(counts: Counts, share: float) -> tuple[Counts, Counts] | None:
    return counts._split(share)
