"""The planner, against the test that it plans for."""

import math

import pytest

import netplug


def certified(scenario, values, shots, trials):
    model = netplug.behavior(scenario, set=values)
    samples = (netplug.sample(model, shots, seed) for seed in range(trials))
    return sum(netplug.run(scenario, set=values, data=counts).points[0].certified for counts in samples)


@pytest.mark.parametrize(
    ("scenario", "values"),
    [
        ("chsh", {"visibility": 0.8, "memory": True}),
        pytest.param("w", {"visibility": 0.9}, marks=pytest.mark.slow),
        pytest.param("cycle3", {"t": 0.1, "noisy": False}, marks=pytest.mark.slow),
    ],
)
def test_the_number_is_certified_at_about_its_power_and_a_tenth_is_not(scenario, values):
    shots = netplug.plan(scenario, set=values).best["shots"]
    assert certified(scenario, values, shots, 20) >= 16
    assert certified(scenario, values, shots // 10, 10) <= 1


def test_the_number_is_near_the_least_that_any_test_needs():
    """No test gains more than the relative entropy in a round."""
    win = (1 + 0.75 / 2**0.5) / 2
    entropy = 4 * (win * math.log(win / 0.75) + (1 - win) * math.log((1 - win) / 0.25))
    shots = netplug.plan("chsh", set={"visibility": 0.75}, power=0.5).best["shots"]
    assert 1 < shots * entropy / math.log(100) < 2


def test_more_confidence_and_power_cost_shots():
    plain, surer, stronger = (
        netplug.plan("chsh", set={"visibility": 0.8}, **more).best["shots"]
        for more in ({}, {"confidence": 1 - 1e-9}, {"power": 0.999})
    )
    assert plain < min(surer, stronger) / 1.5


@pytest.mark.slow
def test_lost_rounds_are_counted():
    full, lossy = (
        netplug.plan("cycle3", set={"t": 0.1, "postselect": True, "efficiency": share}).best["shots"]
        for share in (1.0, 0.5)
    )
    assert lossy / full == pytest.approx(0.5**-3, rel=0.2)


def test_a_sweep_names_its_best_point_and_is_drawn(cli, tmp_path):
    found = cli("plan chsh --sweep visibility=0.7:0.9:0.1 --json --plot plan.svg").json
    none, more, fewer = (point["shots"] for point in found["points"])
    assert (found["format"], none, found["best"]) == (1, None, found["points"][2])
    assert more > fewer
    assert found["best"]["parameters"] == {"visibility": 0.9}
    assert f"best: {fewer}" in (tmp_path / "plan.svg").read_text()


def test_where_no_number_would_do_it_says_why(cli):
    assert "does not violate" in cli("plan ring6 --set t=0.4").out
    assert "postselect = true" in cli("plan ring6 --set t=0.1 --set efficiency=0.7").out
    assert cli("plan chsh --sweep visibility=0:0.5:0.5 --json --plot none.png").json["best"] is None


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("chsh --power 1", "power"),
        ("chsh --power nan", "power"),
        ("chsh --confidence 2", "confidence"),
        ("chsh --solver none", "none"),
        ("chsh --set visibility=1 --plot a.png", "1 swept parameter"),
        ("chsh --sweep visibility=0:1:0.00001", "limit"),
        ("bilocal --set memory=true", "only a Bell test"),
        ("bare.toml", "no model"),
    ],
)
def test_bad_requests_are_refused(cli, write, line, words):
    write("bare.toml", "[network]\nsources = [[1, 2]]\noutcomes = 2\ninputs = 2\n")
    status, _, error = cli(f"plan {line}")
    assert status == 2
    assert words in error
