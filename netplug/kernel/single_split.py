"""The test for counts of release 1.0.0, which its certificates still need."""

import math

import numpy as np

from .._typing import Array
from ..model.observations import Counts, split
from ..witness.program import Program
from ..witness.quantities import Estimator
from .inequalities import Instance
from .proof import Box, Leaves

# These two are part of the certificate format: `verify` repeats the split and the intervals.
TRAINING_SHARE = 0.6
INTERVAL_SHARE = 0.5  # of the allowed error rate, spent on the intervals of the rows' coefficients


def p_value(program: Program, counts: Counts, leaves: Leaves, confidence: float) -> float:
    parts = split(counts, TRAINING_SHARE)
    if not parts:
        return 1.0
    plan, final = (
        _estimated(program, parts[0], confidence, 1 / TRAINING_SHARE),
        _estimated(program, counts, confidence),
    )
    spent = (1 - confidence) * INTERVAL_SHARE if program.estimates else 0.0
    wealth = [_log_wealth(plan, final, y, box, parts[1], 1 - confidence - spent) for box, y in leaves]
    least = -math.inf if any(map(math.isnan, wealth)) else min(wealth)
    return min(spent + math.exp(-min(max(least, 0), 690)), 1.0)


def _estimated(program: Program, counts: Counts, confidence: float, boost: float = 1.0) -> Instance:
    risk = (1 - confidence) * INTERVAL_SHARE / max(program.estimates, 1)
    return Instance(program, Estimator(counts, risk=risk, boost=boost))


def _log_wealth(plan: Instance, final: Instance, y: Array, box: Box, held_out: Counts, risk: float) -> float:
    """The log of an e-value: a bet on the held-out rounds that no local model expects to win.

    The stake comes from `plan`, which saw the training rounds alone, and is sized to reach 1 / risk most
    easily. The scores come from `final`, whose intervals may use every round: while those hold the true
    coefficients, they can only lower the wealth.
    """
    parties, cells = plan.program.space.parties, plan.program.cells
    counts = held_out.counts(parties)
    settings = math.prod(counts.shape[len(parties) :])
    rounds = counts.reshape(-1, settings).sum(0)
    seen, setting = counts.reshape(-1)[cells], cells % settings
    with np.errstate(all="ignore"):
        planned, lows = (np.array([s.low for s in i.scores(i.complete(y), box)]) for i in (plan, final))
    if not np.isfinite([planned, lows]).all() or not np.abs(planned).max() > 1e-50:
        return -math.inf
    size = 2.0 ** np.ceil(np.log2(np.abs(planned).max()))
    planned, lows = planned / size, lows / size
    frequencies, typical = plan.observed[:-1], planned[:, :-1].mean(0)
    means = np.bincount(setting, typical * frequencies, settings)
    squares = np.bincount(setting, typical**2 * frequencies, settings)
    variance = float((np.maximum(squares - means**2, 0) / rounds).sum())

    def gains(scores: Array) -> Array:
        """Of one round: for each cell that the rows read, then for any other outcome of each setting."""
        centred = np.hstack([scores[:, :-1] - means[setting], np.tile(-means, (len(scores), 1))])
        return np.asarray(centred / np.append(rounds[setting], rounds))

    stake = math.sqrt(2 * math.log(1 / risk) / max(variance, 1e-24))
    # No outcome, seen or not, may lose everything.
    stake = min(stake, 0.8 / max(float(-gains(planned).min()), 1e-300))
    if not stake * gains(lows).min() > -1:
        return -math.inf
    times = np.append(seen, rounds - np.bincount(setting, seen, settings))
    terms, constants = times * np.log1p(stake * gains(lows)), lows[:, -1]
    drift = stake * (constants + means.sum())
    rounding = 1e-9 * (np.abs(terms).sum(1) + stake * (np.abs(constants) + np.abs(means).sum()))
    return float((terms.sum(1) + drift - rounding).min())
