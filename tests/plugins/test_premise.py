"""The token premise under noise, against explicit local models whose errors are known."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import linprog

import netplug
from netplug.kernel.inequalities import Instance
from netplug.kernel.judge import Trial
from netplug.kernel.proof import Proof, Refute
from netplug.scenarios.loading import load_setup
from netplug.scenarios.witnesses import witnesses
from netplug.search.engine import Engine
from netplug.search.hidden.narrowing import Narrowing
from netplug.testing import random_token_model
from netplug.witness.quantities import Estimator
from netplug_plugins.token.silent import silence_of
from netplug_plugins.token.theorem import weight_radius

WIRINGS = {
    "cycle3": [[1, 2], [2, 3], [1, 3]],
    "cycle4": [[1, 2], [2, 3], [3, 4], [1, 4]],
    "ring6": [[1, 2, 3], [2, 4, 5], [3, 4, 6], [1, 5, 6]],
    "uneven": [[1, 2, 3], [1, 4], [2, 4], [3, 4]],
}
NOON = {"t": 0.15, "photons": 2, "phase": math.pi / 2}


def scenario_on(wiring, **witness):
    network = {"sources": WIRINGS[wiring], "outcomes": ["0", "L", "R", "2"]}
    return {"network": network, "witness": {"semantics": "token", **witness}}


def targeted(network):
    """For each party, whether it gets a token, by the targets of its sources."""
    return [
        sum(np.meshgrid(*(np.array(network.sources[m - 1]) == n for m in ports), indexing="ij")) > 0
        for n, ports in enumerate(network.ports, 1)
    ]


def noisy_model(network, random, loudest=-1.5, leaning=True):
    """Tokens with leaning weights, and with loss and false clicks that may depend on the hidden values."""
    model = random_token_model(network, random)
    lean, loss, dark = 10 ** random.uniform(-6, loudest, 3) * (random.random(3) < 0.8)
    weights = [
        w * np.exp(3 * leaning * math.sqrt(lean) * random.uniform(-1, 1, len(w))) for w in model.weights
    ]
    responses, even = [], random.random() < 0.5
    for response in model.responses:
        lost, fired = (
            rate * (1 if even else random.gamma(0.3, size=response.shape[1:])) for rate in (loss, dark)
        )
        response = response * (1 - lost)
        response[0] += lost
        response[1 + random.integers(2)] += response[0] * fired
        response[0] *= 1 - fired
        responses.append(response)
    return netplug.LocalModel(network, [w / w.sum() for w in weights], responses)


class Truth(NamedTuple):
    weights: list
    missed: float
    spurious: float
    imbalance: float


def truth(model):
    """The definitions of docs/premise.md, followed to the letter."""
    network = model.network

    def silent(n, weights):
        found = model.responses[n - 1][0, 0]
        for m in network.ports[n - 1]:
            found = np.tensordot(weights[m - 1], found, 1)
        return found

    targets = []
    for m, parties in enumerate(network.sources):
        given = [[*model.weights[:m], row, *model.weights[m + 1 :]] for row in np.eye(len(model.weights[m]))]
        targets.append(np.array([min(parties, key=lambda n, own=own: silent(n, own)) for own in given]))
    missed = spurious = 0.0
    for n in network.parties:
        away = [w * (own != n) for w, own in zip(model.weights, targets, strict=True)]
        missed += silent(n, model.weights) - silent(n, away)
        spurious += math.prod(away[m - 1].sum() for m in network.ports[n - 1]) - silent(n, away)
    weights = [
        np.array([w[own == n].sum() for n in parties])
        for w, own, parties in zip(model.weights, targets, network.sources, strict=True)
    ]
    imbalance = -sum(np.log(np.maximum(1 - w, 1e-300) / (1 - 1 / len(w))).sum() for w in weights)
    return Truth(weights, float(missed), float(spurious), imbalance)


def shares(model):
    """Each true error as a share of the theorem's bound on it, or zeros where there is no bound."""
    true, bounds = truth(model), silence_of(model.network, 0).errors(model)
    if not math.isfinite(bounds.total):
        return np.zeros(4)
    lean = max(np.abs(w - 1 / len(w)).max() / weight_radius(len(w), bounds.imbalance) for w in true.weights)
    # The truth above is itself a floating-point sum.
    return np.array([*((np.array(true[1:]) - 1e-14) / np.maximum(bounds, 1e-300)), lean - 1e-6])


@pytest.mark.parametrize("wiring", WIRINGS)
@pytest.mark.parametrize("models", [25, pytest.param(1000, marks=pytest.mark.slow)])
def test_the_theorem_bounds_the_true_errors(wiring, models):
    network, random = load_setup(scenario_on(wiring)).network, np.random.default_rng(models)
    most = np.max([shares(noisy_model(network, random)) for _ in range(models)], axis=0)
    assert np.all(most <= 1)
    assert most[1:].min() > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("wiring", ["cycle3", "ring6"])
@pytest.mark.parametrize("bound", range(4))
def test_models_optimised_against_a_bound_do_not_pass_it(wiring, bound):
    network, random = load_setup(scenario_on(wiring)).network, np.random.default_rng(bound)
    sizes = [len(parties) for parties in network.sources]
    hits = targeted(network)
    ends = np.cumsum([*sizes, *(hit.size for hit in hits)])

    def model(x):
        parts = np.split(np.exp(x.clip(-30, 5)), ends[:-1])
        responses = []
        for hit, odds in zip(hits, parts[len(sizes) :], strict=True):
            wrong = (odds / (1 + odds)).reshape(hit.shape)
            quiet = np.where(hit, wrong, 1 - wrong)
            responses.append(np.stack([quiet, 1 - quiet, 0 * quiet, 0 * quiet])[:, None])
        return netplug.LocalModel(network, [w / w.sum() for w in parts[: len(sizes)]], responses)

    # The shares have kinks and plateaus, on which random steps do better than gradients.
    x = np.concatenate([np.zeros(sum(sizes)), np.full(ends[-1] - sum(sizes), -14.0)])
    reach, best = np.where(np.arange(len(x)) < sum(sizes), 0.02, 6.0), 0.0
    for _ in range(1200):
        moved = random.random(len(x)) < 2 / len(x)
        step = x + moved * reach * random.normal(size=len(x)) * 10 ** random.uniform(-2, 0.3)
        found = shares(model(step))
        assert np.all(found <= 1)
        if found[bound] >= best:
            x, best = step, found[bound]
    # The search must get somewhere. The bound on E⁺ also allows for weights that these models do not have.
    assert best > (0.6 if bound else 0.3)


@pytest.mark.parametrize(
    ("wiring", "window", "models"),
    [
        ("cycle3", "none", 15),
        ("ring6", [2, 3, 5, 6], 3),
        pytest.param("cycle3", "none", 1500, marks=pytest.mark.slow),
        pytest.param("cycle4", "none", 40, marks=pytest.mark.slow),
        pytest.param("ring6", [2, 3, 5, 6], 150, marks=pytest.mark.slow),
        pytest.param("ring6", "none", 12, marks=pytest.mark.slow),
    ],
)
def test_the_rows_can_be_met_at_a_local_models_own_weights(wiring, window, models):
    """The tightest box that a proof could ever have to refute."""
    setup, random = load_setup(scenario_on(wiring, window=window)), np.random.default_rng(models)
    engine, searches, tried = Engine(setup.registry, "highs", 60), {}, 0
    for _ in range(models):
        model = noisy_model(setup.network, random, -3.5)
        program = next(witnesses(setup, model)).program
        if not program.ranged:
            continue
        space, true = program.space, truth(model).weights
        unknowns = []
        for m, choices in zip(space.sources, space.choices, strict=True):
            own = dict(zip(setup.network.sources[m - 1], true[m - 1], strict=True))
            values = [own.get(n, sum(w for k, w in own.items() if k not in choices)) for n in choices]
            unknowns += values if len(values) > 2 else values[:1]
        search = searches.get(program) or searches.setdefault(program, Narrowing(program, engine.solver))
        assert search.broken_at(Instance(program, Estimator(model)), unknowns) < 1e-6
        tried += 1
    assert tried > models / 2


@pytest.mark.parametrize(
    ("wiring", "models"),
    [
        ("cycle3", 4),
        pytest.param("cycle3", 2000, marks=pytest.mark.slow),
        pytest.param("ring6", 6, marks=pytest.mark.slow),
    ],
)
def test_noisy_local_models_are_not_certified(decide, wiring, models):
    scenario, random = scenario_on(wiring), np.random.default_rng(models + 1)
    network = load_setup(scenario).network
    # Leaning weights cost a search of a second, so among thousands of models they are the fewer.
    drawn = (noisy_model(network, random, leaning=k < 100) for k in range(models))
    assert {decide(scenario, model).verdict for model in drawn} == {"inconclusive"}


@pytest.mark.parametrize("reach", [8, 12])
def test_outcomes_without_a_variable_are_charged_to_every_term(reach):
    """One token very rarely gives a double click, which unbalances a class 4 row by its larger weight."""
    sources = [[1, 4], [1, 2], [2, 3, *range(5, reach + 3)]]
    tables = {"sources": sources, "outcomes": [["0", "2", "L"]] + [["0", "L"]] * (reach + 1)}
    setup = load_setup({"network": tables, "witness": {"semantics": "token", "window": [1, 2, 3]}})
    network, responses = setup.network, []
    for hit, labels in zip(targeted(network), network.outcomes, strict=True):
        responses.append(np.stack([~hit, *[0.0 * hit] * (len(labels) - 2), 1.0 * hit])[:, None])
    responses[0][1:, 0, 0, 1] = 3.2e-10 * reach, 1 - 3.2e-10 * reach
    model = netplug.LocalModel(network, [np.full(len(own), 1 / len(own)) for own in sources], responses)
    table = netplug.Table(network, model.marginal(), exact=True)
    witness = next(witnesses(setup, table))
    program, trial = witness.program, Trial(witness.program, table)
    assert trial.premise.status == "proved"

    # The multipliers that do best against the charge, on the rows about double clicks.
    factors = trial.instance.factors()
    left = program.left.at(factors.middle).toarray()
    doubles = witness.space.strategies.answers[witness.space.outcome, 0] == 1
    rows = np.flatnonzero(~left[:, ~doubles].any(1) & left.any(1))
    gain = program.right.times(trial.instance.observed, factors.middle)[rows] / trial.premise.omitted
    cost, columns = program.largest(factors)[rows], left[rows][:, doubles].T
    best = linprog(
        np.r_[cost - gain, cost + gain], np.c_[columns, -columns], 0 * columns[:, 0], bounds=(0, 100)
    )
    y = np.zeros(program.size)
    y[rows] = best.x[: len(rows)] - best.x[len(rows) :] - 1e-4 * (rows < program.starts[2])
    assert not trial.judge(Proof(witness.settings, [Refute(y)])).certified


def test_a_network_of_one_source_has_a_verdict(decide):
    scenario = {"network": {"sources": [[1, 2]], "outcomes": 2}, "witness": {"semantics": "token"}}
    table = netplug.Table(load_setup(scenario).network, [[1e-4, 0.4999], [0.4999, 1e-4]], exact=True)
    assert decide(scenario, table).verdict == "inconclusive"


def test_small_flaws_at_many_parties_do_not_add_up_unseen(decide):
    """A dark count, and sources that lean so that every party's silence is within 1e-12 of the ideal."""
    network, dark = load_setup("ring300").network, 2.4e-10
    links = [(m, n) for m, parties in enumerate(network.sources) for n in parties]
    by_source, by_party = (np.equal.outer(np.unique(own), own) for own in np.array(links).T)
    # To first order, the leans at a party change its log silence by -3/2 of their sum.
    change = np.full(300, -2 * dark / 300) + 2 * dark * (np.arange(300) == 0)
    leans = np.linalg.lstsq(np.r_[by_source, -1.5 * by_party], np.r_[np.zeros(200), change], rcond=None)[0]
    flaws = {"dark_count": [dark] + [0] * 299, "amplitudes": np.sqrt(1 / 3 + leans).reshape(-1, 3).tolist()}
    values = {"t": 0.0, "indistinguishability": 0, **flaws}
    classical = netplug.load_scenario("ring300", set=values).behavior()
    assert max(abs(classical.marginal((n,))[0] - 4 / 9) for n in network.parties) < 1e-12
    assert decide("ring300", **values).verdict == "inconclusive"
    assert netplug.describe("ring300", set={**values, "noisy": False})["premise"]["status"] != "proved"


@pytest.mark.parametrize(
    ("scenario", "values"),
    [
        ("cycle3", {"t": 0.1, "efficiency": 1 - 4e-4}),
        ("cycle3", {**NOON, "efficiency": 0.991}),
        ("noon", {"g2": 1e-4, "dark_count": 1e-4, "efficiency": 0.998}),
        pytest.param("noon", {"efficiency": 0.995, "amplitudes": {1: [1, 1.02]}}, marks=pytest.mark.slow),
        pytest.param("noon", {"efficiency": 0.982}, marks=pytest.mark.slow),
        pytest.param("ring6", {"t": 0.15, "efficiency": 1 - 1.5e-4}, marks=pytest.mark.slow),
        pytest.param("ring6", {"t": 0.15, "dark_count": 4e-4}, marks=pytest.mark.slow),
    ],
)
def test_noisy_experiments_are_nonlocal_with_no_assumption(decide, scenario, values):
    result = netplug.run(scenario, set=values)
    assert (result.points[0].verdict, result.points[0].assumptions) == ("nonlocal", ())
    assert netplug.verify(result.certificate()).accepted
    assert not decide(scenario, **values, indistinguishability=0).certified


def test_too_much_noise_says_by_how_much(decide):
    point = decide("noon", efficiency=0.97)
    assert point.verdict == "inconclusive"
    assert "the distance to token models" in point.reason
    assert "that the noise allows" in point.reason


def test_a_rounded_table_is_proved_over_its_error_box(decide, behavior):
    ideal = behavior("noon", efficiency=0.995)
    verdicts = [
        decide("noon", netplug.Table(ideal.network, ideal.marginal().round(digits))).verdict
        for digits in (7, 2)
    ]
    assert verdicts == ["nonlocal", "inconclusive"]


@pytest.mark.parametrize(("visibility", "verdict"), [(1.0, "nonlocal"), (0.0, "inconclusive")])
def test_enough_counts_need_no_premise(decide, behavior, visibility, verdict):
    ideal = behavior("noon", efficiency=0.998, indistinguishability=visibility)
    p = ideal.marginal().clip(0)
    counts = np.random.default_rng(0).multinomial(10**10, p.ravel() / p.sum()).reshape(p.shape)
    assert decide("noon", netplug.Counts(ideal.network, counts)).verdict == verdict


@pytest.mark.parametrize("order", list(itertools.permutations(range(3)))[1:4])
def test_the_silent_outcome_is_found_or_named(decide, behavior, order):
    ideal = behavior("rgb4", u2=0.9)
    shuffled = ideal.marginal()[np.ix_(*[[*order, 3]] * 3)]
    table, silent = (
        netplug.Table(ideal.network, shuffled, exact=True),
        ideal.network.outcomes[0][order.index(0)],
    )
    assert decide("rgb4", table).verdict == decide("rgb4", table, silent=silent).verdict == "nonlocal"
    assert not decide("rgb4", table, silent=ideal.network.outcomes[0][order.index(1)]).certified
