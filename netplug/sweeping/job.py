"""The work of a run, as a picklable description that any process can carry out point by point."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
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


@dataclass(frozen=True, eq=False)
class Job:
    """Its solvers stay warm from point to point. A copy, by `replace` or by pickling, starts cold."""

    scenario: Setup
    data: Behavior | None
    solver: str
    confidence: float
    timeout: float
    fit: bool = False
    sweeping: bool = False
    debug: bool = False
    _idle: list[Prover] = field(default_factory=list, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Job, tuple(getattr(self, entry.name) for entry in fields(self) if entry.init)

    @contextmanager
    def _prover(self) -> Iterator[Prover]:
        """One that no other thread is using."""
        try:
            prover = self._idle.pop()
        except IndexError:
            prover = Prover(Engine(self.scenario.registry, self.solver, self.timeout), self.confidence)
        yield prover
        self._idle.append(prover)

    def at(self, parameters: Settings) -> tuple[Setup, Behavior]:
        scenario = self.scenario.changed(parameters)
        return scenario, scenario.observed(self.data)

    def decide(self, parameters: dict[str, Any], hint: Proof | None = None) -> Decision:
        """The verdict at one point. Whatever a plugin does there, the other points survive."""
        with self._prover() as prover:
            try:
                scenario, behavior = self.at(parameters)
                point, proof, fault = prover.decide(scenario, behavior, hint)
                if self.fit and point.verdict == "inconclusive" and not isinstance(behavior, Counts):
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

    def stream(self, wanted: Sequence[dict[str, Any]]) -> Iterator[list[Decision]]:
        """The decisions in order, as soon as they are made."""
        for parameters in wanted:
            yield [self.decide(parameters)]

    def __call__(self, chunk: Sequence[dict[str, Any]]) -> list[Decision]:
        return [decision for found in self.stream(chunk) for decision in found]
