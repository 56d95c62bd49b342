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
from ..extension.registry import load_registry
from ..files.data import DataLike, Reading, load_data
from ..files.documents import FORMAT, read_document, well_formed
from ..files.targets import COEFFICIENTS, Target
from ..kernel.judge import Trial, check_confidence
from ..kernel.proof import Proof
from ..kernel.verdicts import Point
from ..output.inequality import Inequality, coefficients_csv
from ..output.text import point_lines, where


@dataclass(frozen=True, kw_only=True, repr=False)
class Verification:
    """`points` holds the verdicts found now. `problems` is empty exactly when the file is accepted."""

    points: list[Point]
    problems: list[str]
    notes: list[str]
    _held: list[tuple[Point, Trial, Proof]] = field(compare=False)
    _reads: list[FilePath] = field(compare=False)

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

    def write_coefficients(self, path: FilePath, *, force: bool = False) -> None:
        """Write `inequalities` as CSV, with a row for each probability that one of them reads."""
        target = Target(path, COEFFICIENTS, force=force, reads=self._reads)
        if not (self.accepted and self.inequalities):
            raise InputError(f"{path}: not written, as only an accepted inequality has coefficients")
        target.write_text(coefficients_csv(self.inequalities))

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
    **reading: Unpack[Reading],
) -> Verification:
    """Re-check every claim of a certificate or model file; or, with `data`, try it on that behavior."""
    stored = certificate if isinstance(certificate, Mapping) else read_document(certificate)
    place = "certificate" if isinstance(certificate, Mapping) else certificate
    confidence = None if confidence is None else check_confidence(confidence)
    registry = load_registry(plugins)
    with located(place), well_formed("certificate"):
        opened = Certificate(stored, registry)
    behavior = None if data is None else load_data(data, opened.setup.network, exact, **reading)
    with located(place), well_formed("certificate"):
        found = (
            try_on(opened, behavior, confidence or opened.confidence)
            if behavior
            else check(opened, confidence)
        )
    return Verification(
        points=found.points,
        problems=found.problems,
        notes=found.notes,
        _held=list(found.held.values()),
        _reads=opened.setup.reads(certificate, data),
    )
