"""No explicit local model is certified, by any bundled semantics."""

import pytest

import netplug
from netplug.testing import SoundnessSuite


def on(sources, semantics, outcomes=("0", "L", "R", "2"), inputs=1, **witness):
    network = {"sources": sources, "outcomes": outcomes, "inputs": inputs}
    return {"network": network, "witness": {"semantics": semantics, **witness}}


RING6 = [[1, 2, 3], [2, 4, 5], [3, 4, 6], [1, 5, 6]]
TOKEN = {
    "ring6": "ring6",
    "ring6, all outcomes": on(RING6, "token", subset="all"),
    "ring6, a window": on(RING6, "token", window=[1, 2, 4, 6]),
    "ring6, postselected": on(RING6, "token", postselect=True),
    "two shared sources": on([[1, 2, 5], [3, 4, 6], [2, 4, 5], [1, 3, 6]], "token"),
    "ring9, a window": on(netplug.load_scenario("ring9").network.sources, "token", window=[1, 2, 3, 4]),
    "cycle3": "cycle3",
    "cycle4": "cycle4",
    "numbered outcomes": on([[1, 2], [2, 3], [1, 3]], "token", outcomes=3),
    "uneven": on([[1, 2, 3, 4], [1, 5], [2, 5], [3, 5, 6]], "token"),
}
OTHERS = {
    "chsh": "chsh",
    "bell, three parties": on([[1, 2, 3]], "bell", [2, 3, 2], [2, 2, 3]),
    "bilocal": "bilocal",
    "bilocal, inputs in the middle": on([[3, 1], [1, 2]], "bilocal", [2, 2, 3], [2, 2, 1]),
    "inflation": "w",
    "inflation with inputs": on([[1, 2], [2, 3]], "inflation", 2, [2, 1, 2], levels=[2, 1]),
    "inflation, merged": on([[1, 2], [2, 3], [1, 3]], "inflation", 3, levels=[2, 2, 1], merge=[["1", "2"]]),
}


class TestToken(SoundnessSuite):
    scenarios = tuple(pytest.param(scenario, id=name) for name, scenario in TOKEN.items())


class TestOthers(SoundnessSuite):
    scenarios = tuple(pytest.param(scenario, id=name) for name, scenario in OTHERS.items())
    trials = 8


@pytest.mark.slow
class TestTenThousandUnderTokens(TestToken):
    seed, trials = 1000, 500


@pytest.mark.slow
class TestManyUnderOthers(TestOthers):
    seed, trials = 1000, 100
