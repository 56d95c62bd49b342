"""Writing certificates. docs/certificates.md gives the format."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

from .._version import VERSION
from ..errors import InputError, PluginError
from ..files.documents import CERTIFICATE_FORMAT
from ..files.embedded import stored_data
from ..kernel.judge import Trial, judge_model
from ..kernel.proof import Proof, Refute, walk
from ..kernel.verdicts import DECIDED, Decision, Point
from ..model.observations import Counts
from ..output.inequality.multipliers import is_costly, simplest
from ..output.text import where
from ..scenarios.witnesses import Witness, plugins_behind
from ..sweeping.job import Job
from ..sweeping.ranges import CertifiedRange
from .proofs import StoredProof, offered, to_entry

#: What a certificate records of its run without claiming it. With data, nor is the physical model a claim.
UNCHECKED = ["scenario", "netplug", "plugins", "slack"]
_RECENT = 3  # stored inequalities to try on a point before adding its own


def build_certificate(
    job: Job, swept: Sequence[str], decisions: Sequence[Decision], intervals: Sequence[CertifiedRange]
) -> dict[str, Any]:
    """`decisions` holds the grid in ascending order, and then the refined ends."""
    decided = [decision for decision in decisions if decision.point.verdict in DECIDED]
    if not decided:
        raise InputError("no point is nonlocal, conditional or local, so there is nothing to certify")
    proofs: list[StoredProof] = []
    claims = []
    for point, proof, _ in sorted(decided, key=lambda decision: tuple(decision.point.parameters.values())):
        if not (proof or point.model):
            again, proof, _ = job.decide(point.parameters)
            if again.verdict != point.verdict:
                raise PluginError(
                    f"at {where(point.parameters)}, a second look gave {again.verdict}: {again.reason}"
                )
            point = again
        claims.append(_proved(job, point, proof, proofs) if proof else _modelled(job, point))
    scenario = job.scenario
    rewired = any(scenario.find(name)[0] == "network" for name in swept)
    return {
        "format": CERTIFICATE_FORMAT,
        "kind": "certificate",
        "netplug": VERSION,
        "scenario": scenario.name,
        **(scenario.settings if rewired else scenario.stored()),
        "plugins": plugins_behind(scenario, job.solver),
        "unchecked": UNCHECKED + ["physics.model"] * bool(job.data and scenario.model),
        "confidence": job.confidence,
        "grid": {name: _grid(name, decisions) for name in swept} if intervals else {},
        "intervals": [asdict(interval) for interval in intervals],
        "points": claims,
        "inequalities": [stored.entry for stored in proofs],
        "data": job.data and stored_data(job.data, any(stored.bet is not None for stored in proofs)),
    }


def _grid(name: str, decisions: Sequence[Decision]) -> list[float]:
    values = [decision.point.parameters[name] for decision in decisions]
    rising = itertools.takewhile(lambda pair: pair[0] < pair[1], itertools.pairwise(values))
    return [values[0], *(value for _, value in rising)]


def _entry(checked: Point, point: Point) -> dict[str, Any]:
    """The kernel's own words and numbers, which `verify` will find again."""
    return replace(checked, parameters=point.parameters, slack=point.slack, warnings=point.warnings).to_dict()


def _modelled(job: Job, point: Point) -> dict[str, Any]:
    assert point.model
    return _entry(judge_model(point.model, job.at(point.parameters)[1]), point)


def _proved(job: Job, point: Point, proof: Proof, proofs: list[StoredProof]) -> dict[str, Any]:
    """The point's entry, checked as `verify` will check it. Adds to `proofs` unless a recent one serves."""
    setup, behavior = job.at(point.parameters)
    witness = offered(setup, behavior, proof.settings, proof.bet)
    trial = Trial(witness.program, behavior, job.confidence)
    # With counts, choosing among inequalities would spoil the test. Strays were judged for this one alone.
    fixed = isinstance(behavior, Counts) or point.tolerated_stray is not None
    for number, stored in _candidates(witness, trial, proof, proofs, fixed):
        try:
            checked = stored.judge(trial)
        except InputError:  # an inequality of another network in the same sweep
            continue
        if checked.verdict == point.verdict:
            proofs[number : number + 1] = [stored]
            if point.tolerated_stray is not None and stored.tolerates(setup, trial, point.tolerated_stray):
                checked = replace(checked, tolerated_stray=point.tolerated_stray)
            return {**_entry(checked, point), "premise": trial.premise.status, "inequality": number}
    raise PluginError(
        f"at {where(point.parameters)}, {witness.setup.semantics.name} rebuilt other rows than it first gave"
    )


def _candidates(
    witness: Witness, trial: Trial, proof: Proof, proofs: Sequence[StoredProof], fixed: bool
) -> Iterator[tuple[int, StoredProof]]:
    """Recent proofs, this one in small numbers, and this one as it is; each with its place in the file."""
    program = trial.program
    costly = is_costly(trial.program)
    for number in () if fixed else range(len(proofs))[::-1][: 1 if costly else _RECENT]:
        stored = proofs[number]
        if (stored.settings, tuple(stored.entry["constraints"])) == (proof.settings, witness.constraints):
            yield number, stored
    if not (fixed or costly):
        steps = [
            Refute(simplest(trial.instance, box, step.y)) if isinstance(step, Refute) else step
            for box, step in walk(proof.steps, program.unknowns)
        ]
        yield len(proofs), StoredProof(to_entry(witness, replace(proof, steps=steps)))
    yield len(proofs), StoredProof(to_entry(witness, proof))
