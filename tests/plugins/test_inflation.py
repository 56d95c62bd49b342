"""Inflation, against published thresholds."""

import math

import pytest

import netplug


@pytest.mark.parametrize(
    ("scenario", "factoring", "start"),
    [
        ("ghz", True, math.sqrt(2) - 1),
        ("ghz", False, 2 * math.sqrt(3) - 3),
        ("w", True, 0.6933),
        ("w", False, 0.8005),
    ],
)
@pytest.mark.parametrize("sources", [[[1, 2], [2, 3], [1, 3]], [[3, 2], [3, 1], [2, 1]]])
def test_thresholds_in_any_order_of_sources(scenario, factoring, start, sources):
    values = {"factoring": factoring, "sources": sources}
    result = netplug.run(scenario, set=values, sweep={"visibility": [start - 1e-4, start + 1e-4]})
    assert [point.verdict for point in result.points] == ["inconclusive", "nonlocal"]
    assert netplug.verify(result.certificate()).accepted


def test_the_order_of_parties_does_not_matter(decide, behavior):
    p = behavior("w", visibility=0.9).marginal() * 0.9
    p[0, 0, 1] += 0.1
    slacks = [decide("w", p.transpose(order)).slack for order in ((0, 1, 2), (2, 0, 1), (1, 2, 0))]
    assert slacks[0] > 1e-3
    assert slacks == pytest.approx([slacks[0]] * 3, abs=1e-8)


def test_with_inputs_one_level_is_the_bell_test(ends):
    assert ends("chsh", "visibility", [0.7, 0.8], semantics="inflation", levels=1)[0] == pytest.approx(
        2**-0.5, abs=2e-6
    )


def test_counts_need_no_premise(decide, behavior):
    assert decide("ghz", netplug.sample(behavior("ghz", visibility=0.6), 100_000)).verdict == "nonlocal"
    assert decide("ghz", netplug.sample(behavior("ghz", visibility=0.35), 100_000)).verdict == "inconclusive"


def test_four_outcomes_at_level_three_are_refused_unless_merged(decide, behavior):
    scenario = {
        "network": {"sources": [[1, 2], [2, 3], [1, 3]], "outcomes": 4},
        "witness": {"levels": [3, 2, 2]},
    }
    split = behavior("ghz", visibility=0.45).marginal().repeat(2, 0).repeat(2, 1).repeat(2, 2) / 8
    table = netplug.Table(netplug.load_scenario(scenario).network, split, exact=True)
    with pytest.raises(netplug.InputError, match=r"4.3e9 inflated events.*merge"):
        decide(scenario, table)
    assert decide(scenario, table, merge=[["0", "1"], ["2", "3"]]).verdict == "nonlocal"


def test_show_compares_its_size_with_the_token_witness():
    sizes = netplug.describe("ring6")["variables_by_semantics"]
    assert (sizes["token"], sizes["inflation"]) == ("480", "1.8e13")  # 4^24 events, 16 symmetries
