"""One seeded restart of the search: the task that goes through `map`."""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from .._typing import Array
from ..model.network import Network
from .derivatives import Derivatives
from .descent import Descent, step_work
from .family import Family

FIRST_LAP = 30
# Second-order steps are dear, and pay only on a model that may be about to fit.
NEAR = 0.02


@dataclass(frozen=True)
class Candidate:
    values: int
    row: Array
    distance: float


@dataclass(frozen=True)
class Restart:
    """Starts from random models or, given a `parent`, from variations of it."""

    values: int
    parent: Candidate | None
    seed: tuple[int, ...]
    goal: float
    allowance: float


class Restarts:
    """Runs restarts towards one target, and keeps the contractions that they share."""

    def __init__(self, network: Network, target: Array) -> None:
        self._network, self._target = network, target
        self.derivatives = cache(lambda values: Derivatives(self.family(values)))
        self.family = cache(partial(Family, network))
        self._pools = ThreadpoolController()

    def __reduce__(self) -> tuple[Any, ...]:
        return Restarts, (self._network, self._target)

    def one_thread(self) -> AbstractContextManager[Any]:
        """Threads only slow matrices this small, and their number would change the rounding."""
        limit: AbstractContextManager[Any] = self._pools.limit(limits=1, user_api="blas")
        return limit

    def _descent(self, values: int, allowance: float) -> Descent:
        return Descent(self.derivatives(values), self._target, allowance)

    def __call__(self, task: Restart) -> tuple[Candidate, float]:
        """The best model of one restart, and the work it took."""
        with self.one_thread():
            family, random = self.family(task.values), np.random.default_rng(task.seed)
            descent = self._descent(task.values, task.allowance)
            rows = family.normalised(random.gamma(random.choice([1, 4]), size=(_starts(family), family.size)))
            if task.parent is not None:
                noise = 10 ** random.uniform(-2, -0.5, (len(rows), 1))
                varied = np.array(
                    [_varied(task.parent, self.family(task.parent.values), family, random) for _ in rows]
                )
                rows = (1 - noise) * varied + noise * rows
            # A race: after each lap the less likely half drops out and the rest run for longer.
            steps = FIRST_LAP
            while len(rows) > 1:
                rows = descent.maximise(rows, steps)[: len(rows) // 2]
                steps = min(2 * steps, 4 * FIRST_LAP)
            best = _candidate(descent, descent.maximise(rows, steps)[0])
            if best.distance < NEAR:
                best = _better(best, descent, descent.polish(best.row, task.goal))
            if best.distance > task.goal:
                best = _better(best, descent, descent.sharpen(best.row, 0.3, 60))
            return best, descent.work

    def refine(self, best: Candidate, allowance: float) -> Candidate:
        """Spend the last of the budget on the distance of the best model."""
        descent = self._descent(best.values, allowance)
        # An entry that has reached zero has no gradient, so lift them all a little.
        row = descent.family.normalised(best.row + 1e-3 * best.distance)
        for smoothing in (0.3, 0.1, 0.03, 0.01, 0.001):
            row = descent.sharpen(row, smoothing, int(allowance / 5 / step_work(descent.family, 1)))
            best = _better(best, descent, row)
        return best


def race_work(family: Family) -> float:
    """Roughly the work of a restart's race."""
    return 3 * FIRST_LAP * step_work(family, _starts(family))


def _starts(family: Family) -> int:
    """Small models are nearly free in a batch, since the calls cost more than the arithmetic."""
    return next((n for n in (32, 16, 8) if step_work(family, n) < 4 * step_work(family, 1)), 4)


def _candidate(descent: Descent, row: Array) -> Candidate:
    return Candidate(descent.family.values, row, descent.distance(row))


def _better(best: Candidate, descent: Descent, row: Array) -> Candidate:
    other = _candidate(descent, row)
    return other if other.distance < best.distance else best


def _varied(parent: Candidate, own: Family, family: Family, random: np.random.Generator) -> Array:
    """The parent with some values split in two. Where it has no room to grow, others are dropped first."""
    tensors = [t[0] for t in own.tensors(parent.row[None])]
    picks = []
    for m in range(family.sources):
        weights = tensors[m]
        full = parent.values == family.values > 1
        dropped = int(full and random.random() < 0.6)
        # Light values tend to be dropped, and heavy ones to be split.
        kept = np.argsort(weights * random.exponential(size=len(weights)))[dropped:]
        split = random.choice(kept, family.values - len(kept), p=weights[kept] / weights[kept].sum())
        pick = np.concatenate([kept, split])
        tensors[m] = weights[pick] / np.bincount(pick)[pick]
        picks.append(pick)
    for k, ports in enumerate(family.network.ports, family.sources):
        tensors[k] = tensors[k][np.ix_(*(picks[m - 1] for m in ports))]
    return family.normalised(np.concatenate([tensor.reshape(-1) for tensor in tensors]))
