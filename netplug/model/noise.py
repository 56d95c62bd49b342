"""White noise on any behavior."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._typing import Array, Parties
from ..arithmetic.interval import Interval
from ..errors import InputError, amount
from .behavior import Behavior, error_box
from .observations import Counts, Entries, Table

MAX_NOISY_CELLS = 2**22


class Noisy(Behavior):
    """With probability `weight`, all parties answer uniformly at random. Marginals are mixed one by one."""

    def __init__(self, clean: Behavior, weight: float) -> None:
        super().__init__(clean.network)
        self.clean, self.weight = clean, weight
        self.error = clean.error + 2.0**-50
        self.netplug_marginals.origin = clean.netplug_marginals.origin
        self.netplug_marginals.modelled = clean.netplug_marginals.modelled

    def _outcomes(self, parties: Parties) -> int:
        return math.prod(len(self.network.outcomes[n - 1]) for n in parties)

    def compute(self, parties: Parties) -> Array:
        return (1 - self.weight) * self.clean.marginal(parties) + self.weight / self._outcomes(parties)

    def _check(self, values: Array, parties: int) -> None:
        """The clean marginal was checked, against its own precision."""

    def distinct(self, groups: tuple[Parties, ...]) -> Sequence[Parties]:
        return self.clean.distinct(groups)

    def enclosure(self, parties: Parties) -> Interval:
        shape, weight = self.network.shape(parties), Interval(self.weight)
        clean = error_box(self.clean, parties, np.arange(math.prod(shape)).reshape(shape))
        return (clean * (1 - weight) + weight / Interval(self._outcomes(parties))).clip(0, 1)


class NoisyTable(Table):
    """Still a table, which remembers that the clean one was rounded, or could be observed frequencies."""

    def __init__(self, clean: Table, weight: float) -> None:
        network, self._mixture = clean.network, Noisy(clean, weight)
        if (cells := math.prod(network.shape(network.parties))) > MAX_NOISY_CELLS:
            raise InputError(
                f"white_noise fills all {amount(cells)} entries of this table, and the limit is "
                f"{amount(MAX_NOISY_CELLS)}; give the table of fewer parties"
            )
        entries = Entries.from_array(network, self._mixture.marginal())
        cell = (*entries.outcomes.T, *(entries.inputs.T if network.has_inputs else ()))
        box = self._mixture.enclosure(network.parties)[cell]
        errors = np.maximum(box.high - entries.values, entries.values - box.low)
        super().__init__(
            network, replace(entries, precision=replace(clean.internal.precision, errors=errors))
        )
        # Mixing moves frequencies off the multiples of 1/N that give them away.
        self.internal.shots = clean.internal.shots

    def enclosure(self, parties: Parties) -> Interval:
        return self._mixture.enclosure(parties)


def with_noise(behavior: Behavior, weight: float) -> Behavior:
    if not weight:
        return behavior
    if isinstance(behavior, Counts):
        raise InputError(
            "white_noise: counts are rounds that happened, and a test on invented rounds would have no "
            "p-value; leave it out, or give a table of probabilities"
        )
    if isinstance(behavior, Table) and not behavior.netplug_marginals.modelled:
        return NoisyTable(behavior, weight)
    return Noisy(behavior, weight)
