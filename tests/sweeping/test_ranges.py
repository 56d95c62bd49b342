"""Refined ends: on the known thresholds, the same on every run, and in few decisions."""

import math

import pytest

import netplug
from netplug.sweeping.job import Job


def test_ends_do_not_depend_on_how_the_grid_was_decided():
    def found(values, **options):
        result = netplug.run("ring6", sweep={"t": values}, **options)
        return result.intervals, result.ends

    values = [k / 20 for k in range(21)]
    expected = found(values, out="rows.csv")
    assert found(values, out="rows.csv") == found(values[::-1]) == found(values, jobs=2) == expected
    assert found("0:1:0.03")[0] == expected[0]


@pytest.mark.parametrize(
    ("scenario", "name", "values", "threshold"),
    [
        ("ring6", "t", [0.2, 0.3], 1 - math.sqrt(0.5)),
        ("chsh", "visibility", [0.5, 1.0], math.sqrt(0.5)),
        ("bilocal", "visibility", [0.45, 0.6], 0.5),
    ],
)
def test_an_end_is_found_in_half_the_decisions_of_halving(
    monkeypatch, decide, scenario, name, values, threshold
):
    calls, original = [], Job.decide
    monkeypatch.setattr(Job, "decide", lambda *arguments: calls.append(1) or original(*arguments))
    (end,) = netplug.run(scenario, sweep={name: values}).ends
    assert len(calls) - len(values) <= 10
    assert end.parameters[name] == pytest.approx(threshold, abs=1.5e-6)
    assert decide(scenario, **{name: end.parameters[name]}).verdict == end.verdict == "nonlocal"


@pytest.mark.parametrize("values", [[0.292893, 0.3], [0.2928931, 0.3], [0.2928925, 0.2928935]])
def test_grid_points_next_to_the_threshold(values):
    (interval,) = netplug.run("ring6", sweep={"t": values}).intervals
    assert interval.high == max(values[0], 0.292893)
