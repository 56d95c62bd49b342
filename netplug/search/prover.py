"""Looking for a verdict: ask a solver for a proof, witness by witness, and put it on trial."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial

from .._typing import Settings
from ..errors import InputError, PluginError, blamed
from ..kernel.frequencies import GIVE_COUNTS
from ..kernel.inequalities import Instance
from ..kernel.judge import Trial, judge_model
from ..kernel.proof import Leaves, Proof, Refute, Step
from ..kernel.verdicts import DECIDED, Decision, Point
from ..model.behavior import Behavior
from ..model.observations import Counts, Observations, sampled_shots
from ..scenarios.scenario import Setup
from ..scenarios.witnesses import Witness, suited, witnesses
from .anomalies import anomalies
from .attempts import Attempt, strongest
from .counts.boxes import least_box
from .engine import Engine
from .hidden.branching import Search, as_steps
from .hidden.narrowing import Narrowing
from .lp.slack import NOISE
from .probe import Probe

# Inexact solvers leave this much slack on a feasible LP.
_NEARLY_FEASIBLE = 1e-6
_STRAY_STEPS = 8
_FINAL = ("nonlocal", "local")


def completed(instance: Instance, steps: Sequence[Step]) -> list[Step]:
    """The same multipliers of classes 3 to 5, with those of class 2 that suit this behavior."""
    if instance.program.ranged:
        return list(steps)
    return [Refute(instance.complete(step.y)) if isinstance(step, Refute) else step for step in steps]


def tolerates(setup: Setup, behavior: Behavior, proof: Proof, confidence: float, allowing: Settings) -> bool:
    """Whether the proof also holds with these witness settings, which allow more stray rounds."""
    try:
        witness = next(witnesses(setup, behavior, {**proof.settings, **allowing}))
    except InputError:
        return False
    trial = Trial(witness.program, behavior, confidence)
    steps = proof.steps if isinstance(behavior, Counts) else completed(trial.instance, proof.steps)
    return trial.judge(replace(proof, steps=steps)).certified


class Prover:
    def __init__(self, engine: Engine, confidence: float, effort: float = 1.0) -> None:
        self._engine, self._confidence = engine, confidence
        self._narrowing = lru_cache(maxsize=8)(partial(Narrowing, solver=engine.solver, effort=effort))

    def decide(self, setup: Setup, behavior: Behavior, hint: Proof | None = None) -> Decision:
        """The verdict. With a `hint`, that proof is tried first, and no slack is computed if it holds."""
        decision = self._verdict(setup, behavior, hint)
        if not isinstance(behavior, Observations) or behavior.netplug_marginals.modelled:
            return decision
        return decision._replace(point=replace(decision.point, warnings=anomalies(behavior)))

    def _verdict(self, setup: Setup, behavior: Behavior, hint: Proof | None) -> Decision:
        if isinstance(behavior, Counts):
            from .counts.decision import decide_counts  # it loads SciPy's dense algebra

            attempt = decide_counts(self._engine, setup, behavior, self._confidence, self._boxed)
            return self._with_tolerance(setup, behavior, [attempt])
        if hint and (decision := self._again(setup, behavior, hint)):
            return decision
        attempts: list[Attempt] = []
        refusals: list[InputError] = []
        for name in suited(setup):
            attempts += self._attempts(_offered(setup, behavior, name, refusals), behavior)
            if attempts and attempts[-1].decision.point.verdict in _FINAL:
                break
        if not attempts:
            raise refusals[0]
        return self._with_tolerance(setup, behavior, attempts)

    def _attempts(self, offered: Iterator[Witness], behavior: Behavior) -> Iterator[Attempt]:
        """Until one decides. Those with `Ranges` are dear, so they wait for the plain ones that follow.

        They are not tried at all if each of those finds that its rows can be met.
        """
        waiting: list[Witness] = []
        spared = False
        for witness in offered:
            if witness.program.ranged:
                waiting.append(witness)
                continue
            yield (attempt := self._attempt(witness, behavior))
            point = attempt.decision.point
            if point.verdict in _FINAL:
                return
            spared = point.verdict == "inconclusive" and point.slack is not None
            if point.verdict in DECIDED or (waiting and not spared):
                break
        for witness in () if spared else waiting:
            yield (attempt := self._attempt(witness, behavior))
            if attempt.decision.point.verdict in _FINAL:
                return

    def _with_tolerance(self, setup: Setup, behavior: Behavior, attempts: Sequence[Attempt]) -> Decision:
        """The strongest verdict, with the largest share of stray rounds that it would stand."""
        decision = strongest(setup, attempts)
        witness = next(attempt.witness for attempt in attempts if attempt.decision.proof is decision.proof)
        if not (decision.proof and (name := witness.space.stray_parameter)):
            return decision
        held = float(witness.setup.values["witness"][name])
        failed, proof = 1.0, decision.proof
        for _ in range(_STRAY_STEPS):
            share = float(f"{math.sqrt(held * failed):.2g}")
            if not held < share < failed:
                break
            found = self._standing(setup, behavior, proof, {name: share})
            held, failed, proof = (share, failed, found) if found else (held, share, proof)
        if proof is not decision.proof:
            # The sturdier proof goes into the certificate, so that `verify` can check the share.
            if not (again := self._again(setup, behavior, proof)):
                return decision
            decision = again._replace(point=replace(again.point, slack=decision.point.slack))
        return decision._replace(point=replace(decision.point, tolerated_stray=held))

    def _standing(self, setup: Setup, behavior: Behavior, proof: Proof, allowing: Settings) -> Proof | None:
        """This proof or a new one that holds with these settings. Counts get no second try."""
        if tolerates(setup, behavior, proof, self._confidence, allowing):
            return proof
        if isinstance(behavior, Counts):
            return None
        try:
            witness = next(witnesses(setup, behavior, {**proof.settings, **allowing}))
        except InputError:
            return None
        found = self._attempt(witness, behavior).decision.proof
        return found and replace(found, settings=proof.settings)

    def _again(self, setup: Setup, behavior: Behavior, hint: Proof) -> Decision | None:
        trial = Trial(next(witnesses(setup, behavior, hint.settings)).program, behavior, self._confidence)
        if any(isinstance(step, Refute) and len(step.y) != trial.program.size for step in hint.steps):
            return None
        proof = replace(hint, steps=completed(trial.instance, hint.steps))
        point = trial.judge(proof)
        # Another witness may still do better than `conditional`, but not at a cost that a sweep should pay.
        return Decision(point, proof) if point.certified else None

    def _boxed(self, witness: Witness, trial: Trial, factor: float) -> Attempt:
        try:
            decision, exhausted = least_box(self._narrowing(trial.program), witness, trial, factor)
        except PluginError as error:
            return Attempt(witness, Decision(trial.point("failed", str(error)), error=error))
        instance, note = trial.confidence_box(0.01 / factor), "; the search ran out of work" * exhausted
        return Attempt(witness, decision, lambda: self._explained(witness, instance) + note)

    def _attempt(self, witness: Witness, behavior: Behavior) -> Attempt:
        trial = Trial(witness.program, behavior, self._confidence)
        if blocked := trial.obstacle():
            return Attempt(witness, Decision(blocked))
        try:
            if trial.program.ranged:
                return self._narrow(witness, trial)
            decision = self._try(witness, trial)
        except PluginError as error:
            return Attempt(witness, Decision(trial.point("failed", str(error)), error=error))
        return Attempt(witness, decision, lambda: self._explained(witness, trial.instance))

    def _narrow(self, witness: Witness, trial: Trial) -> Attempt:
        instance = trial.instance
        found = self._narrowing(trial.program)(instance)
        if found.steps and (point := trial.judge(proof := Proof(witness.settings, found.steps))).certified:
            return Attempt(witness, Decision(replace(point, slack=found.slack), proof))
        cause = "the search ran out of work" if found.exhausted else "the rows can be met"
        point = trial.point("inconclusive", f"{cause}, which shows nothing", slack=found.slack)
        note = "; the search ran out of work" * found.exhausted
        return Attempt(witness, Decision(point), lambda: self._explained(witness, instance) + note)

    def _explained(self, witness: Witness, instance: Instance) -> str:
        with blamed(witness.origin):
            return str(witness.space.explain_inconclusive(Probe(self._engine, self._narrowing, instance)))

    def _judged(self, witness: Witness, trial: Trial, leaves: Leaves, complete: bool = True) -> Decision:
        steps = as_steps(leaves, trial.program.unknowns)
        proof = Proof(witness.settings, completed(trial.instance, steps) if complete else steps)
        point = trial.judge(proof)
        return Decision(point, proof if point.certified else None)

    def _try(self, witness: Witness, trial: Trial) -> Decision:
        instance = trial.instance
        found = self._engine.search(instance)
        if found.value <= NOISE:
            return Decision(self._feasible(witness, trial, found))
        point, proof, _ = self._judged(witness, trial, found.leaves)
        retry = not trial.space.implicit_joint
        if not proof and retry:
            point, proof, _ = self._judged(witness, trial, found.leaves, complete=False)
        if (
            not proof
            and retry
            and max(instance.observed_bounds.radius.max(), instance.factors().radius.max()) > NOISE
        ):
            point, proof, _ = self._judged(witness, trial, self._engine.robust_search(instance).leaves)
        if not proof and found.value <= _NEARLY_FEASIBLE:
            return Decision(self._feasible(witness, trial, found))
        if not proof and sampled_shots(trial.behavior):
            point = replace(point, reason=GIVE_COUNTS)
        return Decision(replace(point, slack=found.value), proof)

    def _feasible(self, witness: Witness, trial: Trial, found: Search) -> Point:
        with blamed(witness.origin):
            model = trial.space.local_model(found.best.x)
            if model and model.network != trial.behavior.network:
                raise ValueError("its local model is on another network")
        if model and (point := judge_model(model, trial.behavior)).verdict == "local":
            return replace(point, slack=found.value)
        reason = "this test finds no violation (its LP is feasible), which does not make the behavior local"
        return trial.point("inconclusive", reason, slack=found.value)


def _offered(
    setup: Setup, behavior: Behavior, semantics: str, refusals: list[InputError]
) -> Iterator[Witness]:
    """One of several semantics may refuse the network, which is an error only if all do."""
    try:
        yield from witnesses(setup, behavior, {"semantics": semantics})
    except InputError as error:
        if len(suited(setup)) == 1:
            raise
        refusals.insert(0 if semantics == setup.semantics.name else len(refusals), error)
