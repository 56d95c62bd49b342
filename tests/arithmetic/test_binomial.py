import math

import numpy as np
import pytest
from scipy import stats

from netplug.arithmetic.binomial import clopper_pearson


@pytest.mark.parametrize("risk", [0.2, 1e-4, 1e-100, 1e-244])
@pytest.mark.parametrize("rounds", [1500, 2e7, 2e8, 2e10, 1e15])
def test_each_tail_is_within_half_of_the_risk(rounds, risk):
    """Near 1,000 hits SciPy's inverses fail."""
    hits = np.array([0, 1, 7, 38, 998, 999, 1000, 1001, 1002])
    for box in (clopper_pearson(hits, rounds - hits, risk), 1 - clopper_pearson(rounds - hits, hits, risk)):
        assert np.all((box.low <= hits / rounds) & (hits / rounds <= box.high))
        for k, low, high in zip(hits, box.low.clip(0), box.high.clip(0, 1 - 1e-15), strict=True):
            assert not k or not low or 1 - tail(k - 1, rounds, low) <= risk / 2 + 1e-10
            assert tail(k, rounds, high) <= risk / 2 * (1 + 1e-6)


def tail(hits, rounds, p):
    """The chance of at most so many hits, term by term."""
    log, total = rounds * math.log1p(-p), 0.0
    for k in range(hits + 1):
        total += math.exp(log)
        log += math.log((rounds - k) / (k + 1) * p / (1 - p))
    return total


@pytest.mark.parametrize("rounds", [1e6, 1e11, 1e14, 1e15])
def test_large_counts_get_the_normal_width_or_a_little_more(rounds):
    box = clopper_pearson(np.array([0.3 * rounds]), np.array([0.7 * rounds]), 1e-4)
    for width in (0.3 - box.low[0], box.high[0] - 0.3):
        assert 0.99 < width / math.sqrt(0.21 / rounds) / stats.norm.isf(5e-5) < 1.2
