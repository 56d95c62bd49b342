"""What the suites share."""

from collections.abc import Sequence
from typing import Any

import pytest

from ..extension.registry import Registry
from ..scenarios.loading import load_scenario
from ..scenarios.scenario import Scenario


def require_loaded(registry: Registry) -> None:
    """A suite that ran without the plugin under test would pass without having tested it."""
    problems = [f"{provider} failed to load: {problem}" for provider, problem in registry.failures]
    assert not problems, "; ".join(problems)


class ScenarioSuite:
    #: Anything that `load_scenario` accepts. Each test runs on each of them.
    scenarios: Sequence[Any] = ()
    #: Unpackaged plugins to load as well.
    plugins: Sequence[Any] = ()

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        if not self.scenarios:
            pytest.fail(f"{type(self).__name__} needs a list of `scenarios`")
        if "scenario" in metafunc.fixturenames:
            metafunc.parametrize("scenario", self.scenarios, indirect=True)

    @pytest.fixture
    def scenario(self, request: pytest.FixtureRequest) -> Scenario:
        return load_scenario(request.param, plugins=self.plugins)
