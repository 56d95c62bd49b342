"""The ceiling over a joint distribution, against a plain loop in exact arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest

from netplug import Joint
from netplug.kernel.joint import ceiling


def random_joint(random):
    """Tables that overlap, nest, repeat a placement in another order, and share variables."""
    shape = random.integers(1, 4, random.integers(1, 7))
    tables = []
    for _ in range(random.integers(1, 5)):
        axes = random.permutation(len(shape))[: random.integers(1, len(shape) + 1)]
        others = (random.permutation(len(shape))[: len(axes)] for _ in range(8))
        placements = [axes, *(other for other in others if np.array_equal(shape[other], shape[axes]))]
        tables.append((random.integers(12, size=shape[axes]), [tuple(p.tolist()) for p in placements]))
    used = np.unique(np.concatenate([labels.ravel() for labels, _ in tables]))
    return Joint(shape.tolist(), [(np.searchsorted(used, labels), every) for labels, every in tables])


@pytest.mark.parametrize("seed", range(60))
def test_it_is_the_exact_maximum_rounded_up(seed):
    random = np.random.default_rng(seed)
    joint = random_joint(random)
    size = len(joint.occurrences)
    c = random.normal(size=size) * 10.0 ** random.integers(-8, 9, size) * (random.random(size) < 0.7)
    c = -np.abs(c) if seed % 4 == 0 else c
    shares = [Fraction(value) / int(n) for value, n in zip(c, joint.occurrences, strict=True)]
    exact = max(
        sum(shares[labels[tuple(event[a] for a in axes)]] for labels, every in joint.tables for axes in every)
        for event in np.ndindex(joint.shape)
    )
    assert exact <= Fraction(ceiling(joint, c)) <= exact + Fraction(1e-13 * np.abs(c).sum() + 1e-90)


@pytest.mark.parametrize("event", [0, 1, 2**11 - 1, 2**11, 1_234_567, 2**22 - 1])
def test_no_event_is_left_out(event):
    """Along a chain of 22 bits, one event alone scores on all 21 links."""
    bits = [event >> k & 1 for k in range(22)]
    joint = Joint((2,) * 22, [(np.arange(4).reshape(2, 2) + 4 * k, [(k, k + 1)]) for k in range(21)])
    c = np.zeros(84)
    c[[4 * k + 2 * bits[k] + bits[k + 1] for k in range(21)]] = 1
    assert ceiling(joint, c) == pytest.approx(21)


@pytest.mark.parametrize("coefficients", [[math.nan, -1], [-math.inf, -1], [1e308, 1e308], [-1], [-1] * 3])
def test_broken_coefficients_bound_nothing(coefficients):
    assert ceiling(Joint((2, 2), [(np.arange(2), [(0,), (1,)])]), np.array(coefficients)) == math.inf


@pytest.mark.parametrize(
    ("labels", "placements"),
    [
        ([[0, 1], [2, 3]], [(0, 0)]),
        ([[0, 1], [2, 3]], [(0, 3)]),
        ([[0, 1], [2, 3]], [(0, -2)]),
        ([[0, 1], [2, 3]], [(0, 2)]),
        ([[0, 1], [2, 3]], []),
        ([0, 2], [(0,)]),
    ],
)
def test_tables_must_fit(labels, placements):
    with pytest.raises(ValueError, match=r"placement|does not fit"):
        Joint((2, 2, 3), [(np.array(labels), placements)])
