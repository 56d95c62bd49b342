"""A certificate or a model file, opened: its scenario, its data, its claims and its proofs."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from .._version import VERSION
from ..errors import InputError
from ..extension.offers import Constraint
from ..extension.registry import Registry
from ..files.documents import check_document, number
from ..files.embedded import restore_data
from ..kernel.judge import CONFIDENCE, check_confidence
from ..model.behavior import Behavior
from ..model.local_model import TOLERANCE
from ..model.observations import Counts
from ..scenarios.loading import from_tables
from ..scenarios.scenario import SECTIONS, Setup
from ..scenarios.witnesses import plugins_behind
from ..search.anomalies import anomalies
from .proofs import StoredProof

MAX_TOLERANCE = 0.01
_OF_A_MODEL = ("verdict", "reason", "distance", "model")
_SHARED = {"format", "kind", "netplug", "scenario", *SECTIONS, "plugins", "data"}
_KEYS = {
    "model": {*_SHARED, *_OF_A_MODEL, "tolerance"},
    "certificate": {*_SHARED, "unchecked", "confidence", "grid", "intervals", "points", "inequalities"},
}


def check_tolerance(tolerance: float) -> float:
    if not 0 < tolerance <= MAX_TOLERANCE:
        raise InputError(f"tolerance: give a positive number up to {MAX_TOLERANCE}, not {tolerance!r}")
    return tolerance


class Certificate:
    """A model file reads as a certificate of one point. Nothing here has been checked but its form."""

    def __init__(self, stored: Mapping[str, Any], registry: Registry) -> None:
        check_document(stored)
        if stored.get("kind") not in ("certificate", "model"):
            raise InputError("this is no certificate or model; write one with run --certificate or fit --out")
        self.stored = stored
        self.unknown_keys = set(stored) - _KEYS[stored["kind"]]
        self.setup = from_tables("", {key: stored[key] for key in SECTIONS if key in stored}, registry)
        self.tolerance, self.confidence = TOLERANCE, CONFIDENCE
        self.proofs: list[StoredProof] = []
        #: Format 1 has no grids, and its margins did not pay for the errors of the premise.
        self.first_format = (stored["kind"], stored["format"]) == ("certificate", 1)
        if stored["kind"] == "model":
            self.claims = [{"parameters": {}, **{key: stored[key] for key in _OF_A_MODEL}}]
            self.tolerance = check_tolerance(number(stored["tolerance"], "tolerance"))
        else:
            self.claims = list(stored["points"])
            self.confidence = check_confidence(stored["confidence"])
            self.proofs = [StoredProof(entry) for entry in stored["inequalities"]]
            self._need_constraints()

    def _need_constraints(self) -> None:
        """A missing plugin is no fault of the proof, so it is an error and not a rejection."""
        registry = self.setup.registry
        installed = {(c.semantics.partition(".")[0], c.name) for c in registry.all(Constraint)}
        for proof in self.proofs:
            semantics = proof.settings.get("semantics", self.setup.semantics.name)
            names = proof.entry["constraints"]
            if not isinstance(names, list) or len(set(names)) < len(names):
                raise ValueError("constraints must list each name once")
            for name in names:
                if (semantics.partition(".")[0], name) not in installed:
                    raise registry.unknown(Constraint, f"{semantics}.{name}")

    @cached_property
    def data(self) -> Behavior | None:
        return None if self.stored["data"] is None else restore_data(self.stored["data"], self.setup.network)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return anomalies(self.data) if isinstance(self.data, Counts) else ()

    @cached_property
    def own_release(self) -> bool:
        """Whether the code that checks it is the code that worded it."""
        versions = {plugin["name"]: plugin["version"] for plugin in plugins_behind(self.setup, others=False)}
        same = all(versions.get(p["name"], p["version"]) == p["version"] for p in self.stored["plugins"])
        return same and self.stored["netplug"] == VERSION and not self.first_format

    def number_of(self, claim: Mapping[str, Any]) -> int:
        """The place of a claim's inequality."""
        index = claim["inequality"]
        if type(index) is not int or not 0 <= index < len(self.proofs):
            raise ValueError(f"there is no inequality {index!r:.40}")
        return index

    def at(self, claim: Mapping[str, Any]) -> tuple[Setup, Behavior]:
        """What a claim is about."""
        setup = self.setup.changed(claim["parameters"])
        return setup, setup.observed(self.data)
