"""The finite-sample test, and tables that are rounded or are really frequencies."""

import numpy as np
import pytest

import netplug
from netplug.testing import random_local_model


def test_a_million_shots_certify_ring6(decide, behavior):
    point = decide("ring6", netplug.sample(behavior("ring6", t=0.1), 10**6), noisy=False)
    assert (point.verdict, point.confidence) == ("conditional", 0.99)
    assert "one token" in point.assumptions[0]
    assert "independent" in point.assumptions[-1]


def test_swapping_is_certified_from_counts(decide, behavior):
    assert decide("bilocal", netplug.sample(behavior("bilocal", visibility=0.7), 5000)).verdict == "nonlocal"


def test_the_same_counts_give_the_same_answer_in_any_form(cli, write):
    lines = cli("behavior chsh --shots 300 --seed 4").out.splitlines()
    write("reversed.csv", "\n".join([lines[0], *lines[:0:-1]]))
    cli("behavior chsh --shots 300 --seed 4 --out counts.npy")
    one, other = (
        cli("run chsh --json --data", name).json["points"][0] for name in ("reversed.csv", "counts.npy")
    )
    assert (one["verdict"], one["p_value"]) == (other["verdict"], other["p_value"])


def test_higher_confidence_needs_more_counts(behavior):
    counts = netplug.sample(behavior("chsh", visibility=0.8), 3000)
    verdicts = [netplug.run("chsh", data=counts, confidence=c).points[0].verdict for c in (0.99, 1 - 1e-12)]
    assert verdicts == ["nonlocal", "inconclusive"]


def test_a_handful_of_counts_shows_nothing(decide, behavior):
    assert decide("chsh", netplug.sample(behavior("chsh"), 1)).verdict == "inconclusive"


def test_six_decimals_are_enough(decide, behavior):
    assert decide("ring6", behavior("ring6", t=0.1).marginal().round(6), noisy=False).verdict == "conditional"


@pytest.mark.parametrize("decimals", [3, 4, 6])
@pytest.mark.parametrize("values", [{"indistinguishability": 0}, {"t": 0.2929}], ids=str)
def test_rounding_does_not_certify(decide, behavior, values, decimals):
    assert not decide("ring6", behavior("ring6", **values).marginal().round(decimals), noisy=False).certified


@pytest.mark.parametrize("decimals", [3, 4, 6, 9])
def test_rounding_does_not_push_a_boundary_point_over(decide, behavior, decimals):
    assert not decide("chsh", behavior("chsh", visibility=2**-0.5).marginal().round(decimals)).certified
    assert not decide("bilocal", behavior("bilocal", visibility=0.5).marginal().round(decimals)).certified


@pytest.mark.parametrize("decimals", [6, 17])
@pytest.mark.parametrize("shots", [1000, 12_345, 10**6, 98_765_431])
@pytest.mark.parametrize(
    ("scenario", "values"),
    [
        ("ring6", {"t": 0.2929}),
        ("chsh", {"visibility": 2**-0.5}),
        ("bilocal", {"visibility": 0.5}),
        ("ghz", {"visibility": 0.35}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_frequencies_do_not_certify_by_their_noise(decide, behavior, scenario, values, shots, decimals):
    for seed in range(3):
        frequencies = netplug.sample(behavior(scenario, **values), shots, seed).marginal()
        assert not decide(scenario, frequencies.round(decimals)).certified


def test_frequencies_are_answered_with_a_request_for_counts(decide, behavior):
    frequencies = netplug.sample(behavior("ring6", indistinguishability=0), 10**6).marginal()
    assert "give the counts" in decide("ring6", frequencies).reason


@pytest.mark.parametrize("shots", [1, 2, 4, 20, 30, 32, 33, 40])
@pytest.mark.parametrize(("scenario", "visibility"), [("chsh", 0.7), ("ghz", 0.35)])
def test_frequencies_of_a_few_shots_never_certify(decide, behavior, scenario, visibility, shots):
    local = behavior(scenario, visibility=visibility)
    for seed in range(10):
        assert not decide(scenario, netplug.sample(local, shots, seed).marginal()).certified


def test_a_table_of_simple_fractions_certifies_once_it_is_called_exact(decide, behavior):
    a, b, x, y = np.indices((2, 2, 2, 2))
    box, network = (a ^ b == x & y) / 2, behavior("chsh").network
    assert "--exact" in decide("chsh", box).reason
    assert decide("chsh", netplug.Table(network, box, exact=True)).verdict == "nonlocal"


@pytest.mark.parametrize("shots", [(288, 1286, 1, 1), (838, 294, 4, 215), (36, 9, 2, 12)])
def test_one_poorly_sampled_setting_never_certifies(decide, behavior, shots):
    network, random = behavior("chsh").network, np.random.default_rng(0)
    for _ in range(60):
        settings = random_local_model(network, random).marginal().reshape(4, 4).T
        frequencies = [random.multinomial(n, p / p.sum()) / n for n, p in zip(shots, settings, strict=True)]
        assert not decide("chsh", np.transpose(frequencies).reshape(2, 2, 2, 2)).certified
