"""Strategy spaces: the variables of a witness, and the premise behind them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal, Protocol

import numpy as np
from scipy import sparse

from .._typing import Array, Parties, Settings, Sparse
from ..arithmetic.interval import Interval
from ..model.local_model import LocalModel
from ..model.network import Network
from .joint import Joint
from .quantities import Evidence, Quantity


@dataclass(frozen=True)
class Premise:
    """Whether every local model of a behavior must have the form that a strategy space describes.

    With a `deviation`, a local change gives it that form and moves at most so much probability. Up to
    `omitted` may then fall on variables that the space leaves out, whose coefficient in any term must be at
    most 1 or that term's largest entry, times its factor. The core charges both to the margin.
    """

    status: Literal["proved", "assumed", "contradicted"]
    reason: str = ""
    assumptions: tuple[str, ...] = ()
    deviation: float = 0.0
    omitted: float = 0.0
    #: What a behavior must satisfy for a proved premise, as clauses that can follow "provided that".
    conditions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.status not in ("proved", "assumed", "contradicted"):
            raise ValueError(f"a premise is proved, assumed or contradicted, not {self.status!r}")
        if self.status != "contradicted" and bool(self.assumptions) != (self.status == "assumed"):
            raise ValueError("an assumed premise lists its assumptions, and a proved one has none")
        if not (0 <= self.deviation <= 1 and 0 <= self.omitted <= 1):
            raise ValueError("`deviation` and `omitted` are probabilities")


class Probe(Protocol):
    """Unchecked questions to the solver, at given values of the hidden quantities."""

    def __call__(self, unknowns: Sequence[float]) -> bool:
        """Whether the rows can be met."""

    def bounds(self, quantity: Quantity, unknowns: Sequence[float]) -> Interval:
        """What a quantity is there."""

    def least(self, objective: Array, unknowns: Sequence[float], without: Sequence[str] = ()) -> float:
        """The least `objective @ x` under the rows, less those of the named constraints."""


class StrategySpace:
    """Probabilities 0 <= x <= upper that every local model of the assumed form provides.

    Class 2 states `produces @ x = events @ p`, where p is the flattened marginal of `parties`.
    `events` defaults to the identity.
    Subclass it to give a premise, names, a local model, and whatever your constraints need.
    """

    #: Witness settings that make the semantics offer this very space. Certificates store them.
    settings: Settings = MappingProxyType({})
    upper: float | Array = 1.0
    #: Class 1 states `multiplicity @ x = 1`; with None, that x adds up to the probability of `events`.
    multiplicity: float | Array | None = 1.0
    #: The slack charged for a unit of error in a class 1 or class 2 row.
    unit: float = 1.0
    #: Widens the error box of every probability.
    tolerance: float = 0.0
    # The long names keep clear of those that subclasses have chosen.
    #: The `semantics` of the constraints that apply, if not those of the semantics itself: `token.nested`.
    constraint_family: str | None = None
    #: The witness parameter that allows a share of stray rounds. A verdict says how far it could be raised.
    stray_parameter: str | None = None
    #: If counts may have chosen this space: among how many sets of `Probability`s, over all that it could be.
    rival_spaces: int = 1
    #: What a verdict calls this test, and what to try next if it was the last and showed nothing.
    verdict_title: str = ""
    inconclusive_advice: str = ""
    #: If x are marginals of one distribution, whose events are too many to list.
    implicit_joint: Joint | None = None

    def __init__(
        self,
        network: Network,
        parties: Parties,
        produces: Sparse | Array,
        events: Sparse | Array | None = None,
    ) -> None:
        self.network, self.parties = network, tuple(parties)
        #: Not public: the programs assembled on this space, which live as long as it does.
        self.netplug_programs: dict[object, Any] = {}
        cells = math.prod(network.shape(self.parties))
        self.produces: Sparse = sparse.csr_array(produces, dtype=float)
        self.events: Sparse = sparse.csr_array(
            sparse.eye_array(cells) if events is None else events, dtype=float
        )
        self.size: int = self.produces.shape[1]
        if self.events.shape != (self.produces.shape[0], cells):
            raise ValueError(f"`events` has shape {self.events.shape}, not {(self.produces.shape[0], cells)}")

    def premise(self, evidence: Evidence) -> Premise:
        """By default the space covers every local model, so there is nothing to prove."""
        return Premise("proved")

    def local_model(self, x: Array) -> LocalModel | None:
        """The model that a feasible x stands for, if any. The core checks it against the behavior."""
        return None

    def explain_inconclusive(self, feasible: Probe) -> str:
        """Words for an `inconclusive` verdict, which may ask the solver where the rows can be met."""
        return self.inconclusive_advice

    def variable_name(self, j: int) -> str:
        return str(j + 1)

    def event_name(self, i: int) -> str:
        cells = self.events.indices[self.events.indptr[i] : self.events.indptr[i + 1]]
        return self.network.label(self.parties, int(np.min(cells))) if len(cells) == 1 else f"event {i + 1}"

    def describe(self, evidence: Evidence | None) -> Mapping[str, Any]:
        """Plain data for `netplug show`; `evidence` is None if there is no behavior."""
        return {"counts": {"strategies": self.size}}
