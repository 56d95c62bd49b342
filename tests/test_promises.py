"""What a release stored still opens, and what it offered is still there. Only ever add to `stored/`."""

import inspect
import json
import shutil
from pathlib import Path

import pytest

import netplug

STORED = Path(__file__).with_name("stored")


def each(pattern):
    return pytest.mark.parametrize(
        "path", sorted(STORED.glob(f"*/{pattern}")), ids=lambda p: f"{p.parent.name}/{p.name}"
    )


@each("certificate-*.json")
def test_certificates_are_accepted_with_their_verdicts(path):
    checked = netplug.verify(path)
    assert checked.problems == []
    assert [p.verdict for p in checked.points] == [
        p["verdict"] for p in json.loads(path.read_text())["points"]
    ]


@each("model.json")
def test_models_are_accepted(path):
    assert [point.verdict for point in netplug.verify(path).points] == ["local"]


@each("result.json")
def test_results_open_whole(path):
    assert netplug.read_result(path).to_dict() == json.loads(path.read_text())


@each("scenario.toml")
def test_scenarios_run_and_their_sweeps_resume(path):
    shutil.copy(path.with_name("rows.csv"), "rows.csv")
    verdicts = [point.verdict for point in netplug.read_result(path.with_name("result.json")).points]
    assert [point.verdict for point in netplug.run(path).points] == verdicts
    assert [point.verdict for point in netplug.run(path, out="rows.csv").points] == verdicts
    assert Path("rows.csv").read_text() == path.with_name("rows.csv").read_text()


@each("api.json")
def test_the_api_keeps_its_names_and_arguments(path):
    for name, arguments in json.loads(path.read_text()).items():
        thing = netplug
        for part in name.split("."):
            thing = getattr(thing, part)
        present = list(inspect.signature(thing).parameters) if arguments else []
        assert [argument for argument in present if argument in arguments] == arguments, name
