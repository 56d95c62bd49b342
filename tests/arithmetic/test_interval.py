"""The rigorous arithmetic, against exact fractions."""

import operator
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import netplug
from netplug import Evidence, Interval, Probability
from netplug.arithmetic.factored import FactoredMatrix
from netplug.kernel.judge import Trial
from netplug.scenarios.witnesses import main_witness
from netplug.search.engine import Engine

exact = np.vectorize(Fraction, otypes=[object])


def encloses(interval, values):
    return np.all(exact(interval.low) <= values) and np.all(values <= exact(interval.high))


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_operations_enclose_the_exact_result(operation):
    random = np.random.default_rng(0)
    one, other = random.normal(size=(2, 500)) * 10.0 ** random.integers(-20, 20, (2, 500))
    other = np.abs(other) if operation is operator.truediv else other
    result = operation(Interval(one), Interval(other))
    assert encloses(result, operation(exact(one), exact(other)))
    assert np.all(result.radius <= 1e-14 * np.abs(result.middle) + 1e-70)


def test_sums_and_products_enclose_the_exact_result():
    values = np.random.default_rng(1).random((40, 9))
    assert encloses(Interval(values - 0.5).sum(), exact(values - 0.5).sum())
    assert encloses(Interval(values).product(), exact(values).prod(-1))


def test_division_by_a_possible_zero_proves_nothing():
    assert (Interval([1.0]) / Interval([0.0], [1.0])).high[0] == np.inf


def test_a_row_combination_is_enclosed_despite_cancellation():
    random = np.random.default_rng(2)
    rows, columns, which = (random.integers(0, size, 300) for size in (20, 6, 4))
    values, factors, y = random.normal(size=300), random.random(4), random.normal(size=20) * 1e12
    truth = np.zeros(6, dtype=object)
    np.add.at(truth, columns, exact(y)[rows] * exact(values) * exact(factors)[which])
    assert encloses(
        FactoredMatrix(rows, columns, values, which, (20, 6)).enclose(y, Interval(factors)), truth
    )


def test_conditional_probabilities_hold_over_the_rounding_box():
    table = netplug.Table(netplug.Network([[1, 2]]), np.array([[0.12, 0.23], [0.31, 0.34]]))
    bounds = Evidence(table)(Probability((1, 2), sparse.csr_array([[1, 0, 0, 0]]), np.array([[1, 1, 0, 0]])))
    assert bounds.low[0] <= 0.115 / 0.35 < bounds.low[0] + 1e-9
    assert bounds.high[0] - 1e-9 < 0.125 / 0.35 <= bounds.high[0]


@pytest.mark.parametrize("t", [0.1, 0.292893])
def test_the_margin_is_a_lower_bound_on_the_exact_one(t):
    scenario = netplug.load_scenario("ring6", set={"t": t})
    behavior = scenario.behavior()
    instance = Trial(main_witness(scenario.internal, behavior).program, behavior).instance
    y = instance.complete(Engine(scenario.internal.registry, "glop", 60).search(instance).best.y)

    def combined(matrix):
        total = np.zeros(matrix.shape[1], dtype=object)
        factors = exact(instance.factors().middle)[matrix.factors]
        np.add.at(total, matrix.columns, exact(y)[matrix.rows] * exact(matrix.values) * factors)
        return total

    excess = sum(max(entry, 0) for entry in combined(instance.program.left))
    assert 0 < instance.margin(y, ()) <= combined(instance.program.right) @ exact(instance.observed) - excess
