"""The work of a run, as a picklable description that any process can carry out point by point."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from .._typing import Settings
from ..errors import PluginError, located
from ..kernel.judge import judge_model
from ..kernel.proof import Proof
from ..kernel.verdicts import Decision, Point
from ..model.behavior import Behavior
from ..model.observations import Counts
from ..scenarios.scenario import Setup
from ..search.engine import Engine
from ..search.prover import Prover

_SWEEP_EFFORT = 0.1
# Each thread keeps the witness of its latest task, so that its solver stays warm between chunks.
_latest = threading.local()


@dataclass(frozen=True, eq=False)
class Job:
    scenario: Setup
    data: Behavior | None
    solver: str
    confidence: float
    timeout: float
    fit: bool = False
    sweeping: bool = False
    debug: bool = False
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    def at(self, parameters: Settings) -> tuple[Setup, Behavior]:
        scenario = self.scenario.changed(parameters)
        return scenario, self.data or scenario.behavior()

    def decide(self, parameters: dict[str, Any], hint: Proof | None = None) -> Decision:
        """The verdict at one point. Whatever a plugin does there, the other points survive."""
        if getattr(_latest, "key", None) != self.key:
            _latest.prover = Prover(
                Engine(self.scenario.registry, self.solver, self.timeout), self.confidence
            )
            _latest.key = self.key
        try:
            scenario, behavior = self.at(parameters)
            point, proof, fault = _latest.prover.decide(scenario, behavior, hint)
            if self.fit and not hint and point.verdict == "inconclusive" and not isinstance(behavior, Counts):
                point = self._fitted(point, behavior)
        except PluginError as error:
            point, proof, fault = Point(verdict="failed", reason=str(error)), None, error
        if self.debug and fault:
            raise fault
        return Decision(replace(point, parameters=parameters), proof)

    def _fitted(self, point: Point, behavior: Behavior) -> Point:
        from ..fitting import search_model  # it loads SciPy's optimisers, which most runs do without

        with located("--fit"):
            model = search_model(behavior, effort=_SWEEP_EFFORT if self.sweeping else 1.0)
        found = judge_model(model, behavior)
        if found.verdict == "local":
            return replace(found, slack=point.slack)
        return replace(point, distance=found.distance, reason=f"{point.reason}; {found.reason}")

    def __call__(self, chunk: Sequence[dict[str, Any]]) -> list[Decision]:
        return [self.decide(parameters) for parameters in chunk]
