"""No command loses a file."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

POINT = "chsh --set visibility=0.9"
WRITERS = [
    (f"run {POINT} --certificate", "file.json"),
    (f"run {POINT} --out", "file.csv"),
    ("run chsh --sweep visibility=0.8:1:0.2 --plot", "file.svg"),
    ("compare chsh --solvers glop --sweep visibility=0.8:1:0.2 --plot", "file.png"),
    ("show chsh --plot", "file.pdf"),
    (f"behavior {POINT} --out", "file.json"),
    (f"behavior {POINT} --shots 100 --out", "file.csv"),
    (f"behavior {POINT} --shots 100 --out", "file.npy"),
    (f"export {POINT} --out", "file.lp"),
    ("fit chsh --set visibility=0 --values 2 --out", "file.json"),
]
LAB = "a,b,x,y,count\n" + "".join(
    f"{a},{b},{x},{y},{850 if a ^ b == x & y else 150}\n"
    for a in (0, 1)
    for b in (0, 1)
    for x in (0, 1)
    for y in (0, 1)
)


@pytest.mark.parametrize(("line", "name"), WRITERS)
def test_only_force_replaces_anothers_file_and_nothing_replaces_a_protected_one(cli, line, name):
    file = Path(name)
    file.write_text(LAB)
    refused = cli(line, name)
    assert (refused.status, refused.out) == (2, "")
    assert name in refused.err and "--force" in refused.err
    file.chmod(0o444)
    assert "write-protected" in cli(line, name, "--force").err
    assert file.read_text() == LAB
    file.chmod(0o640)
    assert cli(line, name, "--force").status == 0
    assert file.read_bytes() != LAB.encode()
    assert cli(line, name).status == 0, "its own output can be written again"
    assert file.stat().st_mode & 0o777 == 0o640
    assert os.listdir() == [name]


@pytest.mark.parametrize("command", ["run --certificate", "run --out", "behavior --out", "fit --out"])
@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_not_even_force_replaces_the_data_under_any_name(cli, command, link):
    Path("lab.csv").write_text(LAB)
    if link:
        link("lab.csv", "alias.csv")
    done = cli(command, "alias.csv" if link else "./lab.csv", "chsh", "--data", "lab.csv", "--force")
    assert done.status == 2 and "also uses" in done.err
    assert Path("lab.csv").read_text() == LAB


@pytest.mark.parametrize("name", ["mine.toml", "plugin.py"])
def test_the_scenario_and_a_plugin_are_files_that_are_read(cli, write, name):
    write("mine.toml", '[network]\nsources = [[1, 2]]\n[physics]\nmodel = "chsh"\n')
    write("plugin.py", "import netplug\n\n@netplug.hookimpl\ndef netplug_scenarios():\n    return []\n")
    before = Path(name).read_text()
    assert cli("run mine.toml --plugin plugin.py --force --certificate", name).status == 2
    assert Path(name).read_text() == before


def test_one_kind_of_output_does_not_replace_another(cli):
    assert cli(f"run {POINT} --certificate both.json --out both.json").status == 2
    assert cli(f"run {POINT} --certificate proof.json").status == 0
    assert cli("behavior chsh --out proof.json").status == 2
    assert cli("verify proof.json").status == 0


def test_sampled_counts_that_someone_edited_are_no_longer_ours(cli):
    assert cli("behavior chsh --shots 100 --out counts.csv").status == 0
    Path("counts.csv").write_text(LAB)
    assert cli("behavior chsh --shots 100 --out counts.csv").status == 2


@pytest.mark.skipif(not Path("/dev/stdout").exists(), reason="no /dev/stdout")
def test_standard_output_gets_the_file_alone_and_keeps_what_it_held():
    Path("log").write_text("before\n")
    with open("log", "a") as log:
        command = [sys.executable, "-m", "netplug", "run", *POINT.split(), "--certificate", "/dev/stdout"]
        done = subprocess.run(command, stdout=log, stderr=subprocess.PIPE, text=True, check=True)
    first, _, rest = Path("log").read_text().partition("\n")
    assert (first, json.loads(rest)["kind"]) == ("before", "certificate")
    assert "nonlocal" in done.stderr
