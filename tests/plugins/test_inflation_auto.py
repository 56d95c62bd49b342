"""`levels = "auto"` on networks that users bring."""

import math
import re

import numpy as np
import pytest

import netplug

TRIANGLE = [[1, 2], [2, 3], [1, 3]]


def scenario_and_table(sources, p, inputs=1):
    network = {"sources": sources, "outcomes": list(p.shape[: max(map(max, sources))]), "inputs": inputs}
    scenario = {"network": network, "witness": {"semantics": "inflation"}}
    return scenario, netplug.Table(netplug.load_scenario(scenario).network, p, exact=True)


def parities(sources, ends, visibility):
    """Singlets. The ends measure (Z ± X)/√2, and all others the parity of Z or of X on their qubits."""
    count = max(map(max, sources))
    index = np.indices((2,) * (2 * count))
    x, inner = index[count:], [n - 1 for n in range(1, count + 1) if n not in ends]
    same = np.all(x[inner] == x[inner[0]], axis=0)
    sign = (-1.0) ** (index[:count].sum(0) + x[inner[0]] * sum(x[n - 1] for n in ends))
    p = (1 + same * sign * visibility ** len(sources) / math.sqrt(2) ** len(ends)) / 2**count
    return scenario_and_table(sources, p, 2)


def fritz():
    """CHSH between parties 1 and 2, whose inputs come from the sources that they share with party 3."""
    p = np.zeros((4, 4, 4))
    for x, y, a, b in np.ndindex(2, 2, 2, 2):
        p[2 * x + a, 2 * y + b, 2 * x + y] = (1 + (-1) ** (a + b + x * y) / math.sqrt(2)) / 16
    return scenario_and_table(TRIANGLE, p)


def shared_bit(sources, visibility):
    count = max(map(max, sources))
    p = np.full((2,) * count, (1 - visibility) / 2**count)
    p.flat[[0, -1]] += visibility / 2
    return scenario_and_table(sources, p)


NETWORKS = {
    "chain": lambda: parities([[1, 2], [2, 3], [3, 4]], (1, 4), 0.95),
    "star": lambda: parities([[1, 4], [2, 4], [3, 4]], (1, 2, 3), 0.98),
    "chain of five": lambda: parities([[1, 2], [2, 3], [3, 4], [4, 5]], (1, 5), 0.95),
    "fritz": fritz,
    "ghz6": lambda: shared_bit([[1, 2, 3], [2, 4, 5], [3, 4, 6], [1, 5, 6]], 0.9),
    "eight in a ring": lambda: shared_bit([[n, n % 8 + 1] for n in range(1, 9)], 0.5),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_it_decides_names_the_level_and_verifies(name):
    scenario, table = NETWORKS[name]()
    result = netplug.run(scenario, data=table, debug=True)
    certificate = result.certificate()
    assert result.points[0].verdict == "nonlocal"
    assert f"levels {certificate['inequalities'][0]['witness']['levels']}" in result.points[0].reason
    assert netplug.verify(certificate).accepted


def test_its_advice_works(decide):
    """GHZ is nonlocal from 0.4142 at levels 2, and from 0.3768 at [2, 3, 3]."""
    settings = {"levels": "auto", "visibility": 0.4, "budget": 0}
    point = decide("ghz", **settings)
    assert point.verdict == "inconclusive"
    assert "as far as levels [2, 2, 2]" in point.reason
    for _ in range(3):
        if advice := re.search(r"budget = (\d+) would reach", point.reason):
            point = decide("ghz", **{**settings, "budget": int(advice[1])})
    assert point.verdict == "nonlocal"


@pytest.mark.parametrize(
    ("settings", "visibility", "advice", "followed"),
    [
        ({"levels": [2, 2, 1]}, 0.42, "levels = [2, 2, 2] is stronger", {"levels": [2, 2, 2]}),
        ({"factoring": False}, 0.42, "stronger with `factoring`", {}),
    ],
)
def test_the_advice_on_explicit_levels_works(decide, settings, visibility, advice, followed):
    assert advice in decide("ghz", visibility=visibility, **settings).reason
    assert decide("ghz", visibility=visibility, **followed).verdict == "nonlocal"


def test_two_outcomes_are_not_to_be_merged(decide):
    scenario, table = shared_bit([[1, 2, 3]], 0.5)
    reason = decide(scenario, table).reason
    assert "no larger inflation" in reason
    assert "merge" not in reason


def test_no_budget_is_weaker_than_two_copies(decide):
    assert decide("w", levels="auto", budget=0, visibility=0.694).verdict == "nonlocal"


def test_counts_decide_and_verify():
    scenario, table = NETWORKS["chain"]()
    result = netplug.run(scenario, data=netplug.sample(table, 10**6, seed=0), set={"budget": 0.5})
    checked = netplug.verify(result.certificate())
    assert result.points[0].verdict == "nonlocal"
    assert checked.accepted


def test_explicit_levels_are_kept(decide):
    scenario, table = NETWORKS["chain"]()
    assert decide(scenario, table, levels=1).verdict == "inconclusive"
    with pytest.raises(netplug.InputError, match=r'inflated events.*"auto"'):
        decide(scenario, table, levels=3)


def test_a_network_past_level_one_is_refused():
    with pytest.raises(netplug.InputError, match="inflated events"):
        netplug.run("ring30", set={"semantics": "inflation", "t": 0.1})


@pytest.mark.parametrize("levels", ["best", 0, 10, 1.5, True, ["auto", 1, 1], [2, 2], [[2]] * 3, math.nan])
def test_bad_levels(levels):
    with pytest.raises(netplug.InputError, match="levels"):
        netplug.run("ghz", set={"levels": levels, "visibility": 0.5})
