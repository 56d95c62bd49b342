"""Writing certificates. docs/certificates.md gives the format."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from .._version import VERSION
from ..errors import InputError, PluginError
from ..files.documents import FORMAT
from ..files.embedded import stored_data
from ..kernel.judge import Trial
from ..kernel.proof import Proof, leaves
from ..kernel.verdicts import DECIDED, Decision, Point
from ..model.behavior import Behavior
from ..model.observations import Counts
from ..output.text import where
from ..scenarios.scenario import Setup
from ..scenarios.witnesses import plugins_behind, witnesses
from ..search.branching import as_steps
from ..search.counts import training
from ..sweeping.job import Job
from ..sweeping.ranges import CertifiedRange
from .multipliers import by_name, dual, simplest

_RECENT = 3  # stored inequalities to try on a point before adding its own


def build_certificate(
    job: Job, swept: Sequence[str], decisions: Sequence[Decision], intervals: Sequence[CertifiedRange]
) -> dict[str, Any]:
    decided = [decision for decision in decisions if decision.point.verdict in DECIDED]
    if not decided:
        raise InputError("no point is nonlocal, conditional or local, so there is nothing to certify")
    inequalities: list[dict[str, Any]] = []
    claims = []
    for point, proof, _ in sorted(decided, key=lambda decision: tuple(decision.point.parameters.values())):
        if not (proof or point.model):
            again, proof, _ = job.decide(point.parameters)
            if again.verdict != point.verdict:
                raise PluginError(
                    f"at {where(point.parameters)}, a second look gave {again.verdict}: {again.reason}"
                )
            point = again
        claims.append(_claim(job, point, proof, inequalities) if proof else point.to_dict())
    scenario = job.scenario
    rewired = any(scenario.find(name)[0] == "network" for name in swept)
    return {
        "format": FORMAT,
        "kind": "certificate",
        "netplug": VERSION,
        "scenario": scenario.name,
        **(scenario.settings if rewired else scenario.stored()),
        "plugins": plugins_behind(scenario, job.solver),
        "confidence": job.confidence,
        "intervals": [asdict(interval) for interval in intervals],
        "points": claims,
        "inequalities": inequalities,
        "data": job.data and stored_data(job.data),
    }


def stored_trial(scenario: Setup, behavior: Behavior, confidence: float, inequality: dict[str, Any]) -> Trial:
    """Rebuild the rows that a stored inequality refers to."""
    witness = next(witnesses(scenario, training(behavior), inequality["witness"]))
    return Trial(replace(witness, constraints=tuple(inequality["constraints"])).program, behavior, confidence)


def stored_proof(trial: Trial, inequality: dict[str, Any]) -> Proof:
    program = trial.program
    ends = [
        (
            tuple((float(low), float(high)) for low, high in branch["box"]),
            dual(program, branch["multipliers"]),
        )
        for branch in inequality["branches"]
    ]
    return Proof(inequality["witness"], as_steps(ends, program.unknowns))


def _claim(job: Job, point: Point, proof: Proof, inequalities: list[dict[str, Any]]) -> dict[str, Any]:
    """The point's entry, checked as `verify` will check it. Adds an inequality unless a recent one serves."""
    scenario, behavior = job.at(point.parameters)
    names = next(witnesses(scenario, training(behavior), proof.settings)).constraints
    header = {"witness": dict(proof.settings), "constraints": list(names)}
    trial = stored_trial(scenario, behavior, job.confidence, header)

    def attempt(number: int) -> dict[str, Any] | None:
        try:
            checked = trial.judge(stored_proof(trial, inequalities[number]))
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
        for box, y in leaves(proof.steps, program.unknowns):
            multipliers = simplest(trial.instance, box, y) if simplify else y / program.units
            branches.append(
                {"box": [list(side) for side in box], "multipliers": by_name(program, multipliers)}
            )
        inequalities.append({**header, "branches": branches})
        if claim := attempt(len(inequalities) - 1):
            return claim
        inequalities.pop()
    raise PluginError(
        f"at {where(point.parameters)}, {scenario.semantics.name} rebuilt other rows than it first gave"
    )
