"""The work of a run, as a picklable description that any process can carry out point by point."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ._typing import Settings
from .behavior import Behavior
from .errors import PluginError, located
from .model_search import judge_model
from .observations import Counts
from .point import Point, Proof
from .scenario import Scenario
from .witness import Witness

_SWEEP_EFFORT = 0.1
# Each thread keeps the witness of its latest task, so that its solver stays warm between chunks.
_latest = threading.local()


@dataclass(frozen=True, eq=False)
class Task:
    scenario: Scenario
    data: Behavior | None
    solver: str
    confidence: float
    timeout: float
    fit: bool = False
    sweeping: bool = False
    debug: bool = False
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    def at(self, parameters: Settings) -> tuple[Scenario, Behavior]:
        scenario = self.scenario._set(parameters)
        return scenario, self.data or scenario.behavior()

    def decide(self, parameters: dict[str, Any], hint: Proof | None = None) -> Point:
        """The verdict at one point. Whatever a plugin does there, the other points survive."""
        if getattr(_latest, "key", None) != self.key:
            _latest.witness = Witness(self.scenario._registry, self.solver, self.confidence, self.timeout)
            _latest.key = self.key
        try:
            scenario, behavior = self.at(parameters)
            point: Point = _latest.witness.decide(scenario, behavior, hint)
            if self.fit and not hint and point.verdict == "inconclusive" and not isinstance(behavior, Counts):
                point = self._fitted(point, behavior)
        except PluginError as error:
            point = Point(verdict="failed", reason=str(error), _error=error)
        if self.debug and point._error:
            raise point._error
        return replace(point, parameters=parameters, _error=None)

    def _fitted(self, point: Point, behavior: Behavior) -> Point:
        from .fitting import search_model  # it loads SciPy's optimisers, which most runs do without

        with located("--fit"):
            model = search_model(behavior, effort=_SWEEP_EFFORT if self.sweeping else 1.0)
        found = judge_model(model, behavior)
        if found.verdict == "local":
            return replace(found, slack=point.slack)
        return replace(point, distance=found.distance, reason=f"{point.reason}; {found.reason}")

    def __call__(self, chunk: Sequence[dict[str, Any]]) -> list[Point]:
        return [self.decide(parameters) for parameters in chunk]
