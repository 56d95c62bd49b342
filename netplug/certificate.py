"""Writing certificates. docs/certificates.md gives the format."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ._version import VERSION
from .assembly import constraints, spaces
from .behavior import Behavior
from .errors import InputError, PluginError
from .multipliers import by_name, dual, simplest
from .observations import Counts
from .point import Branches, Point
from .provenance import plugins_behind, stored_data
from .report import where
from .scenario import Scenario
from .stored import FORMAT
from .task import Task
from .thresholds import CertifiedRange
from .trial import Trial, training

_RECENT = 3  # stored inequalities to try on a point before adding its own


def build_certificate(
    task: Task, swept: Sequence[str], points: Sequence[Point], intervals: Sequence[CertifiedRange]
) -> dict[str, Any]:
    decided = [point for point in points if point._decided]
    if not decided:
        raise InputError("no point is nonlocal, conditional or local, so there is nothing to certify")
    inequalities: list[dict[str, Any]] = []
    claims = []
    for point in sorted(decided, key=lambda point: tuple(point.parameters.values())):
        if not (point._proof or point.model):
            again = task.decide(point.parameters)
            if again.verdict != point.verdict:
                raise PluginError(
                    f"at {where(point.parameters)}, a second look gave {again.verdict}: {again.reason}"
                )
            point = again
        claims.append(point.to_dict() if point.model else _claim(task, point, inequalities))
    scenario = task.scenario
    rewired = any(scenario._find(name)[0] == "network" for name in swept)
    return {
        "format": FORMAT,
        "kind": "certificate",
        "netplug": VERSION,
        "scenario": scenario.name,
        **(scenario.settings if rewired else scenario._stored()),
        "plugins": plugins_behind(scenario, task.solver),
        "confidence": task.confidence,
        "intervals": [asdict(interval) for interval in intervals],
        "points": claims,
        "inequalities": inequalities,
        "data": task.data and stored_data(task.data),
    }


def stored_trial(
    scenario: Scenario, behavior: Behavior, confidence: float, inequality: dict[str, Any]
) -> Trial:
    """Rebuild the rows that a stored inequality refers to."""
    pinned = scenario._check_witness(inequality["witness"])
    space = next(spaces(scenario, training(behavior), pinned))
    return Trial(scenario, space, behavior, confidence, tuple(inequality["constraints"]))


def stored_branches(trial: Trial, inequality: dict[str, Any]) -> Branches:
    program = trial.instance.program
    return [
        (
            tuple((float(low), float(high)) for low, high in branch["box"]),
            dual(program, branch["multipliers"]),
        )
        for branch in inequality["branches"]
    ]


def _claim(task: Task, point: Point, inequalities: list[dict[str, Any]]) -> dict[str, Any]:
    """The point's entry, checked as `verify` will check it. Adds an inequality unless a recent one serves."""
    assert point._proof
    scenario, behavior = task.at(point.parameters)
    header = {"witness": dict(point._proof.settings), "constraints": [c.name for c in constraints(scenario)]}
    trial = stored_trial(scenario, behavior, task.confidence, header)

    def attempt(number: int) -> dict[str, Any] | None:
        try:
            checked = trial.judge(stored_branches(trial, inequalities[number]))
        except InputError:  # an inequality of another network in the same sweep
            return None
        if checked.verdict != point.verdict:
            return None
        claim = {**checked.to_dict(), "parameters": point.parameters, "slack": point.slack}
        return {**claim, "premise": trial.premise.status, "inequality": number}

    # With counts, choosing among inequalities by the held-out rounds would spoil the test.
    sampled = isinstance(behavior, Counts)
    for number in () if sampled else range(len(inequalities))[: -_RECENT - 1 : -1]:
        if header.items() <= inequalities[number].items() and (claim := attempt(number)):
            return claim
    program = trial.instance.program
    for simplify in (False,) if sampled else (True, False):
        branches = []
        for box, y in point._proof.branches:
            multipliers = simplest(trial.instance, box, y) if simplify else y / program.units
            branches.append(
                {"box": [list(side) for side in box], "multipliers": by_name(program, multipliers)}
            )
        inequalities.append({**header, "branches": branches})
        if claim := attempt(len(inequalities) - 1):
            return claim
        inequalities.pop()
    raise PluginError(
        f"at {where(point.parameters)}, {scenario._semantics.name} rebuilt other rows than it first gave"
    )
