"""`verify`: re-check a certificate or a stored model, with no solver and no trust in stored results."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from .._typing import FilePath
from ..certificates.writing import stored_proof, stored_trial
from ..errors import InputError, located
from ..extension.offers import Constraint
from ..extension.registry import load_registry
from ..files.documents import FORMAT, check_format, read_document, well_formed
from ..files.embedded import restore_data
from ..kernel.judge import Trial, check_confidence, judge_model
from ..kernel.proof import Leaves, leaves
from ..kernel.verdicts import Point
from ..model.behavior import Behavior
from ..model.local_model import TOLERANCE, LocalModel
from ..model.observations import Counts
from ..output.inequality import Inequality
from ..output.text import point_lines, where
from ..scenarios.loading import DataLike, from_tables, load_data
from ..scenarios.scenario import SECTIONS, Setup
from ..search.prover import completed
from .fit import check_tolerance

OWN_COUNTS = (
    "A stored file cannot show that its inequality was chosen without looking at the held-out rounds. "
    "`netplug run --data` on the same counts does."
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Verification:
    """`points` holds the verdicts found now. `problems` is empty exactly when the file is accepted."""

    points: list[Point]
    problems: list[str]
    notes: list[str]
    _used: list[tuple[Trial, Leaves]] = field(compare=False)

    @property
    def accepted(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.accepted

    @cached_property
    def inequalities(self) -> list[Inequality]:
        """Each inequality that held, at the first behavior it was tried on."""
        return [Inequality(trial, branches) for trial, branches in self._used]

    def __repr__(self) -> str:
        if self.problems:
            more = [f"and {len(self.problems) - 5} more"] * (len(self.problems) > 5)
            return "\n  ".join(["rejected", *self.problems[:5], *more])
        if len(self.points) == 1:
            (point,) = self.points
            place = f" at {where(point.parameters)}" if point.parameters else ""
            return "\n  ".join([f"accepted: {point.verdict}{place}", *point_lines(point), *self.notes])
        tally = ", ".join(
            f"{n} points {verdict}" for verdict, n in Counter(p.verdict for p in self.points).items()
        )
        assumed = dict.fromkeys(f"assuming that {a}" for point in self.points for a in point.assumptions)
        return "\n  ".join([f"accepted: {tally}", *assumed, *self.notes])

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "kind": "verification",
            "accepted": self.accepted,
            "problems": self.problems,
            "notes": self.notes,
            "points": [point.to_dict() for point in self.points],
        }


def verify(
    certificate: FilePath | Mapping[str, Any],
    *,
    data: DataLike | None = None,
    exact: bool = False,
    confidence: float | None = None,
    plugins: Iterable[Any] = (),
) -> Verification:
    """Re-check every claim of a certificate or model file; or, with `data`, try it on that behavior."""
    stored = certificate if isinstance(certificate, Mapping) else read_document(certificate)
    place = "certificate" if isinstance(certificate, Mapping) else certificate
    with located(place), well_formed("certificate"):
        checker = _Checker(stored, load_registry(plugins), confidence)
    behavior = None if data is None else load_data(data, checker.scenario.network, exact)
    with located(place), well_formed("certificate"):
        return checker.on_data(behavior) if behavior else checker.as_stored()


class _Checker:
    def __init__(self, stored: Mapping[str, Any], registry: Any, confidence: float | None) -> None:
        check_format(stored["format"])
        if stored.get("kind") not in ("certificate", "model"):
            raise InputError("this is no certificate or model; write one with run --certificate or fit --out")
        self.stored = stored
        self.scenario: Setup = from_tables(
            "", {key: stored[key] for key in SECTIONS if key in stored}, registry
        )
        self.used: dict[int, tuple[Trial, Leaves]] = {}
        if stored["kind"] == "model":
            self.claims = [{"parameters": {}, "verdict": "local", "model": stored["model"]}]
            self.tolerance = check_tolerance(stored["tolerance"])
        else:
            self.claims, self.tolerance = list(stored["points"]), TOLERANCE
            self.confidence = check_confidence(stored["confidence"] if confidence is None else confidence)
            for name in {name for inequality in stored["inequalities"] for name in inequality["constraints"]}:
                registry.get(Constraint, f"{self.scenario.semantics.name}.{name}")

    def check(self, claim: Mapping[str, Any], scenario: Setup, behavior: Behavior, tries: int = 0) -> Point:
        """`tries` counts the inequalities tried on other data; 0 means the certificate's own behavior."""
        try:
            if claim["verdict"] == "local":
                return judge_model(LocalModel(scenario.network, **claim["model"]), behavior, self.tolerance)
            inequality = self.stored["inequalities"][claim["inequality"]]
            # Several inequalities tried on the same counts share the allowed error rate.
            confidence = self.confidence if tries <= 1 else 1 - (1 - self.confidence) / tries
            trial = stored_trial(scenario, behavior, confidence, inequality)
            if blocked := trial.obstacle():
                return blocked
            proof = stored_proof(trial, inequality)
        except InputError as error:
            return Point(verdict="inconclusive", reason=str(error))
        # Other data have other coefficients, to which the class 2 multipliers must be fitted.
        proof = replace(proof, steps=completed(trial.instance, proof.steps)) if tries else proof
        point = trial.judge(proof)
        if point.certified:
            self.used.setdefault(claim["inequality"], (trial, leaves(proof.steps, trial.program.unknowns)))
        return point

    def as_stored(self) -> Verification:
        try:
            data = restore_data(self.stored["data"], self.scenario.network) if self.stored["data"] else None
        except InputError as error:
            return self.outcome([], [str(error)])
        points, problems = [], [] if self.claims else ["it claims nothing"]
        for claim in self.claims:
            scenario = self.scenario.changed(claim["parameters"])
            point = self.check(claim, scenario, data or scenario.behavior())
            points.append(replace(point, parameters=dict(claim["parameters"])))
            if not _supports(point.verdict, claim["verdict"]):
                place = f"at {where(claim['parameters'])} " if claim["parameters"] else ""
                problems.append(
                    f"{place}it claims {claim['verdict']}, the check gives {point.verdict}: {point.reason}"
                )
        for interval in self.stored.get("intervals", ()):
            held = [
                p.parameters[interval["parameter"]]
                for p in points
                if _supports(p.verdict, interval["verdict"])
            ]
            if not (interval["low"] in held and interval["high"] in held):
                problems.append(
                    f"the range from {interval['low']} to {interval['high']} lacks a certified end"
                )
        return self.outcome(points, problems, [OWN_COUNTS] if isinstance(data, Counts) and self.used else [])

    def on_data(self, behavior: Behavior) -> Verification:
        distinct = list(
            {claim.get("inequality", -1 - i): claim for i, claim in enumerate(self.claims)}.values()
        )
        tries = sum("inequality" in claim for claim in distinct) if isinstance(behavior, Counts) else 1
        points = []
        for claim in distinct:
            points.append(self.check(claim, self.scenario, behavior, tries))
            if points[-1].verdict != "inconclusive":
                return self.outcome(points[-1:], [])
        return self.outcome(
            points[:1], [f"on these data, {p.reason}" for p in points[:1]] or ["it claims nothing"]
        )

    def outcome(self, points: list[Point], problems: list[str], notes: Iterable[str] = ()) -> Verification:
        return Verification(
            points=points, problems=problems, notes=list(notes), _used=list(self.used.values())
        )


def _supports(found: str, claimed: str) -> bool:
    return (found == claimed and found != "inconclusive") or (found, claimed) == ("nonlocal", "conditional")
