"""The soundness test for semantics and constraints: no explicit local model may be certified."""

import numpy as np

from ..commands.run import run
from ..model.local_model import LocalModel
from ..scenarios.scenario import Scenario
from .cases import ScenarioSuite, require_loaded
from .local_models import random_local_model, random_token_model


class SoundnessSuite(ScenarioSuite):
    """Set `scenarios` to scenarios whose witness uses your semantics or constraints. Physics is ignored."""

    #: Models drawn for each scenario and test, and the seed of the first.
    trials = 20
    seed = 0

    def model_of_assumed_form(self, scenario: Scenario, random: np.random.Generator) -> LocalModel:
        """A local model that meets the semantics' premise. Override this if yours has one."""
        if scenario.settings["witness"]["semantics"] == "token":
            return random_token_model(scenario.network, random, uniform=random.random() < 0.5)
        return random_local_model(scenario.network, random)

    def test_local_models_are_never_nonlocal(self, scenario: Scenario) -> None:
        require_loaded(scenario.internal.registry)
        for seed in range(self.seed, self.seed + self.trials):
            model = random_local_model(scenario.network, np.random.default_rng([seed, 0]))
            (point,) = run(scenario, data=model, debug=True).points
            assert point.verdict != "nonlocal", f"the local model of seed {seed} is nonlocal: {point.reason}"

    def test_models_of_the_assumed_form_are_never_certified(self, scenario: Scenario) -> None:
        require_loaded(scenario.internal.registry)
        for seed in range(self.seed, self.seed + self.trials):
            model = self.model_of_assumed_form(scenario, np.random.default_rng([seed, 1]))
            (point,) = run(scenario, data=model, debug=True).points
            assert not point.certified, f"the local model of seed {seed} is {point.verdict}: {point.reason}"
            # A witness that refuses every model would pass without having been tested.
            assert point.slack is not None, f"the model of seed {seed} was not tested: {point.reason}"
