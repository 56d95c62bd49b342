"""`verify`: re-check a certificate or a stored model, with no solver and no trust in stored results."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Unpack

from .._typing import FilePath
from ..certificates.checking import check
from ..certificates.other_data import try_on
from ..certificates.reading import Certificate
from ..errors import InputError, located
from ..extension.offers import Constraint
from ..extension.registry import Registry, load_registry
from ..files.data import DataLike, Reading, runs_in
from ..files.documents import FORMAT, read_document, well_formed
from ..files.targets import COEFFICIENTS, targets
from ..kernel.judge import Trial, check_confidence
from ..kernel.proof import Proof
from ..kernel.verdicts import Point
from ..output.inequality import Inequality, coefficients_csv
from ..output.text import point_lines, where
from .reading import given_data


@dataclass(frozen=True, kw_only=True, repr=False)
class Verification:
    """`points` holds the verdicts found now. `problems` is empty exactly when the file is accepted."""

    points: list[Point]
    problems: list[str]
    notes: list[str]
    _held: list[tuple[Point, Trial, Proof]] = field(compare=False)

    @property
    def accepted(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.accepted

    @cached_property
    def inequalities(self) -> list[Inequality]:
        """Each inequality that held, at the point that violates it most. The largest margin comes first."""
        held = sorted(self._held, key=lambda entry: -(entry[0].margin or 0))
        return [Inequality(trial, proof, point.parameters) for point, trial, proof in held]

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
    coefficients: FilePath | None = None,
    force: bool = False,
    **reading: Unpack[Reading],
) -> Verification:
    """Re-check every claim of a certificate or model file; or, with `data`, try it on that behavior.

    If it is accepted, its inequalities are written to `coefficients` as CSV.
    """
    stored = certificate if isinstance(certificate, Mapping) else read_document(certificate)
    place = "certificate" if isinstance(certificate, Mapping) else certificate
    confidence = None if confidence is None else check_confidence(confidence)
    registry = load_registry(plugins)
    with located(place), well_formed("certificate"):
        opened = Certificate(stored, registry)
    files = targets((coefficients, COEFFICIENTS), force=force, reads=opened.setup.reads(certificate, data))
    behavior = given_data(data, opened.setup.network, exact, reading)
    runs = [] if data is None else list(runs_in(data, opened.setup.network, **reading))
    with located(place), well_formed("certificate"):
        found = (
            try_on(opened, behavior, confidence or opened.confidence, runs)
            if behavior
            else check(opened, confidence)
        )
    held = list(found.held.values())
    notes = [*_outside([trial for _, trial, _ in held], registry), *found.notes]
    checked = Verification(points=found.points, problems=found.problems, notes=notes, _held=held)
    for file in files if checked.accepted else ():
        if not held:
            raise InputError(f"{coefficients}: not written, as a local model has no inequality")
        file.write_text(coefficients_csv(checked.inequalities))
    return checked


def _outside(trials: Iterable[Trial], registry: Registry) -> list[str]:
    """A proof is only as sound as its rows, so those that netplug did not supply are named."""
    used = {block.origin for trial in trials for block in trial.program.blocks}
    return [
        f"the proof trusts the {registry.origin(constraint)}"
        for constraint in registry.all(Constraint)
        if registry.origin(constraint) in used and registry.provider(constraint).distribution != "netplug"
    ]
