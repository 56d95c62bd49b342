"""`--out`: nothing is lost, and nothing is mixed."""

import csv
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import netplug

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
    reason = cli(SWEEP).json["points"][0]["reason"]
    Path("rows.csv").write_text(Path("rows.csv").read_text().replace(reason, "kept"))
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


def test_force_replaces_a_foreign_file_but_not_another_runs_rows(write):
    options = {"sweep": {"t": [0.1]}, "out": write("rows.csv", "my notes"), "force": True}
    netplug.run("ring6", **options)
    with pytest.raises(netplug.InputError, match="another scenario"):
        netplug.run("ring6", set={"phase": 0.1}, **options)
    assert column("t") == ["0.1"]


def as_release_1_wrote_them():
    with open("rows.csv", newline="") as file:
        rows = [row[:-5] + row[-2:] for row in csv.reader(file)]
    with open("rows.csv", "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def test_later_fields_survive_and_widen_an_older_file(behavior):
    options = {"data": behavior("chsh").marginal(), "exact": True, "out": "rows.csv"}
    first = netplug.run("chsh", **options).points
    assert first[0].shots_needed
    assert netplug.run("chsh", **options).points == first
    as_release_1_wrote_them()
    Path("rows.csv").write_text(Path("rows.csv").read_text().splitlines(keepends=True)[0])
    netplug.run("chsh", **options)
    assert netplug.run("chsh", **options).points == first


def test_an_older_files_nonlocal_rows_stay_only_if_they_are_right(cli):
    cli(SWEEP)
    as_release_1_wrote_them()
    right = Path("rows.csv").read_text()
    expected = [point["verdict"] for point in cli(SWEEP).json["points"]]
    assert Path("rows.csv").read_text() == right
    Path("rows.csv").write_text(re.sub("0.4,inconclusive", "0.4,nonlocal", right))
    assert [point["verdict"] for point in cli(SWEEP).json["points"]] == expected == column("verdict")


def test_rows_go_to_standard_output(python):
    done = python("-m", "netplug", "run", "chsh", "--sweep", "visibility=0:1:1", "--out", "/dev/stdout")
    assert [line.split(",")[1] for line in done.out.splitlines()[:3]] == ["verdict", "local", "nonlocal"]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_process_resumes(cli, how):
    line = "run ring6 --sweep t=0:1:0.0002 --out rows.csv"
    process = subprocess.Popen(
        [sys.executable, "-m", "netplug", *line.split()],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # background jobs ignore it
    )
    while process.poll() is None and not (Path("rows.csv").exists() and len(column("t")) > 20):
        time.sleep(0.01)
    process.send_signal(how)
    assert b"Traceback" not in process.communicate()[1]
    assert len(column("t")) < 5001
    assert cli(line).status == 0
    assert column("t") == [str(k / 5000) for k in range(5001)]
