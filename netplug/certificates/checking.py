"""Finding every claim of a certificate again, with no solver and no trust in what is stored."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arithmetic.interval import Interval
from ..errors import InputError
from ..files.documents import number
from ..files.text import shown
from ..kernel.inequalities import Instance
from ..kernel.judge import Trial, judge_model
from ..kernel.proof import Proof, corners, leaves
from ..kernel.verdicts import CERTIFIED, COLUMNS, Point
from ..model.behavior import Behavior
from ..model.local_model import LocalModel
from ..model.observations import Counts
from ..output.text import where
from ..scenarios.keys import WHITE_NOISE
from ..scenarios.scenario import Setup
from ..search.counts.memory import memory_of
from ..witness.quantities import Estimator
from .claims import overclaims, supports
from .proofs import StoredProof, offered
from .ranges import StoredRange
from .reading import Certificate

OWN_COUNTS = (
    "A stored file cannot show that its bets and their weights were chosen without looking at the rounds "
    "that test them. `netplug run --data` on the same counts does."
)
OTHER_RELEASE = "Another release worded its reasons, so only the figures in them were checked."


@dataclass
class Findings:
    points: list[Point] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: Each inequality that held, by its place in the file, with the point that violates it most.
    held: dict[int, tuple[Point, Trial, Proof]] = field(default_factory=dict)

    def hold(self, index: int, point: Point, trial: Trial, proof: Proof) -> None:
        if index not in self.held or (point.margin or 0) > (self.held[index][0].margin or 0):
            self.held[index] = point, trial, proof


def check(certificate: Certificate, confidence: float | None) -> Findings:
    """With a `confidence`, verdicts on counts must also hold at that one."""
    findings, stored, claims = Findings(), certificate.stored, certificate.claims
    try:
        data = certificate.data
    except InputError as error:
        return Findings(problems=[str(error)])
    findings.problems += [] if claims else ["it claims nothing"]
    for entry in claims:
        claim = _Claim(certificate, entry, findings)
        point, faults = claim.check(confidence)
        findings.points.append(replace(point, parameters=claim.parameters))
        place = f"at {where(claim.parameters)} " if faults and claim.parameters else ""
        findings.problems += [place + fault for fault in faults]
    if stored["kind"] == "certificate":
        grids = stored.get("grid") if certificate.first_format else {**stored["grid"]}
        for interval in stored["intervals"]:
            stretch = StoredRange(interval, grids, claims, findings.points)
            findings.problems += filter(None, [stretch.problem()])
            findings.notes.append(stretch.note())
    findings.notes += [OWN_COUNTS] * bool(isinstance(data, Counts) and findings.held)
    findings.notes += [OTHER_RELEASE] * (not certificate.own_release)
    known = {*COLUMNS, "model", "premise", "inequality"}
    if unknown := certificate.unknown_keys.union(*(claim.keys() - known for claim in claims)):
        names = ", ".join(shown(str(key)) for key in sorted(unknown, key=str)[:5])
        findings.notes.append(f"These entries mean nothing to netplug, and were not checked: {names}.")
    return findings


def modelled(certificate: Certificate, claim: Mapping[str, Any], behavior: Behavior) -> Point:
    return judge_model(LocalModel(behavior.network, **claim["model"]), behavior, certificate.tolerance)


class _Claim:
    """One stored point."""

    def __init__(self, certificate: Certificate, entry: Mapping[str, Any], findings: Findings) -> None:
        self._certificate, self._entry, self._findings = certificate, entry, findings
        self.parameters = {**entry["parameters"]}
        for name, value in self.parameters.items():
            number(value, f"the parameter {name}")
        self._setup, self._behavior = certificate.at(entry)
        # Noise can make a local behavior nonlocal, so it is never left unsaid.
        noise = self._setup.white_noise
        if noise and all(self._setup.find(name)[1] is not WHITE_NOISE for name in self.parameters):
            self.parameters[WHITE_NOISE.name] = noise

    def check(self, confidence: float | None) -> tuple[Point, list[str]]:
        """The point as it is found now, and what is wrong with the claim."""
        entry, verdict = self._entry, self._entry["verdict"]
        try:
            if verdict in CERTIFIED:
                point, faults = self._proved(confidence)
            else:
                point = modelled(self._certificate, entry, self._behavior)
                faults = list(overclaims(entry, point, self._certificate.own_release))
        except InputError as error:
            point, faults = Point(verdict="inconclusive", reason=str(error)), []
        if verdict == "inconclusive":
            return point, [f"it claims nothing, as its own verdict is inconclusive: {point.reason}"]
        if not supports(point.verdict, verdict):
            return point, [f"it claims {verdict!s:.40}, the check gives {point.verdict}: {point.reason}"]
        return point, [*self._idle_parameters(), *faults]

    def _proved(self, confidence: float | None) -> tuple[Point, list[str]]:
        certificate, entry, behavior = self._certificate, self._entry, self._behavior
        index = certificate.number_of(entry)
        stored = certificate.proofs[index]
        trial = Trial(stored.witness(self._setup, behavior).program, behavior, certificate.confidence)
        point = best = stored.judge(trial)
        if not point.certified:
            return point, []
        proof = stored.proof(trial.program)
        self._findings.hold(index, replace(point, parameters=self.parameters), trial, proof)
        if certificate.first_format and point.margin and not trial.program.ranged:
            best = replace(point, margin=max(point.margin, _uncharged(trial, proof)))
        share = entry.get("tolerated_stray")
        if share is not None and stored.tolerates(self._setup, trial, number(share, "tolerated_stray")):
            point, best = (replace(found, tolerated_stray=share) for found in (point, best))
        if confidence is not None and isinstance(behavior, Counts):
            point = stored.judge(Trial(trial.program, behavior, confidence))
        point, best = (replace(found, warnings=certificate.warnings) for found in (point, best))
        return point, [*self._other_test(stored), *overclaims(entry, best, certificate.own_release)]

    def _idle_parameters(self) -> Iterator[str]:
        for name in self.parameters:
            try:
                self._setup.check_sweep(name, self._certificate.data)
            except InputError:
                yield f"it claims a value of {name}, which its stored data cannot show"

    def _other_test(self, stored: StoredProof) -> Iterator[str]:
        """Where the proof is for another test than the scenario and the point's parameters name."""
        setup = self._setup
        for name, value in self.parameters.items():
            section, parameter = setup.find(name)
            if section == "witness" and stored.settings.get(parameter.name, value) != value:
                yield f"its proof is for another value of {name}"
        named = setup.semantics.name
        if (used := stored.settings.get("semantics", named)) != named and not {named, used} <= _alike(setup):
            yield f"it names the semantics {named}, and its proof is for {used}"
        if isinstance(stored.bet, dict) and "wagers" in stored.bet:
            memory = memory_of(setup)
            if stored.bet["memory"] != (memory and {"inputs": memory.inputs.tolist(), "bias": memory.bias}):
                yield "its proof is for other settings of memory than its witness table"
        switched_on = offered(setup, self._behavior, stored.settings, stored.bet).constraints
        if extra := [name for name in stored.entry["constraints"] if name not in switched_on]:
            yield f"its proof needs the constraint {extra[0]}, which its witness table leaves out"


def _alike(setup: Setup) -> set[str]:
    """The semantics that netplug would choose by itself. Only those all answer the same question."""
    return set(Setup("", {**setup.tables, "witness": {}}, setup.registry).open_semantics())


def _uncharged(trial: Trial, proof: Proof) -> float:
    """The margin with nothing paid for errors, which no release's checked margin can exceed."""
    program = trial.program
    instance, margins = Instance(program, Estimator(trial.behavior)), []
    for box, y in leaves(proof.steps, program.unknowns):
        for corner in corners(box):
            factors = Interval(instance.factors(corner).middle)
            excess = np.maximum(program.left.enclose(y, factors).middle, 0) @ program.upper
            margins.append(float(program.right.enclose(y, factors).middle @ instance.observed - excess))
    return min(margins)
