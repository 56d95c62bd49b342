"""Looking for a certificate: ask a solver for multipliers, space by space, and put them on trial."""

from dataclasses import replace
from functools import lru_cache, partial

from .assembly import spaces
from .behavior import Behavior
from .branching import Search, search
from .errors import PluginError, blamed
from .instance import Instance
from .linear_program import GuardedSolver
from .model_search import judge_model
from .observations import Counts
from .point import Point, Proof
from .program import Program
from .records import Solver
from .registry import Registry
from .robust import robust_proposal
from .scenario import Scenario
from .slack import NOISE, SlackProgram
from .trial import GIVE_COUNTS, Trial, training

# Inexact solvers leave this much slack on a feasible LP.
_NEARLY_FEASIBLE = 1e-6


class Witness:
    """A solver, and what it has built for the programs seen so far."""

    def __init__(self, registry: Registry, solver: str, confidence: float, timeout: float) -> None:
        record = registry.get(Solver, solver)
        self._confidence = confidence
        self._solver = partial(GuardedSolver, record.create, registry.origin(record), timeout)
        self._slack = lru_cache(maxsize=64)(self._slack_program)

    def _slack_program(self, program: Program) -> SlackProgram:
        return SlackProgram(program, self._solver())

    def decide(self, scenario: Scenario, behavior: Behavior, hint: Proof | None = None) -> Point:
        """The verdict. With a `hint`, that proof is tried first, and no slack is computed if it holds."""
        if hint and not isinstance(behavior, Counts):
            trial = Trial(
                scenario, next(spaces(scenario, behavior, hint.settings)), behavior, self._confidence
            )
            fits = all(len(y) == trial.instance.program.size for _, y in hint.branches)
            if fits and (point := trial.judge(trial.completed(hint.branches))).certified:
                return point
        trials = (
            Trial(scenario, s, behavior, self._confidence) for s in spaces(scenario, training(behavior))
        )
        if isinstance(behavior, Counts):
            return self._decide_counts(list(trials))
        points = []
        for trial in trials:
            try:
                point = trial.obstacle() or self._try(trial)
            except PluginError as error:
                point = trial.point("failed", str(error), _error=error)
            if point._decided or trial.premise.status == "contradicted":
                return point
            points.append(point)
        return max(points, key=lambda point: (point.verdict == "failed", (point.slack or 0) // NOISE))

    def _search(self, instance: Instance) -> Search:
        slack = self._slack(instance.program)
        return search(lambda box: slack(instance, box), instance.program.unknowns)

    def _robust_search(self, instance: Instance) -> Search:
        solver = self._solver()
        return search(lambda box: robust_proposal(instance, box, solver), instance.program.unknowns)

    def _try(self, trial: Trial) -> Point:
        instance = trial.instance
        found = self._search(instance)
        if found.value <= NOISE:
            return self._feasible(trial, found)
        point = trial.judge(trial.completed(found.branches))
        if not point.certified:
            point = trial.judge(found.branches)
        if (
            not point.certified
            and max(instance.observed_bounds.radius.max(), instance.factors().radius.max()) > NOISE
        ):
            point = trial.judge(trial.completed(self._robust_search(instance).branches))
        if not point.certified and found.value <= _NEARLY_FEASIBLE:
            return self._feasible(trial, found)
        if not point.certified and trial.may_be_frequencies:
            point = replace(point, reason=GIVE_COUNTS)
        return replace(point, slack=found.value)

    def _feasible(self, trial: Trial, found: Search) -> Point:
        with blamed(trial.scenario._registry.origin(trial.scenario._semantics)):
            model = trial.space.local_model(found.best.x)
            if model and model.network != trial.behavior.network:
                raise ValueError("its local model is on another network")
        if model and (point := judge_model(model, trial.behavior)).verdict == "local":
            return replace(point, slack=found.value)
        reason = "the LP is feasible to the solver's accuracy, which shows nothing"
        return trial.point("inconclusive", reason, slack=found.value)

    def _decide_counts(self, trials: list[Trial]) -> Point:
        """Choose one inequality on the training rounds, and test only that one on the rest."""
        candidates = []
        for trial in trials:
            if blocked := trial.obstacle():
                return blocked
            branches = self._robust_search(trial.plan).branches
            candidates.append((trial.promise(branches), trial, branches))
        _, trial, branches = max(candidates, key=lambda candidate: candidate[0])
        return replace(trial.judge(trial.completed(branches)), slack=self._search(trial.instance).value)
