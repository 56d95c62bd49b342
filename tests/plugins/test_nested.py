"""The nested test, against the values of two other implementations and against explicit token models."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import minimize

import netplug
from netplug.kernel.inequalities import Instance
from netplug.scenarios.loading import load_setup
from netplug.scenarios.witnesses import witnesses
from netplug.witness.quantities import Estimator
from netplug_plugins.token.nested.cycles import find, sources_of

LABELS = ["0", "L", "R", "2"]
PLUS, MINUS = [2, 3, 6, 5], [1, 2, 4, 6]
# A pentagon whose sources each reach a third party, so that silence shows their weights.
PENTAGON = [[k, k % 5 + 1, k + 5] for k in range(1, 6)]


def scenario_on(sources, cycle):
    network = {"sources": sources, "outcomes": LABELS}
    return {"network": network, "witness": {"semantics": "token", "nested": True, "cycle": cycle}}


def ring6(cycle):
    return scenario_on([[1, 2, 3], [2, 4, 5], [3, 4, 6], [1, 5, 6]], cycle)


def token_model(network, random, equal, values=2, doubles=0.1):
    """Value `values * i + h` of a source targets its party i. Answers are deterministic, and arbitrary."""
    weights, responses = [], []
    for parties in network.sources:
        targets = np.full(len(parties), 1 / len(parties)) if equal else random.dirichlet([4] * len(parties))
        weights.append((targets[:, None] * random.dirichlet([1] * values, len(parties))).ravel())
    for n, ports in enumerate(network.ports, 1):
        hits = [np.repeat(network.sources[m - 1], values) == n for m in ports]
        clicks = sum(np.meshgrid(*hits, indexing="ij")) > 0
        answers = clicks * random.choice([1, 2, 3], clicks.shape, p=[0.5, 0.5 - doubles, doubles])
        responses.append(np.moveaxis(np.eye(4)[answers], -1, 0)[:, None])
    return netplug.LocalModel(network, weights, responses)


def inflated(model, cycle, space):
    """The variables Q and X of a model with two values a target, by running it on copies of its sources."""
    network, size = model.network, len(cycle)
    sources, found = sources_of(network, tuple(cycle)), []
    sides = [side[0] for side in space.sides]
    # A source inside a side goes with the source before that side.
    owner = [max(s for s, first in enumerate(sides) if first <= i) for i in range(size)]
    drawn = np.array(list(itertools.product((0, 1), repeat=2 * size))).reshape(-1, 2, size)
    for back in (0, 1):
        targets = [cycle[i - back] for i in range(size)]
        start = [2 * network.sources[m - 1].index(n) for m, n in zip(sources, targets, strict=True)]
        weights = [model.weights[m - 1][v : v + 2] for m, v in zip(sources, start, strict=True)]
        chance = math.prod(w[drawn[:, 0, i]] * w[drawn[:, 1, i]] / w.sum() for i, w in enumerate(weights))

        def bit(i, copies, back=back, start=start):
            ports = network.ports[cycle[i] - 1]
            ends = [sources.index(m) for m in ports]
            values = tuple(start[j] + drawn[:, copies[owner[j]], j] for j in ends)
            return (model.responses[cycle[i] - 1][1, 0][values] == 1) ^ (
                ports[1] == sources[(i + back) % size]
            )

        found.append(np.bincount(sum(bit(i, [0] * 4) << i for i in range(size)), chance, 2**size))
        strings = []
        for swap in itertools.product((0, 1), repeat=4):
            strings.append(0)
            for place, (s, i, j) in enumerate(itertools.product(range(4), (0, 1), (0, 1))):
                copies = {s: i ^ swap[s], (s + 1) % 4: j ^ swap[(s + 1) % 4]}
                strings[-1] += (sum(1 - bit(k, copies) for k in space.sides[s]) % 2 == 0) << place
        orbits = space.square.orbits
        found.append(np.bincount(np.searchsorted(orbits, np.min(strings, axis=0)), chance, len(orbits)))
    return np.concatenate(found)


def instance_at(setup, behavior):
    return Instance(next(witnesses(setup, behavior)).program, Estimator(behavior))


@pytest.mark.parametrize("models", [8, pytest.param(700, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "tables", [ring6(PLUS), ring6([6, 4, 2, 1]), scenario_on(PENTAGON, [1, 2, 3, 4, 5])], ids=["+", "-", "5"]
)
def test_every_token_model_solves_the_rows(tables, models):
    """A solution rules out every certificate, whatever the search."""
    setup, random = load_setup(tables), np.random.default_rng(models)
    for number in range(models):
        model = token_model(setup.network, random, equal=number % 2)
        instance = instance_at(setup, model)
        program, factors = instance.program, instance.factors()
        assert factors.radius.max() < 1e-8
        x = inflated(model, tables["witness"]["cycle"], program.space)
        left, right = (
            program.left.times(x, factors.middle),
            program.right.times(instance.observed, factors.middle),
        )
        assert np.abs(left - right).max() < 1e-10


def best_square(m, sign, random, values=3, restarts=12):
    """The local model on a square with means m, independent neighbours, and the most extreme correlator."""

    def parts(z):
        return z[: 4 * values].reshape(4, values), z[4 * values :].reshape(4, values, values)

    def correlator(z):
        weights, means = parts(z)
        return np.trace(np.linalg.multi_dot(list(weights[:, :, None] * means)))

    def misses(z):
        weights, means = parts(z)
        before = np.einsum("ia,iab,ib->ib", weights, means, np.roll(weights, -1, 0))
        after = np.einsum("iab,ib->ia", means, np.roll(weights, -1, 0))
        pairs = (before * np.roll(after, -1, 0)).sum(1)
        return np.concatenate([weights.sum(1) - 1, before.sum(1) - m, pairs - m**2])

    bounds = [(0, 1)] * (4 * values) + [(-1, 1)] * (4 * values**2)
    found = [
        minimize(
            lambda z: -sign * correlator(z),
            np.append(random.dirichlet([1] * values, 4), random.uniform(-1, 1, 4 * values**2)),
            bounds=bounds,
            constraints={"type": "eq", "fun": misses},
        ).x
        for _ in range(restarts)
    ]
    best = max((z for z in found if np.abs(misses(z)).max() < 1e-6), key=lambda z: sign * correlator(z))
    weights, means = parts(best)
    return weights.clip(0) / weights.clip(0).sum(1, keepdims=True), means.clip(-1, 1), correlator(best)


def round_the_cycle(network, cycle, weights, means):
    """A token model of equal weights that plays this square under both orientations."""
    sources, values = sources_of(network, tuple(cycle)), weights.shape[1]
    responses = []
    for n, ports in enumerate(network.ports, 1):
        first, second = np.meshgrid(
            *(np.repeat(network.sources[m - 1], values) == n for m in ports), indexing="ij"
        )
        own = means[cycle.index(n)] if n in cycle else np.zeros((values, values))
        own = own if n not in cycle or ports[0] == sources[cycle.index(n)] else own.T
        left = (1 + np.tile(own, (3, 3)) * np.where(first, 1, -1)) / 2
        clicks = first | second
        responses.append(np.array([~clicks, clicks * left, clicks * (1 - left), 0 * left])[:, None])
    return netplug.LocalModel(
        network, [np.tile(weights[sources.index(m)], 3) / 3 for m in range(1, 5)], responses
    )


@pytest.mark.parametrize(
    ("t", "sign", "bound"),
    [
        (0.1, 1, 0.44),
        pytest.param(0.2, 1, 0.36, marks=pytest.mark.slow),
        pytest.param(0.3, 1, 0.545764, marks=pytest.mark.slow),
        pytest.param(0.45, 1, 0.945079, marks=pytest.mark.slow),
        pytest.param(0.1, -1, 0.308827, marks=pytest.mark.slow),
        pytest.param(0.4, -1, -0.814936, marks=pytest.mark.slow),
    ],
)
def test_models_optimised_towards_the_bound_are_not_certified(decide, t, sign, bound):
    weights, means, correlator = best_square(1 - 2 * t, sign, np.random.default_rng(0))
    # An inflation's bound need not be reached, but the search must do as well as independent answers.
    assert sign * (1 - 2 * t) ** 4 - 1e-3 < sign * correlator < sign * bound + 1e-5
    point = decide(ring6(PLUS), round_the_cycle(load_setup(ring6(PLUS)).network, PLUS, weights, means))
    assert (point.verdict, point.slack) == ("inconclusive", pytest.approx(0, abs=1e-6))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_random_token_models_feasible(decide, seed):
    tables = ring6(MINUS) if seed < 2 else scenario_on(PENTAGON, [1, 2, 3, 4, 5])
    point = decide(
        tables, token_model(load_setup(tables).network, np.random.default_rng(seed), seed % 2, 3, 0)
    )
    assert (point.verdict, point.slack) == ("inconclusive", pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize(
    ("cycle", "t", "bound"),
    [
        (PLUS, 0.1, 0.44),
        (PLUS, 0.3, 0.545764),
        (PLUS, 0.45, 0.945079),
        (MINUS, 0.3, -0.544815),
        (MINUS, 0.4, -0.814936),
    ],
)
def test_the_slack_is_the_gap_to_the_local_bound(decide, cycle, t, bound):
    m = 1 - 2 * t
    quantum = m**4 + (1 if cycle == PLUS else -1) * (1 - m**2) ** 2
    point = decide("ring6", t=t, cycle=cycle)
    assert (point.verdict, point.slack) == ("nonlocal", pytest.approx(abs(quantum - bound), abs=2e-6))


@pytest.mark.parametrize(
    ("t", "threshold"),
    [(0.1, 0.48432), (0.2, 0.75), (0.3, 0.8586), (0.35, 0.87863), (0.4, 0.92734), (0.45, 0.98192)],
)
def test_the_thresholds_in_indistinguishability(decide, t, threshold):
    verdicts = [
        decide("ring6", t=t, cycle=PLUS, indistinguishability=threshold + d).verdict for d in (-1e-4, 1e-4)
    ]
    assert verdicts == ["inconclusive", "nonlocal"]


@pytest.mark.parametrize("step", [0.05, pytest.param(0.001, marks=pytest.mark.slow)])
def test_the_ring_is_nonlocal_at_all_but_three_points(step):
    result = netplug.run("ring6", set={"nested": True}, sweep={"t": f"0:1:{step}"}, debug=True)
    assert [p.parameters["t"] for p in result.points if p.verdict != "nonlocal"] == [0, 0.5, 1]


@pytest.mark.parametrize("step", [0.1, pytest.param(0.005, marks=pytest.mark.slow)])
def test_distinguishable_photons_are_never_certified(step):
    fixed = {"nested": True, "indistinguishability": 0.0}
    result = netplug.run("ring6", set=fixed, sweep={"t": f"0:1:{step}"}, debug=True)
    assert {point.verdict for point in result.points} == {"inconclusive"}


@pytest.mark.parametrize(
    ("scenario", "more"),
    [
        ("ring3000", ["t=0.4"]),
        ("cycle4", ["t=0.4"]),
        ("cycle4", ["t=0.499"]),
        ("cycle5", ["t=0.3"]),
        ("ring6", ["t=0.4", "ports={3=[3,1]}"]),
        ("ring6", ["t=0.4", "detectors=number"]),
        pytest.param("cycle6", ["t=0.45"], marks=pytest.mark.slow),
    ],
)
def test_other_networks_are_certified_and_verified(cli, scenario, more):
    options = [word for value in ["nested=true", *more] for word in ("--set", value)]
    (point,) = cli(f"run {scenario} --json --certificate proof.json", *options).json["points"]
    assert point["verdict"] == "nonlocal"
    assert "nested test" in point["reason"]
    assert cli("verify proof.json").status == 0


def test_it_is_off_by_default_and_the_cheaper_witness_goes_first(decide):
    point = decide("ring6", t=0.4)
    assert point.verdict == "inconclusive"
    assert "nested = true" in point.reason
    assert "nested" not in decide("ring6", t=0.1, nested=True).reason
    assert "there is none" in decide("cycle3", t=0.4, nested=True).reason


def test_a_certificate_fails_on_a_local_behavior(cli):
    cli("run ring6 --set t=0.4 --set nested=true --certificate proof.json")
    cli("behavior ring6 --set t=0.4 --set indistinguishability=0 --out local.csv")
    cli("behavior ring6 --set t=0.4 --out quantum.csv")
    assert cli("verify proof.json --data local.csv").status == 1
    assert cli("verify proof.json --data quantum.csv").status == 0


def test_unequal_weights_are_conditional(decide):
    fixed = {"t": 0.4, "nested": True, "noisy": False, "amplitudes": [[0.5, 0.6, 0.7]] * 4}
    assert decide("ring6", **fixed).verdict == "conditional"
    assert decide("ring6", **fixed, indistinguishability=0.0).verdict == "inconclusive"


def test_a_table_may_name_and_order_its_outcomes_freely(decide, behavior):
    order = [3, 0, 2, 1]
    table = behavior("ring6", t=0.4).marginal()[np.ix_(*[order] * 6)]
    tables = ring6(PLUS)
    tables["network"]["outcomes"] = ["both", "none", "right", "left"]
    assert decide(tables, table, marked="left").verdict == "nonlocal"
    point = decide(tables, table)
    assert point.verdict == "inconclusive"
    assert "marked" in point.reason


def test_data_that_fit_no_token_model_are_not_certified(decide):
    network = load_setup(ring6(PLUS)).network
    random = np.random.default_rng(0)
    model = token_model(network, random, equal=True)
    # One party also clicks on some values that do not target it, so no source's parties are all silent.
    responses = [response.copy() for response in model.responses]
    responses[1][:, 0, :, 2] = np.eye(4)[1][:, None]
    point = decide(ring6(PLUS), netplug.LocalModel(network, model.weights, responses))
    assert point.verdict == "inconclusive"
    assert "contradict" in point.reason


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"cycle": [2, 6, 3, 5]}, "no cycle"),
        ({"cycle": [1, 2, 3, 4]}, "no cycle"),
        ({"cycle": [1, 2, 4, 7]}, "from 1 to 6"),
        ({"cycle": [1, 2, 3]}, "distinct parties"),
        ({"cycle": [1, 2, 4, 1]}, "distinct parties"),
        ({"cycle": "all"}, "distinct parties"),
        ({"cycle": PLUS, "marked": "0"}, "choose from L, R, 2"),
        ({"nested": True, "postselect": True}, "every round"),
    ],
)
def test_bad_settings_are_refused(decide, values, words):
    with pytest.raises(netplug.InputError, match=words):
        decide("ring6", t=0.4, **values)


def test_cycles_have_two_sources_at_each_party():
    def squares(network):
        return set(find(network, 4, frozenset(network.parties)))

    square = [[1, 2], [2, 3], [3, 4], [4, 1]]
    assert squares(netplug.Network(square)) == {(1, 2, 3, 4)}
    assert not squares(netplug.Network([*square, [1, 5]]))
    assert squares(load_setup("ring6").network) == {(2, 3, 6, 5), (1, 3, 4, 5), (1, 2, 4, 6)}


def test_a_window_limits_the_cycles(decide):
    assert decide("ring6", t=0.4, nested=True, window=MINUS).window == tuple(MINUS)
    assert "none in this window" in decide("ring6", t=0.4, nested=True, window=[1, 2, 3, 4]).reason


@pytest.mark.slow
@pytest.mark.parametrize(("visibility", "verdict"), [(1.0, "conditional"), (0.85, "inconclusive")])
def test_counts(behavior, visibility, verdict):
    counts = netplug.sample(behavior("ring6", t=0.3, indistinguishability=visibility), 10**8, seed=0)
    result = netplug.run("ring6", set={"t": 0.3, "cycle": PLUS, "noisy": False}, data=counts)
    assert result.points[0].verdict == verdict
    assert verdict == "inconclusive" or netplug.verify(result.certificate()).accepted


def test_a_rounded_table(decide, behavior):
    table = behavior("ring6", t=0.3).marginal().round(8)
    assert decide("ring6", table, cycle=PLUS).verdict == "conditional"
