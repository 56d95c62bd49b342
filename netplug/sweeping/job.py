"""The work of a run, as a picklable description that any process can carry out point by point."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, TypeVar, cast

from .._typing import Settings
from ..errors import InputError, PluginError, located
from ..kernel.judge import judge_model
from ..kernel.proof import Proof
from ..kernel.verdicts import Decision, Point
from ..model.batch import stackable
from ..model.behavior import Behavior
from ..model.observations import Counts
from ..scenarios.scenario import Setup
from ..search.batch import Batches, Outcome
from ..search.engine import Engine
from ..search.prover import Prover

_SWEEP_EFFORT = 0.1
_SHORTEST, _LONGEST = 8, 512  # points in a batch

T = TypeVar("T")


class _Place(NamedTuple):
    parameters: dict[str, Any]
    scenario: Setup
    behavior: Behavior | PluginError


def _alike(one: _Place, other: _Place) -> bool:
    """Whether the two have the same witnesses, and a model that can bound them together."""
    if isinstance(one.behavior, PluginError) or isinstance(other.behavior, PluginError):
        return False
    return stackable(one.behavior, other.behavior) and one.scenario.derived is other.scenario.derived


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
    effort: float = 1.0
    _idle: dict[object, list[Any]] = field(default_factory=dict, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Job, tuple(getattr(self, entry.name) for entry in fields(self) if entry.init)

    @contextmanager
    def _borrowed(self, kind: Callable[..., T], *arguments: Any) -> Iterator[T]:
        """A tool that no other thread is using."""
        idle = self._idle.setdefault(kind, [])
        try:
            tool = idle.pop()
        except IndexError:
            tool = kind(Engine(self.scenario.registry, self.solver, self.timeout), *arguments)
        yield tool
        idle.append(tool)

    def at(self, parameters: Settings) -> tuple[Setup, Behavior]:
        scenario = self.scenario.changed(parameters)
        return scenario, scenario.observed(self.data)

    def decide(self, parameters: dict[str, Any], hint: Proof | None = None) -> Decision:
        """The verdict at one point. Whatever a plugin does there, the other points survive."""
        return self._decide(self._place(parameters), hint)

    def _place(self, parameters: dict[str, Any]) -> _Place:
        try:
            return _Place(parameters, *self.at(parameters))
        except PluginError as error:
            return _Place(parameters, self.scenario, error)

    def _decide(self, place: _Place, hint: Proof | None = None) -> Decision:
        parameters, scenario, behavior = place
        with self._borrowed(Prover, self.confidence, self.effort) as prover:
            try:
                if isinstance(behavior, PluginError):
                    raise behavior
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
        waiting: list[_Place] = []
        for place in map(self._place, wanted):
            if waiting and (len(waiting) == _LONGEST or not _alike(waiting[0], place)):
                yield from self._stretch(waiting)
                waiting = []
            if _alike(place, place):
                waiting.append(place)
            else:
                yield [self._decide(place)]
        yield from self._stretch(waiting)

    def _stretch(self, places: list[_Place]) -> Iterator[list[Decision]]:
        """Points that are alike: as a batch, for as far as that goes."""
        done, feasible = 0, None
        for outcomes in self._batched(places):
            found = []
            for place, outcome in zip(places[done:], outcomes, strict=False):
                if outcome and (point := outcome.point or feasible):
                    point = replace(point, parameters=place.parameters, slack=outcome.slack)
                    found.append(Decision(point, outcome.proof))
                    continue
                if found:
                    yield found
                found = [decision := self._decide(place)]
                # The first point at which the rows can be met has the words for the others.
                if outcome and decision.point.verdict == "inconclusive" and not self.fit:
                    feasible = decision.point
            done += len(outcomes)
            yield found
        del places[:done]
        while places:  # a decided behavior holds its marginals, which may be large
            yield [self._decide(places.pop(0))]

    def _batched(self, places: list[_Place]) -> Iterator[list[Outcome | None]]:
        if len(places) >= _SHORTEST:
            # Whatever is at fault will show again, and be reported, at the point that it concerns.
            with self._borrowed(Batches) as batches, suppress(PluginError, InputError):
                yield from batches.outcomes(places[0].scenario, [cast(Behavior, p.behavior) for p in places])

    def __call__(self, chunk: Sequence[dict[str, Any]]) -> list[Decision]:
        return [decision for found in self.stream(chunk) for decision in found]
