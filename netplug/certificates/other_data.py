"""Trying a certificate's inequalities and models on another behavior."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._typing import Parties
from ..errors import InputError
from ..kernel.judge import Trial
from ..kernel.proof import Proof
from ..kernel.verdicts import CERTIFIED, Point
from ..model.behavior import Behavior
from ..model.observations import Counts
from ..search.anomalies import anomalies
from ..search.counts.fixed import fixed_proof
from ..search.prover import completed
from .checking import Findings, modelled
from .reading import Certificate

FIXED_BEFORE = "the certificate was made without looking at these counts, and is the only one tried on them"
_SAME_COUNTS = (
    "data: these are the counts that the certificate was made from, or nearly, so they cannot test it; "
    "verify it without --data, or give counts from another run"
)


def try_on(
    certificate: Certificate, behavior: Behavior, confidence: float, runs: Sequence[Behavior]
) -> Findings:
    """Accepted with the first inequality or model that decides the behavior, which may add up `runs`."""
    distinct: dict[int, Mapping[str, Any]] = {}
    for i, entry in enumerate(certificate.claims):
        index = certificate.number_of(entry) if entry["verdict"] in CERTIFIED else -1 - i
        distinct[index] = max(distinct.get(index, entry), entry, key=lambda claim: claim.get("margin") or 0)
    # Several inequalities tried on the same counts share the allowed error rate.
    tries = sum(index >= 0 for index in distinct) if isinstance(behavior, Counts) else 1
    findings, points = Findings(), []
    for index, claim in distinct.items():
        try:
            if index < 0:
                point = modelled(certificate, claim, behavior)
            else:
                point = _tried(certificate, claim, behavior, confidence, tries, findings, runs)
        except _SameCounts:
            raise InputError(_SAME_COUNTS) from None
        except InputError as error:
            point = Point(verdict="inconclusive", reason=str(error))
        if point.verdict != "inconclusive":
            return replace(findings, points=[point])
        points.append(point)
    problem = f"on these data, {points[0].reason}" if points else "it claims nothing"
    return Findings(points[:1], [problem])


class _SameCounts(Exception):
    pass


def _tried(
    certificate: Certificate,
    claim: Mapping[str, Any],
    behavior: Behavior,
    confidence: float,
    tries: int,
    findings: Findings,
    runs: Sequence[Behavior],
) -> Point:
    index = certificate.number_of(claim)
    stored = certificate.proofs[index]
    level = confidence if tries == 1 else 1 - (1 - confidence) / tries
    trial = Trial(stored.witness(certificate.setup, behavior).program, behavior, level)
    counts = behavior if isinstance(behavior, Counts) else None
    for own in (behavior, *runs):
        if (
            isinstance(own, Counts)
            and certificate.data
            and _same_sample(certificate.data, own, trial.space.parties)
        ):
            raise _SameCounts
    if blocked := trial.obstacle():
        return blocked
    proof = stored.proof(trial.program)
    if trial.program.ranged:
        proof = replace(proof, bet={"risk": 1 - level})
    elif counts:
        _, own = certificate.at(claim)
        proof = fixed_proof(trial.program, proof, counts, own if own.network == counts.network else None)
    else:
        # Other data have other coefficients, to which the class 2 multipliers must be fitted.
        proof = Proof(proof.settings, completed(trial.instance, proof.steps))
    point = trial.judge(proof)
    if point.p_value is not None and tries > 1:
        p_value = min(point.p_value * tries, 1.0)
        reason = (
            f"{point.reason}; it is one of {tries} inequalities, so that in all p <= {p_value * 1.005:.3g}"
        )
        point = replace(point, reason=reason, p_value=p_value, confidence=confidence)
    if point.certified:
        findings.hold(index, point, trial, proof)
        if counts:
            point = replace(point, assumptions=(*point.assumptions, FIXED_BEFORE), warnings=anomalies(counts))
    return point


def _same_sample(stored: Behavior, counts: Counts, parties: Parties) -> bool:
    """Whether the counts are closer to the stored data than another run could be, but once in a million."""
    from scipy.special import chdtr

    settings = math.prod(counts.network.shape(parties)[len(parties) :])
    ours, theirs = (b.marginal(parties).reshape(-1, settings) for b in (counts, stored))
    if np.abs(ours - theirs).max() <= 1e-12:
        return True
    rounds = [
        b.counts(parties).reshape(-1, settings).sum(0) for b in (counts, stored) if isinstance(b, Counts)
    ]
    mean = (ours + theirs) / 2
    # Pearson's statistic, on the outcomes that are frequent enough for it.
    frequent = mean * np.min(rounds, axis=0) >= 5
    variance = (mean * sum(1 / n for n in rounds))[frequent]
    freedom = int(np.maximum(frequent.sum(0) - 1, 0).sum())
    return freedom > 0 and bool(chdtr(freedom, ((ours - theirs)[frequent] ** 2 / variance).sum()) < 1e-6)
