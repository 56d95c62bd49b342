"""Faulty plugins are named, harm nothing else, and never produce a certified verdict."""

import textwrap

import pytest

import netplug

HEAD = "import time\nimport numpy as np\nimport netplug\nfrom netplug_plugins.solvers.highs import Highs\n"


@pytest.fixture
def plugin(write):
    return lambda source: f"--plugin {write('odd.py', HEAD + textwrap.dedent(source))}"


def solver(body):
    return f"""
        random, calls = np.random.default_rng(0), []
        def solve(lp):
            calls.append(lp)
            honest = Highs()(lp)
            {body}
        @netplug.hookimpl
        def netplug_solvers():
            yield netplug.Solver("odd", "", lambda: solve)
    """


@pytest.mark.parametrize(
    "body",
    [
        "return netplug.Solution(honest.primal + 1, random.normal(size=len(lp.rhs)))",
        "return netplug.Solution(honest.primal + 1, random.normal(size=len(lp.rhs)) * 1e90)",
        "return netplug.Solution(honest.primal + 1, np.sign(lp.rhs) * 1e-300)",
        "return netplug.Solution(random.random(len(lp.cost)), honest.dual)",
    ],
)
@pytest.mark.parametrize("local", ["ring6 --sweep t=0.3:0.7:0.02", "chsh --sweep visibility=0.6:0.7:0.02"])
def test_a_lying_solver_certifies_nothing(cli, plugin, body, local):
    points = cli(f"run {local} --solver odd --json {plugin(solver(body))}").json["points"]
    assert {point["verdict"] for point in points} == {"inconclusive"}


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("exit(0)", "SystemExit"),
        ("time.sleep(60)", "no answer in 2 s"),
        ("netplug.Solution(honest.primal, honest.dual * np.nan)", "NaN"),
        ("netplug.Solution(honest.primal, honest.dual[1:])", "shapes"),
        ("None", "AttributeError"),
    ],
)
def test_a_broken_solver_fails_one_point_and_the_sweep_survives(cli, plugin, fault, words):
    option = plugin(solver(f"return {fault} if len(calls) == 2 else honest"))
    done = cli(f"run ring6 --sweep t=0.1:0.2:0.05 --solver odd --timeout 2 {option}")
    assert done.status == 3
    assert "|N!N" in done.out
    assert words in done.err
    assert "odd.py" in done.err


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import no_such_module", "no_such_module"),
        ("def (", "SyntaxError"),
        ("@netplug.hookimpl\ndef netplug_solver(): yield", "did you mean 'netplug_solvers'"),
        ("def netplug_solvers(): yield", "lacks the decorator"),
        ("@netplug.hookimpl\ndef netplug_solvers(): return ['fast']", "must yield netplug.Solver"),
        (
            "@netplug.hookimpl\ndef netplug_solvers(): yield netplug.Solver('glop', '', None)",
            "already provided by plugin solvers",
        ),
    ],
)
def test_a_plugin_that_does_not_load_is_reported_and_the_rest_works(cli, plugin, source, words):
    (failure,) = cli(f"plugins --json {plugin(source)}").json["failed"]
    assert failure["name"] == "odd.py"
    assert words in failure["error"]
    done = cli(f"run ring6 --set t=0.1 --json {plugin(source)}")
    assert done.json["points"][0]["verdict"] == "nonlocal"
    assert "odd.py" in done.err


def test_an_installed_plugin_is_reported_by_its_distribution(python, write):
    write("broken_optics-2.0.dist-info/METADATA", "Name: broken-optics\nVersion: 2.0\n")
    write("broken_optics-2.0.dist-info/entry_points.txt", "[netplug]\noptics = no_such_module\n")
    done = python("-m", "netplug", "run", "chsh", "--set", "visibility=1")
    assert (done.status, done.out.splitlines()[0]) == (0, "chsh at visibility = 1: nonlocal")
    assert "plugin optics (broken-optics 2.0)" in done.err


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (
            """
            class Flat(netplug.Behavior):
                def compute(self, parties):
                    return np.ones(3) / 3
            @netplug.hookimpl
            def netplug_physical_models():
                yield netplug.PhysicalModel("flat", "", lambda network, settings: Flat(network))
            """,
            "--set model=flat",
        ),
        (
            """
            @netplug.hookimpl
            def netplug_constraints():
                rows = netplug.Rows([netplug.Term(np.ones((1, 3)))], [np.ones(1)], str)
                yield netplug.Constraint("short", "", "bell", 3, lambda space: rows)
            """,
            "--set visibility=1",
        ),
    ],
)
def test_a_wrong_shape_names_its_plugin(cli, plugin, source, options):
    done = cli(f"run chsh {options} {plugin(source)}")
    assert done.status == 3
    assert "odd.py" in done.err
    assert "shape" in done.err


def test_a_missing_solver_says_how_to_install_it(cli, plugin):
    source = """
        @netplug.hookimpl
        def netplug_solvers():
            yield netplug.Solver("rare", "", None, requires=["no_such_module"], install="pip install rare")
    """
    done = cli(f"run ring6 --solver rare {plugin(source)}")
    assert done.status == 2
    assert "pip install rare" in done.err


def test_a_result_names_the_plugins_that_it_trusts():
    names = [plugin["name"] for plugin in netplug.run("ring6", set={"t": 0.1}).plugins]
    assert names == ["topologies", "photonic", "token", "solvers"]
