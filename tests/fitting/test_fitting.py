"""The search for local models, and the derivatives it rests on."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import netplug
from netplug import InputError, LocalModel, Network, Table
from netplug.fitting import search_model
from netplug.fitting.derivatives import Derivatives
from netplug.fitting.descent import Descent
from netplug.fitting.family import Family, as_cells
from netplug.fitting.limits import ladder
from netplug.fitting.search import BUDGET

TRIANGLE = Network([[1, 2], [2, 3], [3, 1]])
BILOCAL = Network([[1, 2], [2, 3]], outcomes=[2, 4, 2], inputs=[2, 1, 2])
NETWORKS = {
    "triangle": TRIANGLE,
    "bilocal": BILOCAL,
    "lone party": Network([[1]], outcomes=3, inputs=2),
    "disconnected": Network([[1, 2], [3]], outcomes=[2, 1, 3]),
    "uneven": Network(
        [[1, 2, 3], [2, 3], [3, 4]], ports={3: [3, 1, 2]}, outcomes=[3, 2, 2, 2], inputs=[1, 3, 1, 2]
    ),
}
each_network = pytest.mark.parametrize("network", NETWORKS.values(), ids=NETWORKS)


def noisy(cells, visibility):
    table = np.full((2, 2, 2), (1 - visibility) / 8)
    for cell in cells:
        table[cell] += visibility / len(cells)
    return Table(TRIANGLE, table, exact=True)


def w(visibility):
    return noisy([(0, 0, 1), (0, 1, 0), (1, 0, 0)], visibility)


def ghz(visibility):
    return noisy([(0, 0, 0), (1, 1, 1)], visibility)


def chsh(visibility):
    a, b, x, y = np.indices((2, 2, 2, 2))
    table = (1 + (-1) ** (a + b + x * y) * visibility / math.sqrt(2)) / 4
    return Table(Network([[1, 2]], inputs=2), table, exact=True)


def random_row(family, seed=0):
    return family.normalised(np.random.default_rng(seed).gamma(0.7, size=family.size))


def differences(function, point, step=1e-6):
    steps = step * np.eye(len(point))
    return np.array([(function(point + h) - function(point - h)) / (2 * step) for h in steps]).T


@each_network
@pytest.mark.parametrize("values", [1, 3])
def test_a_row_predicts_what_its_local_model_does(network, values):
    family = Family(network, values)
    rows = np.array([random_row(family, seed) for seed in (0, 1)])
    one, other = map(family.model, rows)
    joints = family.predict(rows)
    assert joints[1] == pytest.approx(as_cells(network, other.marginal()), abs=1e-14)
    assert family.distances(joints[0] - joints[1]).max() == pytest.approx(one.distance(other))


@each_network
def test_the_jacobian_matches_finite_differences(network):
    family = Family(network, 2)
    row = random_row(family)
    jacobian = Derivatives(family).jacobian(row)
    assert jacobian == pytest.approx(differences(lambda r: family.predict(r[None])[0], row), abs=1e-8)
    expected = differences(lambda roots: family.predict(family.normalised(roots**2)[None])[0], np.sqrt(row))
    assert Descent(Derivatives(family), None, 0).by_roots(jacobian, row) == pytest.approx(expected, abs=1e-8)


@each_network
def test_the_gram_matrix_and_the_gradient_match_the_jacobian(network):
    family = Family(network, 3)
    row, weights = random_row(family), np.random.default_rng(1).random(family.cells)
    derivatives = Derivatives(family)
    jacobian = derivatives.jacobian(row)
    assert np.allclose(derivatives.gram(row, weights), jacobian.T * weights @ jacobian, rtol=0, atol=1e-12)
    _, tape = family.joint.forward(family.tensors(row[None]))
    assert family.pullback(tape, weights[None])[0] == pytest.approx(weights @ jacobian)


@each_network
def test_the_gradient_of_the_smoothed_distance_matches_finite_differences(network):
    family = Family(network, 2)
    descent = Descent(Derivatives(family), family.predict(random_row(family, 1)[None])[0], math.inf)
    roots = np.random.default_rng(2).normal(size=family.size)
    expected = differences(lambda r: descent.smoothed(r, 0.01)[0], roots)
    assert descent.smoothed(roots, 0.01)[1] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("behavior", [w(0.59), ghz(0.35), chsh(0.707)], ids=["w", "ghz", "chsh"])
def test_known_local_behaviors_are_fitted(behavior):
    model = search_model(behavior)
    assert model.distance(behavior) <= 1e-8
    assert LocalModel(behavior.network, **model.to_dict()).distance(behavior) <= 1e-8


@each_network
def test_random_local_models_are_fitted(network):
    family = Family(network, 3)
    behavior = family.model(random_row(family))
    assert search_model(behavior).distance(behavior) <= 1e-8


@pytest.mark.parametrize(
    "settings", [{"t": 0.0}, {"t": 0.1, "indistinguishability": 0.0}, {"t": 0.5}], ids=str
)
def test_local_points_of_ring6_are_fitted(settings):
    behavior = netplug.load_scenario("ring6", set=settings).behavior()
    assert search_model(behavior).distance(behavior) <= 1e-8


def test_nonlocal_behaviors_are_not_fitted():
    for behavior in (w(0.7), netplug.load_scenario("rgb4", set={"u2": 0.9}).behavior()):
        assert search_model(behavior, effort=0.05).distance(behavior) > 1e-4


def test_a_failed_search_ends_near_the_true_distance():
    # The CHSH value exceeds 2, and moves by at most 8 times the distance.
    least = (0.8 * 2 * math.sqrt(2) - 2) / 8
    assert least - 1e-12 <= search_model(chsh(0.8), effort=0.05).distance(chsh(0.8)) <= 1.001 * least


def test_counts_are_fitted_by_their_frequencies():
    counts = netplug.sample(ghz(0.2), 10_000)
    assert search_model(counts).distance(counts) <= 1e-8


@pytest.mark.parametrize("behavior", [w(0.3), w(0.7)], ids=["success", "failure"])
def test_the_result_depends_on_the_seed_and_not_on_the_map(behavior):
    def backwards(function, tasks):
        function, tasks = pickle.loads(pickle.dumps((function, list(tasks))))
        return reversed([pickle.loads(pickle.dumps(function(task))) for task in reversed(tasks)])

    def found(**options):
        return search_model(behavior, effort=0.02, **options).to_dict()

    expected = found()
    assert found(map=backwards) == expected
    with ThreadPoolExecutor(2) as pool:
        assert found(map=pool.map) == expected
    assert found(seed=1) != expected


def recorded(behavior, **options):
    log = []

    def recording(function, tasks):
        for task in tasks:
            log.append(function(task))
            yield log[-1]

    search_model(behavior, map=recording, **options)
    return log


def test_the_search_grows_up_to_values_and_keeps_to_its_budget():
    log = recorded(w(0.7), values=4, effort=0.05)
    sizes = [found.values for found, _ in log]
    assert (sizes[0], set(sizes)) == (2, {2, 3, 4})
    assert 0.5 < sum(work for _, work in log) / (0.05 * BUDGET) <= 1


def test_the_search_stops_at_the_first_model_within_tolerance():
    assert len(recorded(w(0.7), tolerance=0.5)) == 1


def test_one_value_gives_independent_parties():
    model = search_model(ghz(1), values=1, effort=0.01)
    assert [len(weights) for weights in model.weights] == [1, 1, 1]


def test_the_least_effort_still_gives_a_model():
    assert 0 < search_model(w(0.7), effort=1e-12).distance(w(0.7)) < 1


class Unread(netplug.Behavior):
    def compute(self, parties):
        raise AssertionError("a refusal must not need the distribution")


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (Network([range(1, 11)], outcomes=4), "1,048,576 entries.*262,144.*smaller network"),
        (Network([range(1, 41)], outcomes=1), "41 parties and sources"),
        (Network([[1, 2]] * 12), "with 2 values.*16,408 probabilities.*smaller network"),
    ],
)
def test_a_large_network_is_refused(network, message):
    with pytest.raises(InputError, match=message):
        search_model(Unread(network))


def test_too_many_values_are_refused_with_the_most_that_fit():
    with pytest.raises(InputError, match="at most 25 values"):
        search_model(w(0.5), values=10**6)
    assert ladder(TRIANGLE, 25)[-1] == 25


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("seed", -1),
        ("seed", 0.5),
        ("values", 0),
        ("tolerance", -1e-8),
        ("tolerance", math.nan),
        ("effort", 0),
        ("effort", math.inf),
    ],
)
def test_bad_options_are_refused(name, value):
    with pytest.raises(InputError, match=name):
        search_model(w(0.5), **{name: value})


@pytest.mark.parametrize("digits", [3, 4, 6])
def test_rounded_independent_coins_are_local_and_verify(digits):
    coins = np.einsum("a,b,c->abc", *([p, 1 - p] for p in (1 / 3, 1 / math.e, 1 / math.pi)))
    found = netplug.fit("ghz", data=coins.round(digits), effort=0.02, out="model.json")
    assert found.verdict == "local"
    assert np.abs(found.model.marginal() - coins.round(digits)).max() <= 0.5 * 10.0**-digits + 1e-8
    assert netplug.verify("model.json").accepted


def test_rounding_does_not_make_a_nonlocal_table_local():
    table = netplug.behavior("chsh", set={"visibility": 0.72}).marginal().round(3)
    assert netplug.fit("chsh", data=table, effort=0.02).verdict == "inconclusive"
