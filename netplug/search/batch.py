"""Deciding a stretch of a sweep at once, where its points differ only in the probabilities that rows read.

One solve gives a basis, which stays optimal for a run of points. They then share an inequality.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from .._typing import Array
from ..arithmetic.interval import Interval
from ..kernel.batch import BatchTrial
from ..kernel.proof import Proof, Refute
from ..kernel.verdicts import Point
from ..model.batch import Batch, Unshared
from ..model.behavior import Behavior
from ..scenarios.scenario import Setup
from ..scenarios.witnesses import suited, witnesses
from ..witness.program import Program
from ..witness.spaces import StrategySpace
from .engine import Engine
from .lp.folding import Folder, System
from .lp.slack import NOISE, StandardForm, soft_rows


class Outcome(NamedTuple):
    """A checked point and its proof, or else the slack of a point that nothing more can be said of."""

    slack: float
    point: Point | None = None
    proof: Proof | None = None


class Batches:
    def __init__(self, engine: Engine) -> None:
        self._series = lru_cache(maxsize=8)(partial(_Series, engine))

    def outcomes(self, setup: Setup, behaviors: Sequence[Behavior]) -> Iterator[list[Outcome | None]]:
        """Run by run. None marks a point to be decided alone, and `Unshared` all that are left."""
        if len(suited(setup)) > 1:
            raise Unshared
        batch = Batch(behaviors)
        offered = witnesses(setup, batch)
        witness = next(offered)
        if witness.space.stray_parameter or witness.space.implicit_joint:
            raise Unshared
        series, trial = self._series(witness.program), BatchTrial(witness.program, batch)
        final = _says_no_more(witness.space) and next(offered, None) is None
        for members, slacks, y in series(trial.instance.factors(), trial.boxes.middle):
            points: Sequence[Point | None] = [None] * len(slacks)
            proof = None
            if max(slacks) > NOISE:
                y = trial.instance.complete(y)
                points, proof = trial.judge_each(y, members), Proof(witness.settings, [Refute(y)])
            yield [_outcome(*own, proof, final) for own in zip(slacks, points, strict=True)]


def _outcome(slack: float, point: Point | None, proof: Proof | None, final: bool) -> Outcome | None:
    if slack > NOISE:
        return Outcome(slack, point, proof) if point else None
    return Outcome(slack) if final else None


def _says_no_more(space: StrategySpace) -> bool:
    """Whether all points at which the rows can be met get the same words."""
    return all(
        getattr(type(space), name) is getattr(StrategySpace, name) and name not in vars(space)
        for name in ("local_model", "explain_inconclusive")
    )


class _Series:
    """The slack LP of one program at many behaviors."""

    def __init__(self, engine: Engine, program: Program) -> None:
        self._program, self._solver = program, engine.solver()
        # A large LP costs far more than the calls that a batch saves.
        suits = not Folder(program, soft_rows(program)).worthwhile and self._solver.extends()
        self._form = StandardForm(System(program, soft_rows(program))) if suits else None

    def __call__(self, factors: Interval, observed: Array) -> Iterator[tuple[slice, list[float], Array]]:
        """For each run of the rows of `observed` that share their multipliers: its slacks, and those."""
        if not (form := self._form):
            raise Unshared
        form.fill(factors.middle)
        _, rhs, upper = form.numbers((self._program.right.at(factors.middle) @ observed.T).T)
        start = 0
        while start < len(rhs):
            solution = self._solver(form.cost, form.matrix, rhs[start], upper[start])
            further = self._solver.extend(rhs[start + 1 :], upper[start + 1 :])
            slacks = np.maximum(np.append(form.cost @ solution.primal, further), 0) / form.scale
            y = np.zeros(self._program.size)
            y[form.rows] = solution.dual * form.units
            yield slice(start, start := start + len(slacks)), slacks.tolist(), y
