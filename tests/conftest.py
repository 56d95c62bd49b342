import json
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest

import netplug
from netplug.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root():
    return Path(__file__).parents[1]


@pytest.fixture
def cli(capsys):
    """Run the command in this process. The first argument is split at spaces, the others are not."""

    def run(line, *more):
        try:
            status = main([*line.split(), *map(str, more)])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def python():
    """Run a fresh interpreter."""

    def run(*arguments, **options):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)], capture_output=True, text=True, **options
        )
        return Outcome(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def write():
    def write(name, text):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(textwrap.dedent(text), encoding="utf-8")
        return name

    return write


@pytest.fixture
def decide():
    """The verdict at one point; keywords set parameters."""

    def decide(scenario, data=None, solver="glop", **values):
        (point,) = netplug.run(scenario, set=values, data=data, solver=solver, debug=True).points
        return point

    return decide


@pytest.fixture
def behavior():
    return lambda scenario, **values: netplug.load_scenario(scenario, set=values).behavior()


@pytest.fixture
def ends():
    """The ends of the one certified range over these values of a parameter."""

    def ends(scenario, name, values, **fixed):
        (interval,) = netplug.run(scenario, set=fixed, sweep={name: values}, debug=True).intervals
        assert interval.verdict == "nonlocal"
        return interval.low, interval.high

    return ends
