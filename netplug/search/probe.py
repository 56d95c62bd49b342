"""The questions that a strategy space may put to the solver, to explain an `inconclusive` verdict."""

from collections.abc import Callable, Sequence

from .._typing import Array
from ..arithmetic.interval import Interval
from ..kernel.inequalities import Instance
from ..witness.program import Program
from ..witness.quantities import Quantity
from .engine import Engine
from .hidden.narrowing import Narrowing
from .lp.slack import NOISE, SlackProgram

_LARGE = 3000  # rows; beyond this, the basis of another corner is a far worse start than none


class Probe:
    def __init__(self, engine: Engine, narrowing: Callable[[Program], Narrowing], instance: Instance) -> None:
        self._engine, self._narrowing, self._instance = engine, narrowing, instance

    def __call__(self, unknowns: Sequence[float]) -> bool:
        program = self._instance.program
        if program.ranged:
            return self._narrowing(program).broken_at(self._instance, unknowns) <= NOISE
        far = program.unknowns > 1 and program.size > _LARGE and not program.space.implicit_joint
        slack = SlackProgram(program, self._engine.solver()) if far else self._engine.slack(program)
        return slack(self._instance, tuple((u, u) for u in unknowns)).value <= NOISE

    def bounds(self, quantity: Quantity, unknowns: Sequence[float]) -> Interval:
        return self._instance.evidence.at([(u, u) for u in unknowns], unknowns)(quantity.internal)

    def least(self, objective: Array, unknowns: Sequence[float], without: Sequence[str] = ()) -> float:
        if not self._instance.program.ranged:
            raise ValueError("`least` is for a space with Ranges")
        return self._narrowing(self._instance.program).least(self._instance, objective, unknowns, without)
