"""A table may hold observed frequencies. What is here can only weaken a verdict on one, or qualify it."""

import math

import numpy as np

from ..model.observations import Table, resampled, sampled_shots
from ..model.precision import FEWEST_SHOTS
from ..witness.quantities import Estimator
from .inequalities import Instance
from .proof import Leaves

GIVE_COUNTS = (
    "these probabilities could be observed frequencies, whose sampling noise can pass for a violation; "
    "give the counts instead, more digits, or --exact if they are exact"
)
TRUE_PROBABILITIES = "this takes the table's numbers as true probabilities"


def _deviations(instance: Instance) -> float:
    """Multipliers fitted to k noisy numbers find about sqrt(k) standard deviations in pure noise."""
    return math.sqrt(np.count_nonzero(instance.observed)) + 5


def within_noise(instance: Instance, leaves: Leaves, margin: float) -> bool:
    """Whether sampling could explain the margin, if the table looks like frequencies."""
    table, program = instance.evidence.behavior, instance.program
    shots = sampled_shots(table)
    if not (shots and isinstance(table, Table)):
        return False
    if shots < FEWEST_SHOTS or program.ranged:
        return shots < FEWEST_SHOTS
    random = np.random.RandomState(0)
    copies = [Instance(program, Estimator(resampled(table, shots, random))) for _ in range(24)]
    spread = max(float(np.std([copy.margin(y, box) for copy in copies])) for box, y in leaves[:16])
    return not margin > _deviations(instance) * spread


def shots_needed(instance: Instance, leaves: Leaves) -> int:
    """About how many shots at each setting put every leaf's margin clear of the noise of its score."""
    program, p = instance.program, instance.observed[:-1]
    shape = program.space.network.shape(program.space.parties)
    setting = program.cells % math.prod(shape[len(program.space.parties) :])
    worst = 0.0
    for box, y in leaves:
        own = instance.within(box)
        for score in own.scores(y, box):
            s = score.middle[:-1]
            variance = float(s**2 @ p - (np.bincount(setting, s * p) ** 2).sum())
            worst = max(worst, variance / own.margin(y, box) ** 2)
    return int(float(f"{min(max(_deviations(instance) ** 2 * worst, FEWEST_SHOTS), 1e60):.1e}"))
