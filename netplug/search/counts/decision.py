"""The verdict on counts: which witnesses are tried, and whose p stands. No choice looks at the confidence."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ...errors import InputError
from ...kernel.judge import Trial
from ...kernel.verdicts import Decision
from ...model.observations import Counts
from ...scenarios.scenario import Setup
from ...scenarios.witnesses import Witness, suited, witnesses
from ..attempts import Attempt
from ..engine import Engine
from .campaign import Bettor, Campaign, is_heavy
from .memory import NO_MEMORY, allows_memory, objection
from .shares import factor, offered

# A p that needs no premise stands before any other from the first on, and ends the search from the second.
_PREFERRED, _SETTLED = 0.01, 1e-4
_AMPLE = 15.0  # log wealth that spares the costly witnesses

#: Tests a witness with `Ranges`, whose p has that factor.
Boxed = Callable[[Witness, Trial, float], Attempt]


class _Result(NamedTuple):
    attempt: Attempt
    premise: str

    @property
    def p_value(self) -> float:
        return self.attempt.decision.point.p_value or 1.0

    def proves(self, level: float) -> bool:
        return self.premise == "proved" and self.p_value <= level


def decide_counts(engine: Engine, setup: Setup, counts: Counts, confidence: float, boxed: Boxed) -> Attempt:
    bettor, results = Bettor(engine, setup, counts), list[_Result]()
    for name in sorted(suited(setup), key=lambda name: name != setup.semantics.name):
        # Once one semantics has had a fair try, the others get only a glance.
        glance = any(result.premise != "contradicted" for result in results)
        results += _under(bettor, name, confidence, boxed, glance)
        if any(result.proves(_SETTLED) for result in results):
            break
    if not results:
        next(witnesses(setup, counts))  # raises, if the semantics refuses the network
        raise InputError(NO_MEMORY)

    def rank(result: _Result) -> tuple[bool, float, bool, bool, bool]:
        """Without evidence, what stopped the scenario's own witness says the most."""
        witness = result.attempt.witness
        other, blocked = witness.setup.semantics is not setup.semantics, result.premise == "contradicted"
        return not result.proves(_PREFERRED), min(result.p_value, 0.5), other, witness.program.ranged, blocked

    best = min(results, key=rank)
    if best.p_value > _PREFERRED:  # a solver's fault must not pass for a lack of evidence
        best = next((result for result in results if result.attempt.decision.error), best)
    witness, decision, explain = best.attempt
    words = [decision.point.reason]
    if decision.point.verdict != "nonlocal":
        words += [explain()] * (not decision.point.certified) + _of_others(best, results)
    reason = "; ".join(dict.fromkeys(filter(None, words)))
    point = replace(decision.point, reason=reason)
    return Attempt(witness, decision._replace(point=point))


def _under(bettor: Bettor, semantics: str, confidence: float, boxed: Boxed, glance: bool) -> list[_Result]:
    setup, counts, memory = bettor.setup, bettor.counts, bettor.memory
    results, campaigns = list[_Result](), list[Campaign]()
    for witness in offered(setup, counts, semantics):
        program = witness.program
        ample = any(campaign.ledger.best > _AMPLE for campaign in campaigns)
        if not program.ranged and is_heavy(program) and (glance or ample):
            break
        if (memory and not allows_memory(program)) or (program.ranged and ample):
            continue
        trial = Trial(program, counts, confidence)
        fault = objection(counts, memory) if memory else ""
        if point := trial.obstacle() or (trial.point("inconclusive", fault) if fault else None):
            results.append(_Result(Attempt(witness, Decision(point)), "contradicted"))
        elif not program.ranged:
            campaigns.append(Campaign(bettor, witness, trial))
        else:
            results.append(_Result(boxed(witness, trial, factor(setup, witness)), trial.premise.status))
            if results[-1].proves(_PREFERRED):
                return results
            if results[-1].p_value <= _SETTLED:
                break
    best = max(campaigns, key=lambda campaign: campaign.ledger.best, default=None)
    if best and (best.ledger.best > 0 or not glance):
        advice = best.witness.space.inconclusive_advice
        results.append(
            _Result(Attempt(best.witness, best.finish(), lambda: advice), best.trial.premise.status)
        )
    return results


def _of_others(best: _Result, results: list[_Result]) -> list[str]:
    """What the best witness of each other family found."""
    family, words = best.attempt.witness.family, []
    ranked = sorted(results, key=lambda result: -result.p_value)
    for own, result in {result.attempt.witness.family: result for result in ranked}.items():
        if own != family and result.p_value < 1:
            claim = "with no premise" if result.premise == "proved" else "if its premise is assumed"
            words.append(f"the witness {own} gives p <= {result.p_value * 1.005:.3g} {claim}")
        elif own != family:
            words.append(result.attempt.explain())
    return words
