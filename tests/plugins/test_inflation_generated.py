"""Inflation with generated columns, against explicit models, listed columns and published thresholds."""

import itertools
import math

import numpy as np
import pytest

import netplug
from netplug.testing import SoundnessSuite, random_local_model
from netplug_plugins.inflation.design import Design
from netplug_plugins.inflation.rows import factoring_rows, product_rows
from netplug_plugins.inflation.symmetry import Symmetries
from netplug_plugins.inflation.tabled import TabledSpace

TRIANGLE, PATH = [[1, 2], [2, 3], [1, 3]], [[1, 2], [2, 3]]
RING6 = [[1, 2, 3], [2, 4, 5], [3, 4, 6], [1, 5, 6]]


def on(sources, outcomes=2, inputs=1, **witness):
    network = {"sources": sources, "outcomes": outcomes, "inputs": inputs}
    return {"network": network, "witness": {"semantics": "inflation", "generate": True, **witness}}


SMALL = {
    "triangle": on(TRIANGLE, levels=2),
    "uneven": on(TRIANGLE, [2, 3, 2], levels=[3, 1, 2]),
    "inputs": on(PATH, [2, 2, 3], [2, 1, 2], levels=[3, 1]),
    "chain": on([[1, 2], [2, 3], [3, 4]], 2, [2, 1, 2, 1], levels=[2, 1, 1]),
    "long sums": on([[1, 2], [2, 3], [3, 4]], 2, [2, 2, 2, 1], levels=[1, 1, 2]),
    "two shared sources": on([[1, 2], [1, 2], [2, 3], [3]], levels=[2, 1, 2, 2]),
    "ring6": on(RING6, levels=[2, 1, 1, 1]),
    "apart": on([[1, 2], [3, 4]], levels=[2, 1]),
    "merged": on(TRIANGLE, [3, 3, 2], levels=[2, 2, 1], merge=[[["0", "2"]], [], [["0", "1"]]]),
}


def exact(p, scenario):
    return netplug.Table(netplug.load_scenario(scenario).network, p, exact=True)


def inflated(space, weights, answers):
    """The distribution of inflated events, by running every copy on every value of the copied sources."""
    design = space.design
    sources = [(m, k) for m, level in enumerate(design.levels, 1) for k in range(1, level + 1)]
    found = np.zeros(space.grid)
    for values in itertools.product(range(3), repeat=len(sources)):
        value, event = dict(zip(sources, values, strict=True)), []
        for party, own in space.copies:
            outcomes = answers[party - 1][(..., *(value[m, own[m]] for m in design.network.ports[party - 1]))]
            groups, labels = design.outcomes[party - 1], design.network.outcomes[party - 1]
            merged = [next(g for g, group in enumerate(groups) if labels[a] in group) for a in outcomes]
            event.append(np.ravel_multi_index(merged, [len(groups)] * len(merged)))
        found[tuple(event)] += math.prod(weights[m - 1][v] for (m, _), v in value.items())
    return found


@pytest.mark.parametrize("factoring", [True, False])
@pytest.mark.parametrize("name", SMALL)
def test_an_explicit_model_has_the_tables_and_obeys_every_row(name, factoring):
    random, network = np.random.default_rng(1), netplug.load_scenario(SMALL[name]).network
    weights = random.dirichlet([2] * 3, len(network.sources))
    answers = [
        random.integers(len(labels), size=(inputs, *[3] * len(ports)))
        for labels, inputs, ports in zip(network.outcomes, network.inputs, network.ports, strict=True)
    ]
    responses = [np.eye(len(labels))[:, own] for labels, own in zip(network.outcomes, answers, strict=True)]
    model = netplug.LocalModel(network, weights, responses)
    space = TabledSpace(Design.of(network, {**SMALL[name]["witness"], "factoring": factoring}))
    events, x = inflated(space, weights, answers), np.zeros(space.size)
    for labels, placements in space.implicit_joint.tables:
        x[labels] = np.einsum(events, range(events.ndim), placements[0])
        for axes in placements:
            assert np.allclose(np.einsum(events, range(events.ndim), axes), x[labels], 0, 1e-13)
    assert space.multiplicity @ x == pytest.approx(1)
    assert np.allclose(space.produces @ x, space.events @ model.marginal(space.parties).ravel(), 0, 1e-12)
    evidence, rows = netplug.Evidence(model), (factoring_rows if factoring else product_rows)(space)
    left = sum((term.matrix @ x) * (evidence(term.factor).middle if term.factor else 1) for term in rows.left)
    assert np.allclose(left, rows.right[0] if factoring else evidence(rows.right[0]).middle, 0, 1e-12)


class TestLocalModels(SoundnessSuite):
    scenarios = tuple(pytest.param(scenario, id=name) for name, scenario in SMALL.items())
    trials = 2


@pytest.mark.slow
class TestManyLocalModels(TestLocalModels):
    seed, trials = 100, 25


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        ("w", {}),
        ("w", {"factoring": False}),
        ("w", {"classes": [3]}),
        ("ghz", {"levels": [3, 2, 1]}),
        ("ghz", {"levels": [3, 2, 1], "factoring": False}),
        ("chsh", {"semantics": "inflation", "levels": 1}),
        ("bilocal", {"semantics": "inflation", "levels": [2, 1]}),
    ],
)
def test_both_forms_have_the_same_threshold(ends, scenario, settings):
    listed, _ = ends(scenario, "visibility", [0.3, 1], **settings)
    sweep = {"visibility": [listed - 1e-5, listed + 1e-5]}
    result = netplug.run(scenario, set={**settings, "generate": True}, sweep=sweep, debug=True)
    assert [point.verdict for point in result.points] == ["inconclusive", "nonlocal"]
    assert netplug.verify(result.certificate()).accepted


# The thresholds of Gitton's fast-inflation.
@pytest.mark.parametrize(
    ("scenario", "settings", "below", "above"),
    [
        ("tetrahedral", {}, 430 / 512, 431 / 512),
        ("tetrahedral", {"factoring": False}, 466 / 512, 467 / 512),
        pytest.param("ghz", {"levels": [2, 3, 3]}, 0.3767, 0.3768, marks=pytest.mark.slow),
        pytest.param("ghz", {"levels": 3}, 0.36, 0.37, marks=pytest.mark.slow),
    ],
)
def test_large_thresholds(decide, scenario, settings, below, above):
    assert decide(scenario, visibility=below, **settings).verdict == "inconclusive"
    assert decide(scenario, visibility=above, **settings).verdict == "nonlocal"


@pytest.mark.parametrize(
    ("scenario", "levels", "order"),
    [("ghz", 2, 12), ("ghz", [2, 3, 3], 4), ("w", 2, 6), ("tetrahedral", 2, 144), ("chsh", 1, 16)],
)
def test_the_symmetries_are_all_found(behavior, scenario, levels, order):
    given = behavior(scenario, visibility=0.9)
    assert [
        group.order for group in Symmetries(Design.of(given.network, {"levels": levels})).groups(given)
    ] == [order]


def test_relabelled_and_nearly_symmetric_data_are_certified_as_they_are(behavior):
    random = np.random.default_rng(0)
    p = behavior("tetrahedral", visibility=0.88).marginal()[[2, 0, 3, 1]][:, [1, 0, 2, 3]]
    p = 0.999 * p + 0.001 * random.dirichlet(np.ones(64)).reshape(p.shape)
    result = netplug.run(on(TRIANGLE, 4, levels=2), data=exact(p, "tetrahedral"))
    assert result.points[0].verdict == "nonlocal"
    local = behavior("tetrahedral", visibility=0)
    assert netplug.verify(result.certificate()).accepted
    assert not netplug.verify(result.certificate(), data=local).accepted


@pytest.mark.parametrize("seed", range(6))
def test_a_false_symmetry_certifies_nothing(monkeypatch, decide, behavior, seed):
    monkeypatch.setattr("netplug_plugins.inflation.symmetry.TOLERANCES", (1.5,))
    model = random_local_model(behavior("ghz").network, np.random.default_rng(seed))
    assert decide("ghz", model, generate=True).verdict == "inconclusive"


def test_a_rough_symmetry_gives_way_to_the_exact_one(decide):
    """Equal outcomes have symmetries that a trace of a Popescu-Rohrlich box breaks."""
    x, y, a, b = np.indices((2, 2, 2, 2))
    box = ((a ^ b) == (x & y)).transpose(2, 3, 0, 1) / 2
    classical = ((a ^ b) == 0).transpose(2, 3, 0, 1) / 2
    scenario = on([[1, 2]], 2, 2, levels=1)
    table = exact(1e-4 * box + (1 - 1e-4) * classical, scenario)
    assert "near symmetry of the data as exact, and budget = 1 " in decide(scenario, table, budget=0).reason
    assert decide(scenario, table, budget=1).verdict == "nonlocal"


def test_signalling_alone_is_no_violation(decide):
    scenario, p = on([[1, 2]], 2, 2, levels=1), np.full((2, 2, 2, 2), 0.25)
    p[:, :, 1, :] += np.array([0.05, -0.05])[None, :, None]
    assert decide(scenario, exact(p, scenario)).verdict == "inconclusive"


def test_rounded_tables_and_counts(decide, behavior):
    given = behavior("tetrahedral", visibility=0.98)
    assert (
        decide("tetrahedral", netplug.Table(given.network, given.marginal().round(6))).verdict == "nonlocal"
    )
    assert decide("tetrahedral", netplug.sample(given, 10**8)).verdict == "nonlocal"
    few = netplug.sample(behavior("ghz", visibility=0.35), 1000)
    assert decide("ghz", few, generate=True).verdict == "inconclusive"


def test_the_multipliers_allow_for_error_bars(decide):
    """Those that are best for Fritz's distribution itself need more rounds than this."""
    p = np.zeros((4, 4, 4))
    for x, y, a, b in np.ndindex(2, 2, 2, 2):
        p[2 * x + a, 2 * y + b, 2 * x + y] = (1 + (-1) ** (a + b + x * y) / math.sqrt(2)) / 16
    scenario = on(TRIANGLE, 4, levels=[1, 2, 2])
    assert decide(scenario, netplug.sample(exact(p, scenario), 30_000, seed=0)).verdict == "nonlocal"


def test_the_time_limit_holds():
    (point,) = netplug.run("ghz", set={"levels": [2, 3, 3], "visibility": 0.38}, timeout=1e-3).points
    assert point.verdict == "failed"
    assert "--timeout" in point.reason
