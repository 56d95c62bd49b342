"""The finite-sample test for counts. docs/counts.md derives it."""

import math

import numpy as np

from ._typing import Array
from .instance import Box, Instance
from .observations import Counts

# These two are part of the certificate format: `verify` repeats the split and the intervals.
TRAINING_SHARE = 0.6
INTERVAL_SHARE = 0.5  # of the allowed error rate, spent on the intervals of the rows' coefficients


def log_wealth(training: Instance, y: Array, box: Box, held_out: Counts, risk: float) -> float:
    """The log of an e-value: a bet on the held-out rounds that no local model expects to win.

    The stakes come from the training rounds alone, and are sized to reach 1 / risk most easily.
    """
    parties, cells = training.program.space.parties, training.program.cells
    counts = held_out.counts(parties)
    settings = math.prod(counts.shape[len(parties) :])
    rounds = counts.reshape(-1, settings).sum(0)
    seen, setting = counts.reshape(-1)[cells], cells % settings
    with np.errstate(all="ignore"):
        lows = np.array([score.low for score in training.scores(y, box)])
    if not np.isfinite(lows).all() or not np.abs(lows).max() > 1e-50:
        return -math.inf
    lows /= 2.0 ** np.ceil(np.log2(np.abs(lows).max()))
    scores, constants = lows[:, :-1], lows[:, -1]
    frequencies = training.observed[:-1]
    typical = scores.mean(0)
    means = np.bincount(setting, typical * frequencies, settings)
    squares = np.bincount(setting, typical**2 * frequencies, settings)
    variance = float((np.maximum(squares - means**2, 0) / rounds).sum())
    # Gain of one round, for each cell that the rows read and then for "any other outcome" of each setting.
    gains = np.hstack([scores - means[setting], np.tile(-means, (len(lows), 1))])
    gains /= np.append(rounds[setting], rounds)
    times = np.append(seen, rounds - np.bincount(setting, seen, settings))
    stake = math.sqrt(2 * math.log(1 / risk) / max(variance, 1e-24))
    # No outcome, seen or not, may lose everything.
    stake = min(stake, 0.9 / max(float(-gains.min()), 1e-300))
    terms = times * np.log1p(stake * gains)
    drift = stake * (constants + means.sum())
    rounding = 1e-9 * (np.abs(terms).sum(1) + stake * (np.abs(constants) + np.abs(means).sum()))
    return float((terms.sum(1) + drift - rounding).min())
