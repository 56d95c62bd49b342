"""No edit makes an accepted certificate say more than is true."""

import copy
import json
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import netplug

QUICK = ["point", "range", "table", "counts", "white noise", "model", "inflation"]
OTHERS = ["branches", "generated", "full", "tokens", "two ranges", "nested", "noisy", "strays"]
OTHERS += ["memory", "estimates"]
EFFORTS = [
    *((kind, 2) for kind in QUICK),
    *(pytest.param(kind, 4 if kind in QUICK else 2, marks=pytest.mark.slow) for kind in QUICK + OTHERS),
]
GONE = object()
# The sign of a change that makes each claim stronger.
STRONGER = {"margin": 1, "confidence": 1, "tolerated_stray": 1, "p_value": -1, "distance": -1}
STRONGER |= {"shots_needed": -1}
WORDS = ["nonlocal", "conditional", "local", "inconclusive", "proved", "assumed", "full", "token", "bell"]


def fields(value, path=()):
    """Every key. A list of tables is met at both ends, and other lists and multipliers at the first."""
    if isinstance(value, dict):
        keys = list(value)[: 1 if path[-1:] == ("multipliers",) else None]
    elif isinstance(value, list) and value:
        keys = sorted({0, len(value) - 1}) if isinstance(value[0], dict) else [0]
    else:
        return
    for key in keys:
        yield (*path, key), value[key]
        yield from fields(value[key], (*path, key))


def replacements(old):
    if type(old) in (int, float):
        near = st.sampled_from([2, 0.5, 1e-3, -1, 1e3]).map(lambda factor: type(old)(old * factor or 1))
        near |= st.floats(0, 1) | st.integers(0, 3)
    elif isinstance(old, str):
        near = st.sampled_from([*WORDS, old[:-1], old + "0"])
    elif isinstance(old, list):
        near = st.sampled_from([old[1:], old[::-1], old + old[:1], []])
    else:
        near = st.booleans() | st.floats(0, 1) | st.just({})
    return near | st.sampled_from([GONE, None])


def edited(document, path, value):
    holder = document = copy.deepcopy(document)
    for key in path[:-1]:
        holder = holder[key]
    if value is GONE:
        del holder[path[-1]]
    else:
        holder[path[-1]] = value
    return document


def accepted(document):
    try:
        checked = netplug.verify(document)
    except netplug.InputError:
        return None
    return checked if checked.accepted else None


def for_each_field(document, rounds, check):
    @settings(
        max_examples=rounds,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.data())
    def edit(data):
        for path, old in fields(document):
            new = data.draw(replacements(old), label=str(path))
            check(path, old, new, edited(document, path, new))

    edit()


@pytest.mark.parametrize(("kind", "rounds"), EFFORTS)
def test_an_edit_of_any_field_is_refused_or_claims_no_more(made, kind, rounds):
    document, outcomes = made(kind), set()
    assert accepted(document)

    def check(path, old, new, changed):
        checked = accepted(changed)
        outcomes.add(bool(checked))
        if not checked:
            return
        for claim, found in zip(changed.get("points", [changed]), checked.points, strict=True):
            assert claim["verdict"] in (found.verdict, "conditional")
            assert set(found.assumptions) <= set(claim.get("assumptions") or ())
            for name, sign in STRONGER.items():
                if claim.get(name) is not None:
                    value = getattr(found, name)
                    assert sign * (claim[name] - value) <= 0.1 * value + 1e-13
        # With its proof and behavior untouched, a point can only say what it said before, or less.
        if path[0] == "points" and path[-1] in STRONGER and new not in (GONE, None):
            assert STRONGER[path[-1]] * (new - old) <= 0.1 * old + 1e-13
        if path[-1] in ("verdict", "premise", "low", "high"):
            assert new == old or (old, new) == ("nonlocal", "conditional")

    for_each_field(document, rounds, check)
    assert outcomes == {True, False}


def made_local(document):
    """The same proof beside a behavior that has a local model, with the figures left out."""
    document["netplug"], document["intervals"] = "0", []
    point = document["points"][-1]
    document["points"] = [point]
    point.update({name: None for name in STRONGER if name != "confidence"}, reason="")
    assert accepted(document)
    if data := document["data"]:
        name = "counts" if "counts" in data else "probabilities"
        data[name] = [2500 if name == "counts" else 0.25] * len(data[name])
    else:
        name = "visibility" if "visibility" in document["physics"] else "indistinguishability"
        document["physics"][name] = point["parameters"][name] = 0.0
    return document


@pytest.mark.parametrize(("kind", "rounds"), [effort for effort in EFFORTS if "model" not in str(effort)])
def test_no_edit_of_a_proof_certifies_a_local_behavior(made, kind, rounds):
    def check(path, old, new, changed):
        if path[0] not in ("physics", "data", "points", "plugins"):
            assert not accepted(changed)

    for_each_field(made_local(made(kind)), rounds, check)


@pytest.mark.parametrize(
    ("kind", "changes", "words"),
    [
        ("point", {"margin": 99}, "claims the margin 99"),
        ("point", {"p_value": 1e-9}, "claims the p_value 1e-09, and the check gives none"),
        ("point", {"parameters": {"visibility": 0.7}}, "the check gives inconclusive"),
        ("point", {"reason": "a checked inequality is violated by 9"}, "its reason says"),
        ("point", {"window": [1]}, "claims the window"),
        ("counts", {"p_value": 1e-300}, "claims the p_value"),
        ("counts", {"confidence": 0.999999}, "claims the confidence"),
        ("counts", {"assumptions": []}, "leaves out the assumption"),
        ("counts", {"parameters": {"visibility": 0.1}}, "which its stored data cannot show"),
        ("table", {"shots_needed": 100}, "claims the shots_needed"),
        ("table", {"shots_needed": None}, "leaves out the shots_needed"),
        ("white noise", {"parameters": {"white_noise": 0.2}}, "the check gives inconclusive"),
        ("strays", {"premise": "proved"}, "claims that the premise is proved"),
        ("strays", {"verdict": "nonlocal"}, "the check gives conditional"),
        ("strays", {"tolerated_stray": 0.01}, "claims the tolerated_stray"),
    ],
)
def test_a_stronger_claim_is_rejected_by_name(made, kind, changes, words):
    document = made(kind)
    document["points"][0].update(changes)
    assert words in str(netplug.verify(document))


def test_a_weaker_claim_stands_and_the_figures_are_found_again(made):
    document = made("point")
    margin, document["points"][0]["margin"] = document["points"][0]["margin"], 1e-9
    assert accepted(document).points[0].margin == pytest.approx(margin)


def test_a_proof_for_one_semantics_cannot_pass_for_another(made):
    document = made("branches")
    document["witness"] = {"semantics": "full"}
    document["inequalities"][0]["witness"]["semantics"] = "bilocal"
    assert "its proof is for bilocal" in str(netplug.verify(document))


@pytest.mark.parametrize("change", ["nothing else", "the grid", "the format"])
def test_two_ranges_cannot_be_joined(made, change):
    document = made("two ranges")
    first, second = document["intervals"]
    document["intervals"] = [first | {"high": second["high"]}]
    if change == "the grid":
        document["grid"]["t"].remove(0.5)
    if change == "the format":
        document["format"] = 1
    assert "rejected\n  the range of t from" in str(netplug.verify(document))


def test_a_range_says_where_it_was_checked(made):
    assert "checked at 3 values up to 0.1 apart, and not between them" in str(netplug.verify(made("range")))


def test_a_model_that_does_not_fit_is_not_said_to_claim_locality(cli):
    cli("fit chsh --set visibility=0.9 --effort 0.01 --values 2 --out model.json")
    assert json.loads(Path("model.json").read_text())["verdict"] == "inconclusive"
    done = cli("verify model.json")
    assert done.status == 1
    assert "claims nothing" in done.out
    assert "claims local" not in done.out


def test_a_warning_of_signalling_is_found_again(behavior, made):
    counts = (behavior("chsh").marginal() * 10**4).round().astype(int)
    counts[0, 0, 0, 0] += 1500
    document = netplug.run("chsh", data=counts).certificate()
    assert "depend on party" in str(accepted(document))
    assert "depend on party" in str(netplug.verify(made("point"), data=counts))
    del document["points"][0]["warnings"]
    assert "leaves out the warning" in str(netplug.verify(document))


@pytest.mark.parametrize("tree", [True, False])
@pytest.mark.parametrize("shots", [None, 0, 1000])
def test_a_missing_branch_is_rejected_on_any_data(made, behavior, tree, shots):
    document, data = made("branches"), behavior("bilocal", visibility=0.9)
    (proof,) = document["inequalities"]
    proof["branches"].pop()
    if not tree:
        del proof["tree"]
    data = netplug.sample(data, shots) if shots else None if shots is None else data
    assert "do not cover every value" in str(netplug.verify(document, data=data))


@pytest.mark.parametrize(
    ("kind", "changes"), [("memory", {"input_bias": 0.02}), ("counts", {"memory": True})]
)
def test_a_bet_must_allow_for_the_memory_that_its_file_names(made, kind, changes):
    document = made(kind)
    assert accepted(document)
    document["witness"].update(changes)
    assert "other settings of memory" in str(netplug.verify(document))
