"""The schedule of restarts, and its budget."""

from __future__ import annotations

from itertools import count
from numbers import Integral, Real

from ..errors import InputError
from ..extension.offers import Map
from ..kernel.judge import judge_model
from ..model.behavior import Behavior
from ..model.local_model import TOLERANCE, LocalModel
from ..model.observations import Table
from .family import as_cells
from .limits import ladder
from .restart import Candidate, Restart, Restarts, race_work
from .rounding import Rounding

#: The work allowed at effort 1, and the share of it kept for refining the best model.
BUDGET = 35e6
RESERVE = 0.1
MAX_EFFORT = 10_000
#: Restarts in a round. It is fixed, so that the result does not depend on the number of workers.
ROUND = 4


def search_model(
    behavior: Behavior,
    *,
    seed: int = 0,
    tolerance: float = TOLERANCE,
    values: int | None = None,
    effort: float = 1.0,
    map: Map = map,
) -> LocalModel:
    """The first local model found within `tolerance` of the behavior or, failing that, the closest.

    `values` is the most values to try for each source, and `effort` scales a budget counted in work.
    Restarts go through `map`, which does not affect the result.
    """
    _check(seed, tolerance, values, effort)
    network = behavior.network
    rungs = ladder(network, None if values is None else int(values))
    rounding = Rounding(behavior) if isinstance(behavior, Table) else None
    rounding = rounding if rounding and rounding.reach > tolerance else None
    restarts = Restarts(network, rounding.normalised if rounding else as_cells(network, behavior.marginal()))
    rounded: LocalModel | None = None  # a model that rounds to the table
    left = (1 - RESERVE) * effort * BUDGET
    best: Candidate | None = None

    def model(candidate: Candidate) -> LocalModel:
        return restarts.family(candidate.values).model(candidate.row)

    with restarts.one_thread():
        for number in count():
            allowance = left / ROUND
            affordable = [k for k in rungs if race_work(restarts.family(k)) <= allowance]
            if best is not None and not affordable:
                break
            rung = affordable[number % len(affordable)] if affordable else rungs[0]
            tasks = []
            for index in range(ROUND):
                # Half of each round starts afresh, and half builds on the best model so far.
                parent = best if index % 2 and best is not None and best.values in affordable else None
                size = max(rung, parent.values) if parent else rung
                stream = (int(seed), number, index)
                tasks.append(Restart(size, parent, stream, tolerance / 2, allowance))
            for found, work in map(restarts, tasks):
                left -= work
                if best is None or found.distance < best.distance:
                    best = found
                    if best.distance <= tolerance and model(best).distance(behavior) <= tolerance:
                        return model(best)
                    if rounding and best.distance <= 2 * rounding.reach:
                        row, work = rounding.enter(restarts.derivatives(best.values), best.row, allowance)
                        left -= work
                        moved = model(Candidate(best.values, row, best.distance))
                        if judge_model(moved, behavior, tolerance).verdict == "local":
                            rounded = moved
                        if rounded and not rounding.adds_up:
                            return rounded
        assert best is not None
        return rounded or model(restarts.refine(best, RESERVE * effort * BUDGET))


def _check(seed: object, tolerance: object, values: object, effort: object) -> None:
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"the seed must be a whole number from 0 up, not {seed!r}")
    if values is not None and (not isinstance(values, Integral) or int(values) < 1):
        raise InputError(f"the number of values must be a whole number from 1 up, not {values!r}")
    if not isinstance(tolerance, Real) or not 0 <= float(tolerance) < 1:
        raise InputError(f"the tolerance must be at least 0 and below 1, not {tolerance!r}")
    if not isinstance(effort, Real) or not 0 < float(effort) <= MAX_EFFORT:
        raise InputError(f"the effort must be above 0 and at most {MAX_EFFORT:,}, not {effort!r}")
