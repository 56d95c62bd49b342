"""The questions that a strategy space may put to the solver, to explain an `inconclusive` verdict."""

from collections.abc import Sequence

from .._typing import Array
from ..kernel.inequalities import Instance
from .engine import Engine
from .slack import NOISE


class Probe:
    def __init__(self, engine: Engine, instance: Instance) -> None:
        self._engine, self._instance = engine, instance

    def __call__(self, unknowns: Sequence[float]) -> bool:
        slack = self._engine.slack(self._instance.program)
        return slack(self._instance, tuple((u, u) for u in unknowns)).value <= NOISE

    def least(self, objective: Array, unknowns: Sequence[float], without: Sequence[str] = ()) -> float:
        return 0.0
