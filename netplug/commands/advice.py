"""What to try after an `inconclusive`, whatever the test. Each semantics adds the advice that is its own."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from ..errors import InputError, PluginError, blamed
from ..extension.offers import Semantics
from ..fitting.limits import fits
from ..kernel.verdicts import Decision, Point
from ..model.observations import Counts
from ..scenarios.keys import COMMON
from ..scenarios.witnesses import suited
from ..sweeping.job import Job

LONGER_FIT = "`netplug fit` with a larger --effort or another --seed may find a local model"


class Adviser:
    def __init__(self, job: Job) -> None:
        self._setup, self._counted = job.scenario, isinstance(job.data, Counts)

    def __call__(self, decisions: Iterable[Decision]) -> list[Decision]:
        return [
            d._replace(point=self._advised(d.point)) if d.point.verdict == "inconclusive" else d
            for d in decisions
        ]

    def _advised(self, point: Point) -> Point:
        steps = list(self._stronger)
        if point.distance is not None:
            steps.append(LONGER_FIT)
        elif point.p_value is not None:
            steps.append("more rounds may decide it, and `netplug plan` says how many a physical model needs")
        elif point.slack is not None and not self._counted:
            steps.append(self._other_side)
        elif "; " not in point.reason:  # the test did not apply, and its semantics has no advice
            steps.append(
                "check that the scenario has the data's wiring and labels, or try another `semantics`"
            )
        return replace(point, reason="; ".join([point.reason, *steps]))

    @cached_property
    def _stronger(self) -> list[str]:
        """How to undo those of the user's choices that weaken the test."""
        setup = self._setup
        steps = [
            f"leave out `{p.name}` to use every constraint"
            for p in COMMON["witness"]
            if p.name in ("classes", "without") and setup.values["witness"][p.name] != p.default
        ]
        best = max(setup.registry.all(Semantics), key=self._rank)
        if best.name not in suited(setup) and self._rank(best) > self._rank(setup.semantics):
            steps.append(f'semantics = "{best.name}" is this network\'s usual test of nonlocality')
        return steps

    def _rank(self, semantics: Semantics) -> float:
        try:
            with blamed(self._setup.registry.origin(semantics)):
                return float(semantics.rank(self._setup.network)) if semantics.rank else 0.0
        except (InputError, PluginError):
            return 0.0  # the fault of a plugin that this run does not use

    @cached_property
    def _other_side(self) -> str:
        if fits(self._setup.network):
            return "--fit looks for a local model"
        return "this network is too large to search for a local model, so try --fit on a smaller one"
