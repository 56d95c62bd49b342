"""Postselection, on whole networks, windows and cycles, with and without stray events."""

import re

import numpy as np
import pytest

import netplug
from netplug.testing import random_token_model

LAB = {"t": 0.1, "efficiency": 0.7, "dark_count": 1e-6}
ALLOWING = {"postselect": True, "stray": 1e-4}


def sampled(ideal, shots):
    p = ideal.marginal().clip(0)
    return netplug.Counts(
        ideal.network, np.random.default_rng(0).multinomial(shots, p.ravel() / p.sum()).reshape(p.shape)
    )


def test_a_labs_counts_are_conditional(behavior):
    result = netplug.run("ring6", data=sampled(behavior("ring6", **LAB), 10**8), set=ALLOWING)
    (point,) = result.points
    assert point.verdict == "conditional"
    assert any("share 0.0001 of the kept rounds" in assumption for assumption in point.assumptions)
    assert 1e-4 < point.tolerated_stray < 1e-2
    assert netplug.verify(result.certificate()).accepted


@pytest.mark.parametrize("shots", [10**6, 10**8, 10**13])
def test_classical_light_is_not(decide, behavior, shots):
    counts = sampled(behavior("ring6", **LAB, indistinguishability=0), shots)
    assert decide("ring6", counts, **ALLOWING).verdict == "inconclusive"


@pytest.mark.parametrize("scenario", ["ring6", "ring30", "cycle3", "cycle4"])
def test_the_advice_on_strays_works(decide, scenario):
    reason = decide(scenario, **LAB, postselect=True).reason
    advised = float(re.search(r"set stray = ([\d.e-]+)", reason)[1])
    assert decide(scenario, **LAB, postselect=True, stray=advised).verdict == "conditional"
    assert not decide(scenario, **LAB, postselect=True, stray=advised, indistinguishability=0).certified


def test_visible_strays_are_counted(decide, behavior):
    reason = decide("ring6", sampled(behavior("ring6", **LAB), 10**8)).reason
    assert re.search(r"\d+ stray rounds.*set postselect = true and stray = ", reason)


@pytest.mark.parametrize("scenario", ["ring6", "cycle3"])
def test_the_tolerated_share_is_the_largest(decide, scenario):
    result = netplug.run(scenario, set=LAB | ALLOWING)
    assert netplug.verify(result.certificate()).accepted
    most = result.points[0].tolerated_stray
    verdicts = [
        decide(scenario, **LAB, postselect=True, stray=share).certified for share in (most, 1.3 * most)
    ]
    assert verdicts == [True, False]


@pytest.mark.parametrize(("scenario", "end"), [("cycle3", 0.215), ("cycle4", 0.2929), ("ring30", 0.2929)])
def test_postselection_on_a_cycle_keeps_the_threshold(decide, scenario, end):
    assert "set postselect = true" in decide(scenario, t=0.1, efficiency=0.7).reason
    points = [decide(scenario, t=end + step, efficiency=0.7, postselect=True) for step in (-0.002, 0.002)]
    assert [point.verdict for point in points] == ["conditional", "inconclusive"]


@pytest.mark.parametrize("scenario", ["ring6", "cycle3"])
@pytest.mark.parametrize("models", [4, pytest.param(150, marks=pytest.mark.slow)])
def test_a_classical_experiment_with_a_spoilt_share_is_not_certified(decide, behavior, scenario, models):
    """The spoilt rounds fall on a few kept outcomes, or are those of the quantum experiment."""
    random, share = np.random.default_rng(models), 3e-3
    quantum = behavior(scenario, t=0.1)
    network, labels = quantum.network, np.indices(quantum.marginal().shape)
    kept = (labels < 3).all(0) & ((labels > 0).sum(0) == len(network.sources))
    for k in range(models):
        fair = random_token_model(network, random) if k % 2 else behavior(scenario, t=0.0, efficiency=0.8)
        spoilt = kept * (quantum.marginal() if k % 4 == 0 else random.gamma(0.02, size=kept.shape) + 1e-30)
        p = fair.marginal() + spoilt / spoilt.sum() * share * fair.marginal()[kept].sum()
        table = netplug.Table(network, p / p.sum(), exact=True)
        assert not decide(scenario, table, postselect=True, stray=share).certified
        if k == 0:
            assert decide(scenario, table, postselect=True).verdict != "nonlocal"
