"""The suites of `netplug.testing` catch what they are meant to."""

import numpy as np
import pytest

import netplug
from netplug.testing import ModelSuite, SolverSuite, SoundnessSuite
from netplug_plugins.solvers.highs import Highs


def first_two_are_equal(space):
    return netplug.Rows([netplug.Term(np.eye(1, space.size) - np.eye(1, space.size, 1))], [np.zeros(1)], str)


def flipped(lp):
    found = Highs()(lp)
    return netplug.Solution(found.primal, -found.dual)


class Coin(netplug.Behavior):
    """Everyone sees one coin, whatever the wiring."""

    def compute(self, parties):
        values = np.zeros(self.network.shape(parties))
        values.flat[[0, -1]] = 0.5
        return values


class Faulty:
    @netplug.hookimpl
    def netplug_constraints(self):
        for semantics in ("bell", "token"):
            yield netplug.Constraint("unsound", "", semantics, 4, first_two_are_equal)

    @netplug.hookimpl
    def netplug_solvers(self):
        yield netplug.Solver("flipped", "", lambda: flipped)

    @netplug.hookimpl
    def netplug_physical_models(self):
        yield netplug.PhysicalModel("coin", "", lambda network, _: Coin(network))


@pytest.mark.parametrize(("scenario", "chosen"), [("chsh", {}), ("ring6", {"noisy": False})])
def test_an_unsound_constraint_fails(scenario, chosen):
    with pytest.raises(AssertionError, match=r"local model of seed \d+ is (nonlocal|conditional)"):
        SoundnessSuite().test_models_of_the_assumed_form_are_never_certified(
            netplug.load_scenario(scenario, set=chosen, plugins=[Faulty()])
        )


def test_a_dual_of_the_wrong_sign_fails():
    with pytest.raises(AssertionError, match="dual"):
        SolverSuite().test_the_dual_is_the_derivative_of_the_optimum(flipped)


def test_a_model_that_ignores_the_wiring_fails():
    scenario = netplug.load_scenario("bilocal", set={"model": "coin"}, plugins=[Faulty()])
    with pytest.raises(AssertionError, match="parties 1 and 3 are correlated"):
        ModelSuite().test_parties_without_a_common_source_are_independent(scenario)


@pytest.mark.parametrize(
    "source",
    [
        "import a_module_that_is_missing",
        "import netplug\n@netplug.hookimpl\ndef netplug_constraint(): ...",
        "import netplug\n@netplug.hookimpl\ndef netplug_constraints(): raise ValueError",
    ],
)
@pytest.mark.parametrize(
    "check",
    [
        SoundnessSuite().test_local_models_are_never_nonlocal,
        SoundnessSuite().test_models_of_the_assumed_form_are_never_certified,
        ModelSuite().test_parties_without_a_common_source_are_independent,
    ],
)
def test_a_plugin_that_did_not_load_fails(write, source, check):
    with pytest.raises((AssertionError, netplug.PluginError), match="broken"):
        check(netplug.load_scenario("chsh", plugins=[write("broken.py", source)]))
