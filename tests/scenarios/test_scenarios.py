"""Scenario files, parameters and wirings."""

from pathlib import Path

import pytest

import netplug

FILE = """\
[network]
sources = [[1, 2, 3], [2, 4, 5], [3, 4, 6], [1, 5, 6]]
ports = { 3 = [3, 1] }

[physics]
model = "photonic"
t = 0.1

[witness]
semantics = "token"

[sweep]
t = "0.2:0.23:0.01"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_runs_its_own_sweep(encoding):
    Path("mine.toml").write_bytes(FILE.replace("\n", "\r\n").replace("t = 0", "t =\xa00").encode(encoding))
    result = netplug.run("mine.toml")
    assert [(p.parameters["t"], p.certified) for p in result.points] == [
        (0.2, True),
        (0.21, True),
        (0.22, False),
        (0.23, False),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[physics]", "[physic]", "did you mean 'physics'"),
        ("t = 0.1", "efficency = 0.1", "physics.efficency: .*did you mean 'efficiency'"),
        ("t = 0.1", "t = 1.5", "physics.t: .*from 0 to 1"),
        ("t = 0.1", "t = nan", "physics.t"),
        ("t = 0.1", "t = 0,1", "line 7"),
        ('"token"', '"tokens"', "witness.semantics: .*did you mean 'token'"),
        ("sources =", "source =", "did you mean 'sources'"),
        ("[3, 1] }", "[3, 2] }", r"ports: party 3 has sources \[1, 3\]"),
        ("[1, 5, 6]", "[1, 5, 8]", "party 7 has no source"),
        ("[1, 5, 6]", "[1, 5, 5]", "source 4 names a party twice"),
        ('t = "0.2', 'u = "0.2', "sweep.u"),
        ("[network]", "format = 2\n[network]", "format 2"),
    ],
)
def test_a_mistake_is_named_with_its_key(write, old, new, message):
    with pytest.raises(netplug.InputError, match=f"mine.toml: .*{message}"):
        netplug.load_scenario(write("mine.toml", FILE.replace(old, new)))


def test_the_bundled_wirings():
    ring, cycle = (netplug.load_scenario(name).network for name in ("ring9", "cycle4"))
    assert ring.sources == ((1, 2, 8), (3, 4, 6), (2, 4, 5), (6, 7, 9), (5, 7, 8), (1, 3, 9))
    assert cycle.ports == ((4, 1), (1, 2), (2, 3), (3, 4))


@pytest.mark.parametrize(
    ("network", "semantics"),
    [
        ({"sources": [[1, 2]], "inputs": 2}, "bell"),
        ({"sources": [[1, 2], [2, 3]], "outcomes": [2, 4, 2], "inputs": [2, 1, 2]}, "bilocal"),
        ({"topology": "cycle", "parties": 3}, "inflation"),
        ({"topology": "ring", "outcomes": ["0", "L", "R", "2"]}, "token"),
    ],
)
def test_a_scenario_without_a_witness_gets_a_fitting_one(network, semantics):
    assert netplug.load_scenario({"network": network}).settings["witness"]["semantics"] == semantics


def test_settings_are_an_equivalent_scenario():
    scenario = netplug.load_scenario("ring9", set={"physics.t": 0.3, "amplitudes": {1: [1, 1j, 1]}})
    assert netplug.load_scenario(scenario.settings).settings == scenario.settings


def test_without_physics_it_asks_for_data():
    with pytest.raises(netplug.InputError, match="--data"):
        netplug.run({"network": {"sources": [[1, 2]]}})
