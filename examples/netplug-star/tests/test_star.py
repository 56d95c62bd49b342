import numpy as np
import pytest

import netplug
from netplug.testing import ModelSuite, SolverSuite, SoundnessSuite


class TestClarabel(SolverSuite):
    solver = "clarabel"


class TestSinglets(ModelSuite):
    scenarios = ("star3",)


class TestSoundness(SoundnessSuite):
    scenarios = ("star3",)
    trials = 5


def test_the_behavior_has_the_star_inequalitys_value():
    p = netplug.load_scenario("star3", set={"visibility": 0.8}).behavior().marginal()
    sign = np.array([1, -1])
    correlators = np.einsum("abcdxyzw,a,b,c,d->xyzw", p, sign, sign, sign, sign)
    i, j = correlators[..., 0].mean(), np.einsum("xyz,x,y,z", correlators[..., 1], sign, sign, sign) / 8
    assert np.cbrt(abs(i)) + np.cbrt(abs(j)) == pytest.approx(0.8 * np.sqrt(2))


@pytest.mark.parametrize("solver", ["glop", "clarabel"])
def test_both_sides_of_the_threshold(solver):
    above, below = (netplug.run("star3", set={"visibility": v}, solver=solver) for v in (0.75, 0.70))
    assert (above.points[0].verdict, below.points[0].verdict) == ("nonlocal", "inconclusive")
    assert netplug.verify(above.certificate()).accepted
