"""The verdict on one behavior."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from .._typing import Parties
from ..model.local_model import LocalModel
from ..model.network import Network
from .proof import Proof

Verdict: TypeAlias = Literal["nonlocal", "conditional", "local", "inconclusive", "failed"]

CERTIFIED = ("nonlocal", "conditional")
#: The verdicts that have a proof or a model to show.
DECIDED = (*CERTIFIED, "local")


@dataclass(frozen=True, kw_only=True)
class Point:
    """A verdict and why. Numbers that do not apply are None.

    `slack` is the solver's unchecked optimum T, and `margin` the checked violation of the inequality.
    `window` lists the parties tested, if not all. `model` is the local model behind `local`, and
    `distance` that of the best model found. `shots_needed` estimates how many shots a setting a table's
    margin needs to survive sampling, and `tolerated_stray` is the largest `stray` that keeps the verdict.
    """

    parameters: dict[str, Any] = field(default_factory=dict)
    verdict: Verdict
    slack: float | None = None
    assumptions: tuple[str, ...] = ()
    reason: str
    window: Parties | None = None
    margin: float | None = None
    confidence: float | None = None
    p_value: float | None = None
    distance: float | None = None
    warnings: tuple[str, ...] = ()
    shots_needed: int | None = None
    tolerated_stray: float | None = None
    model: LocalModel | None = field(default=None, repr=False, compare=False)

    @property
    def certified(self) -> bool:
        """Whether the verdict is `nonlocal` or `conditional`."""
        return self.verdict in CERTIFIED

    def to_dict(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in COLUMNS} | {"warnings": self.warnings or None}
        plain = {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}
        plain["model"] = self.model and self.model.to_dict()
        return {name: value for name, value in plain.items() if value is not None or name == "slack"}


COLUMNS = [entry.name for entry in fields(Point) if entry.compare]


class Decision(NamedTuple):
    """A point, with the proof behind a certified one or the error behind a failed one."""

    point: Point
    proof: Proof | None = None
    error: Exception | None = None


def point_from(stored: dict[str, Any], network: Network) -> Point:
    if stored["verdict"] not in get_args(Verdict):
        raise ValueError(f"{stored['verdict']!r} is not a verdict")
    values: dict[str, Any] = {
        k: tuple(v) if isinstance(v, list) else v for k, v in stored.items() if k in COLUMNS
    }
    model = LocalModel(network, **stored["model"]) if stored.get("model") else None
    return Point(**values, model=model)
