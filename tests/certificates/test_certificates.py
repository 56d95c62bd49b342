"""What `verify` accepts and rejects, and the exported LP."""

import json
from pathlib import Path

import highspy
import pytest

import netplug


@pytest.fixture
def certificate():
    return netplug.run("ring6", set={"t": 0.1}).certificate("proof.json")


def scale(certificate, factor, prefix=""):
    multipliers = certificate["inequalities"][0]["branches"][0]["multipliers"]
    multipliers.update(
        {name: value * factor for name, value in multipliers.items() if name.startswith(prefix)}
    )


ALTERATIONS = {
    "negated": lambda c: scale(c, -1),
    "zero": lambda c: scale(c, 0),
    "no class 4": lambda c: scale(c, 0, "c4"),
    "inflated class 2": lambda c: scale(c, 1e50, "c2_outcome_0RL"),
    "another t": lambda c: c["points"][0]["parameters"].update(t=0.5),
    "classical light": lambda c: c["physics"].update(indistinguishability=0),
    "loss": lambda c: c["physics"].update(efficiency=0.9),
    "an unproved premise": lambda c: c["physics"].update(amplitudes={"1": [1, 1, 1.000001]}),
    "other ports": lambda c: c["network"].update(ports={"3": [3, 1]}),
    "other sources": lambda c: c["network"].update(sources=[[1, 2, 5], [3, 4, 6], [2, 4, 5], [1, 3, 6]]),
    "no points": lambda c: c["points"].clear(),
    "a wider range": lambda c: c["intervals"].append(
        {"parameter": "t", "low": 0.1, "high": 0.5, "verdict": "nonlocal"}
    ),
}


@pytest.mark.parametrize("alter", ALTERATIONS.values(), ids=ALTERATIONS)
def test_an_altered_certificate_is_rejected(cli, certificate, alter):
    assert cli("verify proof.json").status == 0
    alter(certificate)
    Path("proof.json").write_text(json.dumps(certificate))
    done = cli("verify proof.json")
    assert (done.status, done.out.split()[0]) == (1, "rejected")


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--set t=0.11", 0, "accepted: nonlocal"),
        ("--set t=0.5", 1, "not violated"),
        ("--set amplitudes={1=[1,1,1.02]}", 0, "accepted: conditional"),
        ("--set efficiency=0.9", 1, "contradict the premise"),
        ("--shots 1e9", 0, "accepted: conditional"),
        ("--shots 1e9 --set indistinguishability=0", 1, "no violation"),
    ],
)
def test_the_inequality_is_tried_on_other_data(cli, certificate, options, status, words):
    cli(f"behavior ring6 {options} --out other.csv")
    done = cli("verify proof.json --data other.csv")
    assert done.status == status
    assert words in done.out


def test_a_sweeps_certificate_covers_every_certified_point_and_end():
    result = netplug.run("ring6", sweep={"t": "0:1:0.05"})
    checked = netplug.verify(result.certificate())
    wanted = [p.parameters["t"] for p in result.points if p.certified]
    wanted += [end for interval in result.intervals for end in (interval.low, interval.high)]
    assert checked.accepted
    assert [p.parameters["t"] for p in checked.points] == sorted(wanted)


@pytest.mark.parametrize("options", ["", "--shots 1e7"])
def test_a_certificate_on_data_is_self_contained(cli, options):
    cli(f"behavior ring6 {options} --out data.csv")
    cli("run ring6 --set noisy=false --data data.csv --certificate proof.json")
    Path("data.csv").unlink()
    assert cli("verify proof.json").status == 0


def test_the_inequality_is_readable_with_small_integers(certificate):
    multipliers = certificate["inequalities"][0]["branches"][0]["multipliers"].values()
    assert all(type(value) is int and abs(value) < 10 for value in multipliers)
    (inequality,) = netplug.verify(certificate).inequalities
    assert inequality.parties == (1, 2, 3, 4, 5, 6)
    assert 4 in inequality.classes
    assert "as often under strategy" in str(inequality)
    assert inequality.latex().count(r"\begin{align*}") == inequality.latex().count(r"\end{align*}") == 1


def test_a_model_is_evaluated_again(cli):
    assert cli("fit ghz --set visibility=0.3 --out model.json --json").json["verdict"] == "local"
    assert cli("verify model.json").status == 0
    model = json.loads(Path("model.json").read_text())
    model["physics"]["visibility"] = 0.31
    assert not netplug.verify(model).accepted


@pytest.mark.parametrize(
    "text", ["", "[]", '{"format": 1}', '{"format": 2}', '{"format": 1, "kind": "certificate"}']
)
def test_a_file_that_is_no_certificate_is_bad_input(cli, write, text):
    done = cli("verify", write("odd.json", text))
    assert done.status == 2
    assert "odd.json" in done.err


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize(
    ("scenario", "values"),
    [("ring6", {"t": 0.1}), ("ring6", {"t": 0.4}), ("cycle3", {"t": 0.1}), ("chsh", {}), ("w", {})],
)
def test_an_exported_lp_has_the_same_optimum(decide, scenario, values, suffix):
    netplug.export(scenario, f"point.{suffix}", set=values)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(f"point.{suffix}")
    solver.run()
    slack = decide(scenario, **(values or {"visibility": 1})).slack
    assert solver.getInfo().objective_function_value == pytest.approx(slack, abs=1e-8)
    assert any(name.startswith("c2_outcome_") for name in solver.getLp().row_names_)


def test_other_counts_are_tested_in_full_and_the_assumption_is_listed(made, behavior):
    def tried(visibility, seed):
        counts = netplug.sample(behavior("chsh", visibility=visibility), 3000, seed=seed)
        return netplug.verify(made("point"), data=counts)

    (point,) = tried(0.78, 1).points
    assert point.p_value < 1e-6
    assert any("made without looking at these counts" in words for words in point.assumptions)
    assert sum(tried(0.5**0.5, seed).points[0].p_value <= 0.1 for seed in range(30)) <= 3


@pytest.mark.parametrize("kind", ["counts", "table"])
@pytest.mark.parametrize(("scale", "extra"), [(1, 0), (2, 0), (1, 1)])
def test_the_counts_that_made_a_certificate_cannot_test_it(made, behavior, kind, scale, extra):
    counts = (behavior("chsh", visibility=0.8).marginal() * 10**4).round().astype(int) * scale
    counts[0, 0, 0, 0] += extra
    with pytest.raises(netplug.InputError, match="the counts that the certificate was made from"):
        netplug.verify(made(kind), data=counts)


def test_nor_can_they_when_added_to_another_run(cli):
    cli("behavior chsh --set visibility=0.8 --shots 5000 --out first.csv")
    cli("behavior chsh --set visibility=0.3 --shots 400 --out second.csv")
    cli("run chsh --data first.csv --certificate proof.json")
    refused = cli("verify proof.json --data second.csv --data first.csv")
    assert refused.status == 2
    assert "the counts that the certificate was made from" in refused.err


def test_a_constraint_from_outside_is_named(cli, write):
    write(
        "extra.py",
        """
        import numpy as np
        import netplug

        def rows(space):
            return netplug.Rows([netplug.Term(np.eye(1, space.size))], [np.zeros(1)], str)

        @netplug.hookimpl
        def netplug_constraints():
            yield netplug.Constraint("extra", "unsound on purpose", "bell", 4, rows)
        """,
    )
    cli("run chsh --set visibility=0.7 --plugin extra.py --certificate proof.json")
    assert "the proof trusts the constraint extra" in cli("verify proof.json --plugin extra.py").out
    assert cli("verify proof.json").status == 2


def test_a_misspelt_argument_is_an_error(made):
    with pytest.raises(TypeError, match="dta"):
        netplug.verify(made("point"), dta="lab.csv")
