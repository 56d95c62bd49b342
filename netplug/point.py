"""The verdict on one behavior."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeAlias, get_args

from ._typing import Array, Parties, Settings
from .instance import Box
from .local_model import LocalModel
from .network import Network

Verdict: TypeAlias = Literal["nonlocal", "conditional", "local", "inconclusive", "failed"]
Branches: TypeAlias = list[tuple[Box, Array]]

CERTIFIED = ("nonlocal", "conditional")


@dataclass(frozen=True, eq=False)
class Proof:
    """The witness settings that give a program, and multipliers for each box of its unknowns."""

    settings: Settings
    branches: Branches


@dataclass(frozen=True, kw_only=True)
class Point:
    """A verdict and why. Numbers that do not apply are None.

    `slack` is the solver's unchecked optimum T, and `margin` the checked violation of the inequality.
    `window` lists the parties tested, if not all. `model` is the local model behind `local`, and
    `distance` that of the best model found.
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
    model: LocalModel | None = field(default=None, repr=False, compare=False)
    _proof: Proof | None = field(default=None, repr=False, compare=False)
    _error: Exception | None = field(default=None, repr=False, compare=False)

    @property
    def certified(self) -> bool:
        """Whether the verdict is `nonlocal` or `conditional`."""
        return self.verdict in CERTIFIED

    @property
    def _decided(self) -> bool:
        """Whether there is a proof or a model to show for the verdict."""
        return self.certified or self.verdict == "local"

    def to_dict(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in COLUMNS}
        plain = {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}
        plain["model"] = self.model and self.model.to_dict()
        return {name: value for name, value in plain.items() if value is not None or name == "slack"}


COLUMNS = [entry.name for entry in fields(Point) if entry.compare]


def point_from(stored: dict[str, Any], network: Network) -> Point:
    if stored["verdict"] not in get_args(Verdict):
        raise ValueError(f"{stored['verdict']!r} is not a verdict")
    values: dict[str, Any] = {
        k: tuple(v) if isinstance(v, list) else v for k, v in stored.items() if k in COLUMNS
    }
    model = LocalModel(network, **stored["model"]) if stored.get("model") else None
    return Point(**values, model=model)
