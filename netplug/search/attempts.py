"""Several witnesses were tried on one behavior: which verdict stands, and what it says of the others."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..kernel.frequencies import GIVE_COUNTS
from ..kernel.verdicts import Decision
from ..scenarios.scenario import Setup
from ..scenarios.witnesses import Witness, suited
from .lp.slack import NOISE

_STRENGTH = {"nonlocal": 3, "local": 3, "conditional": 2, "failed": 1, "inconclusive": 0}


class Attempt(NamedTuple):
    """`explain()` may cost an LP, so only those whose words are shown are asked."""

    witness: Witness
    decision: Decision
    explain: Callable[[], str] = str


def strongest(setup: Setup, attempts: Sequence[Attempt]) -> Decision:
    """The strongest verdict. Among equals, that of the scenario's own family with the largest slack."""

    def rank(attempt: Attempt) -> tuple[int, bool, float]:
        point = attempt.decision.point
        own = attempt.witness.family == setup.semantics.name
        return _STRENGTH[point.verdict], own, -1 if point.slack is None else point.slack // NOISE

    best = attempts[0] if len(attempts) == 1 else max(attempts, key=rank)
    point, several = best.decision.point, len(suited(setup)) > 1
    words = [point.reason]
    if several:
        words[0] += f' (semantics = "{best.witness.setup.semantics.name}")'
    # A violation that only the table's precision holds back needs no other witness.
    if point.verdict in ("conditional", "inconclusive") and point.reason != GIVE_COUNTS:
        for family, last in {attempt.witness.family: attempt for attempt in attempts}.items():
            if family != best.witness.family:
                text = last.explain() or last.decision.point.reason * (point.verdict == "inconclusive")
                name = last.witness.setup.semantics.name
                words.append(
                    f"{name}: {text}" if several and text and not text.startswith(f"{name} ") else text
                )
            elif point.verdict == "inconclusive":
                words.insert(1, last.explain())
    reason = "; ".join(dict.fromkeys(filter(None, words)))
    return (
        best.decision
        if reason == point.reason
        else best.decision._replace(point=replace(point, reason=reason))
    )
