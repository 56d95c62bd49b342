"""The commands as Python functions."""

import argparse
import inspect
import re
import tracemalloc
from pathlib import Path

import highspy
import numpy as np
import pandas
import pytest

import netplug
from netplug.cli.arguments import parser
from netplug.files.data import Reading

(COMMANDS,) = (a.choices for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
# These only choose what is printed: a function returns an object, and raises its errors.
PRINTING = {"help", "json", "inequality", "debug"}
RENAMED = {"show": "describe", "plugin": "plugins", "file": "certificate"}


@pytest.mark.parametrize("command", sorted(COMMANDS.keys() - {"list", "plugins"}))
def test_every_option_of_a_command_is_an_argument_of_its_function(command):
    parameters = inspect.signature(getattr(netplug, RENAMED.get(command, command))).parameters
    accepted = {*parameters, *PRINTING}
    if any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
        accepted |= Reading.__annotations__.keys()
    assert {RENAMED.get(action.dest, action.dest) for action in COMMANDS[command]._actions} <= accepted


def test_the_options_for_data_reach_the_reader_of_every_function():
    table = netplug.behavior("chsh").marginal()
    rows = [f"{x},{y},{a},{b},{table[a, b, x, y]:.17g}" for a, b, x, y in zip(*table.nonzero(), strict=True)]
    Path("lab.csv").write_text("\n".join(["i,j,k,l,m", *rows]))
    data = {"data": "lab.csv", "columns": "x,y,a,b,probability", "exact": True}
    result = netplug.run("chsh", **data, certificate="proof.json")
    assert result.points[0].verdict == "nonlocal"
    assert netplug.compare("chsh", **data, solvers=["highs"]).results[0].points[0].verdict == "nonlocal"
    assert netplug.verify("proof.json", **data).accepted
    assert netplug.behavior("chsh", **data).marginal() == pytest.approx(table)
    assert netplug.describe("chsh", **data, plot="network.svg")["lp"]
    assert netplug.fit("chsh", **data, effort=0.001).distance > 0.1
    netplug.export("chsh", **data, out="point.lp")
    assert Path("point.lp").stat().st_size and Path("network.svg").stat().st_size


@pytest.mark.parametrize("function", ["run", "compare", "behavior", "describe", "fit", "plan"])
def test_a_misspelt_argument_is_an_error(function):
    with pytest.raises(TypeError, match="sweeep"):
        getattr(netplug, function)("chsh", sweeep={"visibility": [1]})


def test_a_result_gives_its_inequalities():
    assert len(netplug.run("chsh", set={"visibility": 1}).inequalities) == 1
    assert netplug.run("chsh", set={"visibility": 0.5}).inequalities == []


def test_the_dataframe_has_a_plain_column_for_each_parameter_and_number():
    result = netplug.run("ring30", set={"efficiency": 0.8, "postselect": True}, sweep={"t": [0.1, 0.4]})
    frame = result.to_dataframe()
    assert list(frame.columns[:4]) == ["t", "efficiency", "verdict", "slack"]
    assert list(frame.verdict) == ["conditional", "inconclusive"]
    assert frame.margin.dtype == frame.slack.dtype == float
    assert all(isinstance(cell, str | float) for cell in frame.to_numpy().flat)
    assert not [name for name in [*frame, *pandas.DataFrame(result.points)] if name.startswith("_")]


def test_a_refined_end_is_the_same_on_every_grid():
    grids = ("0.1:0.4:0.1", "0.25:0.35:0.013", [0.01, 0.49])
    assert {netplug.run("ring6", sweep={"t": grid}).intervals[0].high for grid in grids} == {0.292893}


class LongNames:
    @netplug.hookimpl
    def netplug_constraints(self):
        def rows(space):
            return netplug.Rows([netplug.Term(np.eye(2, space.size))], [np.zeros(2)], str, name)

        def name(k):
            return "long" * 70 + str(k)

        yield netplug.Constraint("long", "", "bell", 4, rows)


@pytest.mark.parametrize("name", ["point.mps", "point.lp"])
def test_exported_names_are_short_and_distinct_and_the_lp_keeps_its_optimum(name):
    netplug.export("chsh", name, plugins=[LongNames()])
    assert 240 < max(map(len, re.split(r"[\s:]+", Path(name).read_text()))) <= 255
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(name)
    solver.run()
    assert solver.getNumRow() == netplug.describe("chsh", plugins=[LongNames()])["lp"]["rows"]
    slack = netplug.run("chsh", set={"visibility": 1}, plugins=[LongNames()]).points[0].slack
    assert solver.getObjectiveValue() == pytest.approx(slack) and slack > 0


def test_showing_a_network_holds_none_of_its_distribution():
    tracemalloc.start()
    try:
        found = netplug.describe({"network": {"topology": "ring", "parties": 150, "outcomes": 256}})
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(found["ports"]) == 150
    assert peak < 256**3 * 8, "not even the marginal of one source's parties is held"
