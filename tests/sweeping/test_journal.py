"""`--out`: nothing is lost, and nothing is mixed."""

import csv
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

SWEEP = "run ring6 --sweep t=0:0.4:0.05 --out rows.csv --json"


def column(name):
    with open("rows.csv", newline="") as file:
        return [row[name] for row in csv.DictReader(file)]


@pytest.mark.parametrize("kept", [0.0, 0.03, 0.5, 0.999, 1.0])
def test_a_sweep_resumes_from_any_cut(cli, kept):
    whole, text = cli(SWEEP).json, Path("rows.csv").read_text()
    values = column("t")
    Path("rows.csv").write_text(text[: int(kept * len(text))])
    resumed = cli(SWEEP, "--certificate", "proof.json").json
    assert [p["verdict"] for p in resumed["points"]] == [p["verdict"] for p in whole["points"]]
    assert resumed["intervals"] == whole["intervals"]
    assert column("t") == values
    assert cli("verify proof.json").status == 0


def test_finished_points_are_not_computed_again(cli):
    cli(SWEEP)
    Path("rows.csv").write_text(Path("rows.csv").read_text().replace("the LP is feasible", "kept"))
    assert cli(SWEEP).json["points"][0]["reason"].startswith("kept")


@pytest.mark.parametrize("other", ["--set phase=0.1", "--solver highs", "--set classes=[3,4]"])
def test_another_runs_rows_are_refused_and_kept(cli, other):
    cli(SWEEP)
    before = Path("rows.csv").read_text()
    assert cli(f"{SWEEP} {other}").status == 2
    assert Path("rows.csv").read_text() == before


def test_a_foreign_file_is_left_alone(cli, write):
    write("rows.csv", "my notes")
    assert cli(SWEEP).status == 2
    assert Path("rows.csv").read_text() == "my notes"


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_process_resumes(cli, how):
    line = "run ring6 --sweep t=0:1:0.0005 --out rows.csv"
    process = subprocess.Popen(
        [sys.executable, "-m", "netplug", *line.split()],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # background jobs ignore it
    )
    while process.poll() is None and not (Path("rows.csv").exists() and len(column("t")) > 20):
        time.sleep(0.01)
    process.send_signal(how)
    assert b"Traceback" not in process.communicate()[1]
    assert len(column("t")) < 2001
    assert cli(line).status == 0
    assert column("t") == [str(k / 2000) for k in range(2001)]
