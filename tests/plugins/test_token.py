"""The token witness, against published thresholds and explicit local models."""

import math

import numpy as np
import pytest

import netplug
from netplug.testing import random_token_model
from netplug_plugins.token.strategies import Strategies, count

THRESHOLD = 1 - 1 / math.sqrt(2)
SHARED_TWICE = {"topology": "sources", "sources": [[1, 2, 5], [3, 4, 6], [2, 4, 5], [1, 3, 6]]}


def test_ring6_is_nonlocal_exactly_where_the_paper_finds_it():
    result = netplug.run("ring6")
    certified = [round(1000 * p.parameters["t"]) for p in result.points if p.certified]
    assert certified == [*range(1, 293), *range(708, 1000)]
    assert {(p.verdict, p.assumptions) for p in result.points} == {("nonlocal", ()), ("inconclusive", ())}
    first, second = result.intervals
    assert THRESHOLD - 2e-6 < first.high < THRESHOLD
    assert 1 - THRESHOLD < second.low < 1 - THRESHOLD + 2e-6


@pytest.mark.parametrize("t", [0.1, 0.8])
def test_show_gives_the_papers_counts_weights_and_asymmetries(t):
    shown = netplug.describe("ring6", set={"t": t})
    assert shown["counts"] == {
        "strategies": 81,
        "subset_strategies": 30,
        "patterns": 15,
        "subset_outcomes": 240,
    }
    assert shown["strategies"][0] == {"values": [3, 4, 6, 5], "pattern": "00XXXX"}
    assert [entry["class"] for entry in shown["lp"]["classes"]] == [1, 2, 3, 4, 5]
    np.testing.assert_allclose(list(shown["weights"].values()), 1 / 3, atol=1e-10)
    expected = [sign * (2 * t - 1) / 15 for sign in (1, -1)] * 6
    assert [entry["value"] for entry in shown["delta"]] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("scenario", "window"), [("ring6", "none"), ("ring9", [1, 2, 3, 4]), ("cycle3", "none")]
)
def test_weights_are_read_from_the_behavior(scenario, window):
    amplitudes = [1, 2] if scenario == "cycle3" else [1, 2, 3]
    shown = netplug.describe(scenario, set={"amplitudes": {1: amplitudes}, "window": window})
    np.testing.assert_allclose(shown["weights"]["S1"], np.square(amplitudes) / np.square(amplitudes).sum())


@pytest.mark.parametrize(("parties", "variables"), [(6, 480), (9, 10_112), (12, 211_968), (15, 4_513_792)])
def test_sizes_are_known_before_building(parties, variables):
    network = netplug.load_scenario(f"ring{parties}").network
    assert count(network, network.parties, True) == variables
    if parties < 12:
        assert Strategies(network, network.parties, True).variables == variables


@pytest.mark.parametrize(
    ("scenario", "fixed", "end"),
    [
        ("ring6", {"ports": {3: [3, 1]}}, 0.21500),
        ("ring6", {"subset": "all"}, 0.29289),
        ("ring6", {"detectors": "number"}, 0.29289),
        ("ring30", {}, 0.29289),
        ("cycle3", {}, 0.21500),
        ("cycle4", {}, 0.29289),
        ("cycle5", {}, 0.16966),
        pytest.param("cycle6", {"ports": {1: [1, 6]}}, 0.2393, marks=pytest.mark.slow),
    ],
)
def test_published_thresholds(ends, scenario, fixed, end):
    assert ends(scenario, "t", [end - 0.005, end + 0.005], **fixed)[1] == pytest.approx(end, abs=1e-4)


def test_rgb4_starts_where_renou_et_al_found(ends):
    assert ends("rgb4", "u2", [0.7, 0.9])[0] == pytest.approx(0.785, abs=1e-4)


def test_cycle6_is_not_certified():
    assert not netplug.run("cycle6", sweep={"t": "0.05:0.45:0.1"}).intervals


@pytest.mark.parametrize(("t", "least"), [(0.05, 0.32869), (0.1, 0.48432), (0.2, 0.75)])
def test_distinguishable_photons_have_a_threshold(ends, t, least):
    assert ends("ring6", "indistinguishability", [0, 1], t=t)[0] == pytest.approx(least, abs=1e-4)


def test_fully_distinguishable_photons_are_nowhere_certified():
    assert not netplug.run("ring6", set={"indistinguishability": 0}, sweep={"t": "0:1:0.02"}).intervals


@pytest.mark.parametrize(
    ("classes", "certified"), [([4], True), ([3, 4], True), ([3, 5], False), ([], False)]
)
def test_class_4_is_the_one_that_detects(decide, classes, certified):
    assert decide("ring6", t=0.1, classes=classes).certified == certified


@pytest.mark.parametrize("window", ["none", "auto"])
def test_ring9(decide, window):
    point = decide("ring9", t=0.1, window=window)
    assert (point.verdict, point.window is None) == ("nonlocal", window == "none")
    assert decide("ring9", t=0.4, window=window).verdict == "inconclusive"


@pytest.mark.parametrize("parties", [30, 300, 3000])
def test_large_rings_are_decided_in_a_window(decide, parties):
    result = netplug.run(f"ring{parties}", set={"t": 0.29})
    assert (result.points[0].verdict, len(result.points[0].window)) == ("nonlocal", 4)
    assert netplug.verify(result.certificate()).accepted
    assert decide(f"ring{parties}", t=0.3).verdict == "inconclusive"


def test_a_named_window_is_used(decide):
    point = decide("ring30", t=0.29, window=[7, 4, 5, 6])
    assert (point.verdict, point.window) == ("nonlocal", (4, 5, 6, 7))


def test_a_flaw_far_from_the_window_is_paid_for(decide):
    near = {"t": 0.1, "window": [4, 5, 6, 7]}
    assert decide("ring300", **near, amplitudes={100: [1, 1, 1.01]}, noisy=False).verdict == "conditional"
    assert decide("ring300", **near, amplitudes={100: [1, 1, 1.01]}).verdict == "nonlocal"
    assert decide("ring300", **near, amplitudes={100: [1, 1, 1.3]}).verdict == "conditional"
    lossy = [1.0] * 150 + [0.99] + [1.0] * 149
    assert "contradict" in decide("ring300", **near, efficiency=lossy).reason


@pytest.mark.parametrize(
    ("scenario", "values", "why"),
    [
        ("ring6", SHARED_TWICE, "share 2 sources"),
        ("ring6", {"amplitudes": {1: [1, 1, 1.6]}}, "is silent with probability"),
        ("cycle3", {"amplitudes": {1: [1, 1.3], 2: [1.3, 1]}}, "is silent with probability"),
        ("ring6", {"efficiency": 0.5, "postselect": True}, "fair sampling"),
    ],
)
def test_an_unproved_premise_is_conditional_and_says_why(decide, scenario, values, why):
    point = decide(scenario, t=0.1, noisy=False, **values)
    assert point.verdict == "conditional"
    assert why in point.reason
    assert "one token" in point.assumptions[0]


def test_postselection_keeps_the_threshold_and_spares_classical_light(decide):
    lossy = {"efficiency": 0.6, "postselect": True}
    assert [decide("ring6", t=t, **lossy).certified for t in (0.292, 0.293)] == [True, False]
    lossy["efficiency"] = [0.9, 0.5, 0.7, 0.8, 0.6, 1.0]
    assert not decide("ring6", t=0.1, indistinguishability=0, **lossy).certified


@pytest.mark.parametrize(
    ("values", "hint"),
    [
        ({"efficiency": 0.99}, "postselect = true"),
        ({"dark_count": 1e-2}, "dark counts"),
        ({"dark_count": 1e-4, "efficiency": 0.9, "postselect": True}, "dark counts"),
    ],
)
def test_imperfect_detectors_contradict_the_premise(decide, values, hint):
    point = decide("ring6", t=0.1, **values)
    assert point.verdict == "inconclusive"
    assert hint in point.reason


def test_patterns_of_correlated_sources_contradict_the_premise(decide):
    network = netplug.load_scenario("ring6").network
    one, other = (
        random_token_model(network, np.random.default_rng(k), uniform=False).marginal() for k in (0, 1)
    )
    point = decide("ring6", netplug.Table(network, (one + other) / 2, exact=True))
    assert point.verdict == "inconclusive"
    assert "click pattern" in point.reason


@pytest.mark.parametrize(
    ("scenario", "noisy"),
    [
        ("ring6", False),
        ("cycle3", True),
        ("cycle4", True),
        pytest.param("ring6", True, marks=pytest.mark.slow),
    ],
)
def test_double_clicks_are_not_trusted_to_show_collisions(decide, scenario, noisy):
    """Uniform tokens, but any click wherever one lands. The theorem holds, and the behavior is local."""
    network = netplug.load_scenario(scenario).network
    for seed in range(10):
        model = random_token_model(network.replace(outcomes=4), np.random.default_rng(seed))
        relabelled = netplug.LocalModel(network, model.weights, model.responses)
        assert not decide(scenario, relabelled, noisy=noisy).certified


def test_sources_with_four_parties_and_parties_with_one_or_three_sources(decide):
    sources = [[1, 2, 3, 7], [2, 4, 5], [3, 4, 6], [1, 5, 6], [1, 8]]
    scenario = {"network": {"sources": sources}, "physics": {"model": "photonic"}}
    assert netplug.describe(scenario)["premise"]["status"] == "proved"
    assert not decide(scenario, t=0.1, indistinguishability=0).certified


@pytest.mark.parametrize(
    ("scenario", "values", "message"),
    [
        ("ring30", {"window": "none"}, r"2\.0e13 variables and the limit is 300,000.*window"),
        ("ring3000", {"window": "none"}, "limit"),
        ("cycle40", {}, "limit"),
        ("ring9", {"window": [1, 10]}, "from 1 to 9"),
        ("ring9", {"window": [1, 2], "subset": "collision-free"}, "window"),
        ("ring30", {"postselect": True, "window": "none"}, "postselection needs the whole LP"),
        ("ring30", {"postselect": True, "window": [1, 2]}, "cycle"),
        ("ring6", {"stray": 1e-4}, "postselect = true"),
        ("ring6", {"silent": "dark"}, "choose from 0, L, R, 2"),
    ],
)
def test_impossible_requests_are_refused(decide, scenario, values, message):
    with pytest.raises(netplug.InputError, match=message):
        decide(scenario, t=0.1, **values)
