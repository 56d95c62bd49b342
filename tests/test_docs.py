"""The manual's commands and snippets run, and print what it says they print.

A block that starts with `# name.ext` is a file. In a console block, each line after a command must appear in
its output, and a command that ends in `# status 2` must end so. Blocks marked `console slow` or
`python slow` run with `-m slow`. Blocks marked `sh` install things or start servers, and are left to CI and
the Dask test.
"""

import os
import re
import shlex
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
BLOCK = re.compile(r"^```(\w*)( slow)?\n(.*?)^```", re.M | re.S)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


@pytest.fixture
def shell(tmp_path, cli):
    """Run a command with this environment's programs. pip installs offline, into the scratch folder."""
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("build", "*.egg-info"))
    site = tmp_path / "site"
    pip = {"PIP_TARGET": str(site), "PIP_NO_INDEX": "1", "PIP_NO_DEPS": "1"}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    def run(command):
        # Most commands need no shell and no new process, which would take longer than they do.
        if command.startswith("netplug ") and not (site.exists() or re.search(r"[|<>;&$]|/dev/", command)):
            status, out, err = cli("", *shlex.split(command, comments=True)[1:])
        else:
            line = command.replace("pip install", "python -m pip install --no-build-isolation")
            environment = os.environ | pip | {"PATH": path, "PYTHONPATH": str(site)}
            done = subprocess.run(line, shell=True, env=environment, capture_output=True, text=True)
            status, out, err = done.returncode, done.stdout, done.stderr
        assert status == int(command.partition("# status ")[2] or 0), f"{command}\n{out}{err}"
        return err + out

    return run


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for link, anchor in re.findall(r"\]\((?!https)([^)#]*)#?([^)]*)\)", read(page)):
        target = (ROOT / page).parent / link if link else ROOT / page
        assert target.exists(), link
        if anchor:
            titles = re.findall(r"^#+ (.*)", read(target).lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles], link


def test_the_readme_links_to_every_page():
    assert [page for page in PAGES if page.startswith("docs") and f"({page})" not in read("README.md")] == []


def test_the_citation_and_the_guides_name_this_version():
    assert f"\nversion: {netplug.__version__}\n" in read("CITATION.cff")
    guides = "".join(read(page) for page in PAGES if "guide" in page)
    assert set(re.findall(r"netplug (\d+\.\d+\.\d+)", guides)) == {netplug.__version__}


@pytest.mark.parametrize(
    ("page", "whole"),
    [(page, False) for page in PAGES]
    + [pytest.param(page, True, marks=pytest.mark.slow) for page in PAGES if " slow\n" in read(page)],
)
def test_page(page, whole, shell, write):
    for language, slow, block in BLOCK.findall(read(page)):
        if file := re.match(r"# (\S+\.\w+)\n", block):
            # Data files have no comments.
            write(file[1], block if language in ("toml", "python") else block[file.end() :])
        elif slow and not whole:
            continue
        elif language == "python":
            exec(block, {})
        elif language == "console":
            for command, expected in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.M):
                output = shell(command)
                for line in expected.splitlines():
                    pattern = ".*".join(map(re.escape, line.split("...")))
                    assert re.search(pattern, output), f"{command}\nlacks: {line}\n{output}"


def test_the_star_example_passes_its_own_tests(shell):
    shell("pip install ./examples/netplug-star")
    assert "star (netplug-star 1.0.0)" in shell("netplug plugins")
    assert " passed" in shell("pytest examples/netplug-star")


def test_the_notebook_shows_results_and_a_plot():
    notebook = nbformat.read(ROOT / "examples/ring6.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300).execute()
    result, plot, table, checked, nested, plan, counts = (
        cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"
    )
    assert "0.292893" in result["text/html"]
    assert "image/png" in plot
    assert checked["text/plain"].startswith("accepted")
    assert "verdict" in table["text/html"]
    assert "t = 0.4: nonlocal" in nested["text/html"]
    assert "shots" in plan["text/plain"]
    assert "conditional" in counts["text/html"]


def test_the_reference_names_the_whole_api():
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert [name for name in netplug.__all__ if name != "__version__" and f"`{name}" not in reference] == []


def test_the_manual_names_every_key_of_the_bundled_scenarios():
    manual = "".join(read(f"docs/{page}.md") for page in ("scenarios", "models"))
    for name in ("ring6", "rgb4", "chsh", "bilocal", "ejm", "ghz"):
        keys = [key for table in netplug.load_scenario(name).settings.values() for key in table]
        assert [key for key in keys if f"`{key}`" not in manual] == []


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^python3 .*pytest.*$", (ROOT / "README.md").read_text(encoding="utf-8"), re.M)
    assert command in (ROOT / ".ci/run").read_text()
