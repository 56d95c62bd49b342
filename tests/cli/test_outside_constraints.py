"""A plugin's constraint on a bundled test is named beside the verdict, and can be switched off."""

import pytest

import netplug

PLUGIN = """
import numpy as np
import netplug


def never_both_zero(space):
    return netplug.Rows([netplug.Term(np.eye(1, space.size))], [np.zeros(1)], str)


@netplug.hookimpl
def netplug_constraints():
    yield netplug.Constraint("extra", "unsound on purpose", "bell", 4, never_both_zero)
"""
POINT = "chsh --set visibility=0.7 --plugin extra.py"


@pytest.fixture(autouse=True)
def _plugin(write):
    write("extra.py", PLUGIN)


@pytest.mark.parametrize(
    "line",
    [
        f"run {POINT}",
        "run chsh --sweep visibility=0:1:0.5 --plugin extra.py",
        f"compare {POINT} --solvers glop",
    ],
)
def test_the_text_names_it_and_the_switch(cli, line):
    assert "without=extra" in cli(line).out
    assert "extra" not in cli(line, "--set", "without=extra").out


def test_switching_it_off_restores_the_verdict(cli):
    assert cli(f"run {POINT} --json").json["points"][0]["verdict"] == "nonlocal"
    assert cli(f"run {POINT} --set without=extra --json").json["points"][0]["verdict"] == "local"


def test_a_saved_result_still_names_it():
    result = netplug.run("chsh", set={"visibility": 0.7}, plugins=["extra.py"])
    result.save("result.json")
    assert "without=extra" in repr(netplug.read_result("result.json"))


def test_a_misspelt_name_is_refused(cli):
    done = cli(f"run {POINT} --set without=extro")
    assert done.status == 2 and "extra" in done.err
