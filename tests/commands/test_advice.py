"""Every `inconclusive` says what to try next, and trying it decides the point."""

from pathlib import Path

import pytest

import netplug


@pytest.mark.parametrize(
    ("scenario", "chosen", "words", "followed", "verdict"),
    [
        ("ring6", {"t": 0.4}, "set nested = true", {"nested": True}, "nonlocal"),
        ("ring6", {"t": 0.1, "classes": [3]}, "leave out `classes`", {"classes": None}, "nonlocal"),
        ("ring6", {"t": 0.1, "efficiency": 0.9}, "postselect = true", {"postselect": True}, "conditional"),
        ("cycle3", {"t": 0.1, "efficiency": 0.9}, "postselect = true", {"postselect": True}, "conditional"),
        ("ghz", {"visibility": 0.45, "levels": 1}, 'levels = "auto"', {"levels": "auto"}, "nonlocal"),
        (
            "bilocal",
            {"visibility": 0.6, "semantics": "bell"},
            'semantics = "bilocal"',
            {"semantics": "bilocal"},
            "nonlocal",
        ),
        ("ejm", {"visibility": 0.88}, 'semantics = "', {"semantics": "inflation"}, "nonlocal"),
    ],
)
def test_a_setting_that_is_advised_works(decide, scenario, chosen, words, followed, verdict):
    point = decide(scenario, **chosen)
    assert point.verdict == "inconclusive" and words in point.reason
    values = {name: value for name, value in (chosen | followed).items() if value is not None}
    assert decide(scenario, **values).verdict == verdict


def test_the_advised_share_of_stray_rounds_is_enough(decide):
    lab = {"t": 0.1, "efficiency": 0.9, "dark_count": 1e-6, "postselect": True}
    share = decide("ring6", **lab).reason.partition("stray = ")[2].split(";")[0].split()[0]
    assert decide("ring6", **lab, stray=float(share)).verdict == "conditional"


def test_a_feasible_lp_points_to_the_fit_which_decides():
    chosen = {"visibility": 0.2, "levels": 1}
    assert "--fit" in netplug.run("ghz", set=chosen).points[0].reason
    assert netplug.run("ghz", set=chosen, fit=True).points[0].verdict == "local"


def test_a_fit_is_not_advised_where_it_would_be_refused(decide):
    assert "too large to search" in decide("ring30", t=0.5).reason
    with pytest.raises(netplug.InputError):
        netplug.fit("ring30")


def test_a_failed_fit_points_to_a_longer_one_and_to_the_test():
    found = netplug.fit("chsh", effort=0.001)
    assert found.verdict == "inconclusive"
    assert "--effort" in found.reason and "netplug run" in found.reason


def test_few_counts_point_to_the_planner(decide):
    point = decide("chsh", data=netplug.behavior("chsh", set={"visibility": 0.75}, shots=30))
    assert point.verdict == "inconclusive" and "netplug plan" in point.reason


def test_the_advice_is_stored_and_not_repeated_on_resuming():
    first, again = (netplug.run("ring6", sweep={"t": [0.4, 0.45]}, out="rows.csv") for _ in range(2))
    assert [point.reason for point in again.points] == [point.reason for point in first.points]
    assert Path("rows.csv").read_text().count("--fit") == 2


class Picky(netplug.ResponseSpace):
    def premise(self, evidence):
        return netplug.Premise("contradicted", "it dislikes them")


class Silent:
    @netplug.hookimpl
    def netplug_semantics(self):
        yield netplug.Semantics("picky", "", lambda behavior, _: [Picky(behavior.network)])


def test_a_plugins_bare_refusal_gets_advice_too():
    (point,) = netplug.run("chsh", set={"visibility": 1, "semantics": "picky"}, plugins=[Silent()]).points
    assert "dislikes them; " in point.reason and "check that the scenario" in point.reason
    assert 'semantics = "bell"' in point.reason
