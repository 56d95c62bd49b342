import numpy as np
import pytest
from scipy import sparse

from netplug import Interval
from netplug.arithmetic.tangent import Tangent

MATRIX = np.array([[1.0, -2, 0.5], [0, 3, -3]])
FORMULAS = {
    "product": (lambda x: x * x[[1, 2, 0]] - x, lambda x: x * x[[1, 2, 0]] - x),
    "ratio": (lambda x: x / (x[[2, 0, 1]] + 1), lambda x: x / (x[[2, 0, 1]] + 1)),
    "root": (lambda x: x.sqrt() * x, lambda x: np.sqrt(x) * x),
    "clip": (lambda x: (x * 2).clip(0, 1), lambda x: (x * 2).clip(0, 1)),
    "all": (lambda x: x.product() + x.sum(), lambda x: x.prod() + x.sum()),
    "mapped": (lambda x: (x * x).mapped(sparse.csr_array(MATRIX)), lambda x: MATRIX @ x**2),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_the_true_value_is_the_slope_plus_a_number_within_the_rest(name):
    bounded, exact = FORMULAS[name]
    random = np.random.default_rng(0)
    for _ in range(20):
        middle = random.uniform(0.2, 0.8, 3)
        radius = middle * 10.0 ** random.uniform(-6, -0.1)
        x = Tangent.spanning(Interval(middle - radius, middle + radius))
        found = bounded(x)
        for d in [*random.choice([-1.0, 1.0], (6, 3)), *random.uniform(-1, 1, (4, 3))]:
            value = exact(x.rest.middle + x.slope @ d * (1 - 1e-9))
            rest = value - found.slope @ d * (1 - 1e-9)
            assert np.all((found.rest.low <= rest) & (rest <= found.rest.high))
            assert np.all((found.low <= value) & (value <= found.high))


def test_an_error_cancels_itself():
    x = Tangent.spanning(Interval([0.4], [0.6]))
    assert (x - x).radius < 1e-14


def test_an_inverted_interval_is_refused():
    with pytest.raises(ArithmeticError):
        Tangent.spanning(Interval([0.6], [0.4]))
