"""The manual's commands and snippets run, and print what it says they print.

A block that starts with `# name.ext` is a file. In a console block, each line after a command must appear in
its output. Blocks marked `sh` install things or start servers, and are left to CI and the Dask test.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

import netplug

ROOT = Path(__file__).parents[1]
PAGES = [
    "README.md",
    "examples/netplug-star/README.md",
    *(f"docs/{p.name}" for p in sorted(ROOT.glob("docs/*.md"))),
]


@pytest.fixture
def shell(tmp_path):
    """Run a command with this environment's programs. pip installs offline, into the scratch folder."""
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("build", "*.egg-info"))
    site = str(tmp_path / "site")
    pip = {"PIP_TARGET": site, "PIP_NO_INDEX": "1", "PIP_NO_DEPS": "1"}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    def run(command):
        command = command.replace("pip install", "python -m pip install --no-build-isolation")
        environment = os.environ | pip | {"PATH": path, "PYTHONPATH": site}
        done = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
        return done.stdout

    return run


@pytest.mark.parametrize("page", PAGES)
def test_page(page, shell, write):
    text = (ROOT / page).read_text(encoding="utf-8")
    for link, anchor in re.findall(r"\]\((?!https)([^)#]+)#?([^)]*)\)", text):
        target = (ROOT / page).parent / link
        assert target.exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text(encoding="utf-8").lower()
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S):
        if file := re.match(r"# (\S+\.\w+)\n", block):
            write(file[1], block)
        elif language == "python":
            exec(block, {})
        elif language == "console":
            for command, expected in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.M):
                output = shell(command)
                for line in expected.splitlines():
                    assert re.search(".*".join(map(re.escape, line.split("..."))), output), output


def test_the_star_example_passes_its_own_tests(shell):
    shell("pip install ./examples/netplug-star")
    assert "star (netplug-star 1.0.0)" in shell("netplug plugins")
    assert " passed" in shell("pytest examples/netplug-star")


def test_the_notebook_shows_results_and_a_plot():
    notebook = nbformat.read(ROOT / "examples/ring6.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300).execute()
    result, plot, checked, counts = (
        cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"
    )
    assert "0.292893" in result["text/html"]
    assert "image/png" in plot
    assert checked["text/plain"].startswith("accepted")
    assert "conditional" in counts["text/html"]


def test_the_reference_names_the_whole_api():
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert [name for name in netplug.__all__ if name != "__version__" and f"`{name}" not in reference] == []


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^python3 .*pytest.*$", (ROOT / "README.md").read_text(encoding="utf-8"), re.M)
    assert command in (ROOT / ".ci/run").read_text()
