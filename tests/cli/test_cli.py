"""The commands, their output and their exit statuses."""

import csv
import io
from pathlib import Path

import pytest

import netplug


def test_run_prints_json_in_the_promised_shape(cli):
    found = cli("run ring6 --sweep t=0:0.4:0.1 --json").json
    assert (found["format"], found["scenario"], found["solver"]) == (1, "ring6", "glop")
    assert (
        found["points"][1].items()
        >= {"parameters": {"t": 0.1}, "verdict": "nonlocal", "assumptions": []}.items()
    )
    assert found["points"][1]["slack"] > 0
    assert (
        found["intervals"][0].items() >= {"parameter": "t", "high": 0.292893, "verdict": "nonlocal"}.items()
    )


def test_a_sweep_prints_a_chart_and_its_ranges_in_words(cli):
    done = cli("run ring6 --sweep t=0:1:0.05")
    assert (done.status, done.err) == (0, "")
    assert ".NNNNN.........NNNNN." in done.out
    assert "to 0.292893" in done.out
    assert "between grid points were not" in done.out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run rong6", "ring6"),
        ("run ring7", "multiple of 3"),
        ("run cycle2", "from 3"),
        ("run ring999999999999", "30000"),
        ("run missing.toml", "missing.toml"),
        ("run ring6 --solver mosek", "ecos, glop, glpk, highs, scs"),
        ("run ring6 --set tt=0.1", "efficiency"),
        ("run ring6 --set t=1.5", "from 0 to 1"),
        ("run ring6 --set t=__import__('os')", "give a number"),
        ("run ring6 --sweep t=0:2:0.5", "from 0 to 1"),
        ("run ring6 --sweep t=0:1:1e-12", "1.0e12 points"),
        ("run ring6 --sweep t=0:1:1e-4 --sweep phase=0:1:1e-4", "limit"),
        ("run ring6 --sweep t=1:0:0.1", "START:STOP:STEP"),
        ("run ring30 --set window=none", "limit"),
        ("run ring6 --data missing.csv", "missing.csv"),
        ("run ring6 --plot figure.doc", ".png"),
        ("run ring6 --certificate no/such/folder.json", "cannot be written"),
        ("run ring6 --confidence 99", "0.99"),
        ("run ring6 --jobs 0", "jobs"),
        ("behavior ring30", "limit"),
        ("behavior ring6 --shots 0", "shots"),
        ("fit ring30", "limit"),
        ("export ring6 --out point.txt", ".mps"),
    ],
)
def test_bad_input_ends_with_one_line_and_status_2(cli, line, words):
    done = cli(line)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert words in done.err


@pytest.mark.parametrize("scenario", ["ring6", "ring30", "cycle4", "rgb4", "chsh", "bilocal", "ghz", "w"])
def test_every_scenario_is_listed_shown_and_verified(cli, scenario):
    assert scenario.rstrip("0123456789") in cli("list").out
    assert cli("show --json", scenario).json["counts"]["strategies"] > 0
    assert "class 2" in cli("show", scenario).out
    (swept,) = cli("show --json", scenario).json["sweep"]
    assert cli(f"run {scenario} --set {swept}=0.9 --certificate proof.json").status == 0
    assert "accepted: nonlocal" in cli("verify proof.json --inequality latex").out


def test_behavior_prints_csv(cli):
    rows = list(csv.DictReader(io.StringIO(cli("behavior ring6 --set t=0.1").out)))
    assert len(rows) == 581
    assert sum(float(row["probability"]) for row in rows) == pytest.approx(1, abs=1e-14)
    counts = list(csv.DictReader(io.StringIO(cli("behavior ring6 --shots 500").out)))
    assert sum(int(row["count"]) for row in counts) == 500


def test_compare_reports_each_solver(cli):
    found = cli("compare ring6 --sweep t=0:0.4:0.1 --solvers glop,highs --json").json
    assert [(entry["solver"], entry["other_verdicts"]) for entry in found["solvers"]] == [
        ("glop", 0),
        ("highs", 0),
    ]


@pytest.mark.parametrize(
    ("line", "name", "start"),
    [
        ("run ring6 --sweep t=0:1:0.1", "sweep.pdf", b"%PDF"),
        ("run ring6 --sweep t=0:0.4:0.2 --sweep phase=0:1:0.5", "phases.png", b"\x89PNG"),
        ("compare ring6 --sweep t=0:1:0.25 --solvers glop,highs", "solvers.svg", b"<?xml"),
        ("show ring6", "network.png", b"\x89PNG"),
    ],
)
def test_plots_are_written(cli, line, name, start):
    assert cli(line, "--plot", name).status == 0
    assert Path(name).read_bytes().startswith(start)


def test_the_bracket_shades_local_open_and_nonlocal():
    result = netplug.run("ghz", sweep={"visibility": [0.2, 0.3, 0.41, 0.5]}, fit=True)
    assert [point.verdict for point in result.points] == ["local", "local", "inconclusive", "nonlocal"]
    assert [text.get_text() for text in result.plot().legends[0].get_texts()] == [
        "nonlocal",
        "local",
        "still open",
    ]


def test_an_output_never_overwrites_an_input(cli):
    cli("behavior chsh --out data.json")
    before = Path("data.json").read_text()
    assert cli("run chsh --data data.json --certificate data.json").status == 2
    assert Path("data.json").read_text() == before


def test_a_scenarios_name_stays_text_in_a_notebook_and_a_plot(write):
    path = write("<b>$x^$.toml", '[network]\nsources = [[1, 2]]\n[physics]\nmodel = "chsh"\n')
    result = netplug.run(path, sweep={"visibility": [0, 1]})
    assert "&lt;b&gt;$x^$" in result._repr_html_()
    assert result.plot("figure.png").axes[0].get_title() == r"<b>\$x^\$"


@pytest.mark.parametrize(
    ("line", "backends"),
    [("--help", []), ("plugins", []), ("list", []), ("run ring6 --set t=0.1", ["ortools"])],
)
def test_backends_are_imported_only_when_used(python, line, backends):
    imported = python("-X", "importtime", "-m", "netplug", *line.split()).err
    assert ("numpy" in imported) == (line != "--help")
    heavy = ["qutip", "cvxpy", "ortools", "highspy", "matplotlib", "distributed", "scipy.optimize"]
    assert [name for name in heavy if f" {name}\n" in imported] == backends
