"""Confidence intervals for probabilities, from counts."""

import math

import numpy as np

from .._typing import Array
from .interval import Interval

_TRUSTED, _FARTHEST = 1e12, 1e-150  # rounds, and risk; beyond them, SciPy's tails lose their accuracy


def clopper_pearson(hits: Array, misses: Array, risk: float) -> Interval:
    """Intervals that each miss their probability with a chance of at most `risk`.

    SciPy's inverses are far off at some arguments, such as 1,000 hits in 2e8 rounds. So they only propose:
    the tail at each end is checked, and an end that fails is replaced by Chernoff's.
    """
    from scipy.special import betainc, betaincc, betainccinv, betaincinv

    hits, misses = np.broadcast_arrays(hits, misses)
    below, above = (np.maximum(hits, 1e-9), misses + 1), (hits + 1, np.maximum(misses, 1e-9))
    low = np.where(hits > 0, np.nan_to_num(betaincinv(*below, risk / 2)) - 1e-11, 0).clip(0, 1)
    high = np.where(misses > 0, np.nan_to_num(betainccinv(*above, risk / 2), nan=1) + 1e-11, 1).clip(0, 1)
    rounds = hits + misses
    for end, tail, side in (low, betainc(*below, low), 0.0), (high, betaincc(*above, high), 1.0):
        inner = (end * rounds - hits) * (side - 0.5) < 0
        if (
            doubted := (rounds > _TRUSTED) | (risk < _FARTHEST) | inner | ~(tail <= risk / 2) & (end != side)
        ).any():
            end[doubted] = _chernoff(hits[doubted], misses[doubted], risk / 2, side)
    return Interval(low, high)


def _chernoff(hits: Array, misses: Array, risk: float, side: float) -> Array:
    """Towards `side`, a probability from which the counts' relative entropy is at least log(1 / risk)."""
    rounds = np.maximum(hits + misses, 1e-300)
    seen, unseen = hits / rounds, misses / rounds
    near, far = seen, np.full(seen.shape, side)
    for _ in range(60):
        step = (middle := (near + far) / 2) - seen
        with np.errstate(all="ignore"):
            own = np.where(hits > 0, hits * np.log1p(step / seen), 0)
            entropy = -own - np.where(misses > 0, misses * np.log1p(-step / unseen), 0)
        # The margin is far above the rounding, which is a few parts in 1e16 of the two terms that cancel.
        beyond = entropy >= 1e-3 - math.log(risk)
        near, far = np.where(beyond, near, middle), np.where(beyond, middle, far)
    return np.clip(far + (side - 0.5) * 2e-11, 0, 1)
