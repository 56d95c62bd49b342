"""A local behavior stays uncertified, whatever a writer does to it."""

import itertools
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import netplug
from netplug.model.observations import sampled_shots

ANSWERS = list(itertools.product(np.eye(2), repeat=2))
STRATEGIES = np.array([np.einsum("xa,yb->abxy", a, b) for a in ANSWERS for b in ANSWERS])
CHSH = np.fromfunction(lambda a, b, x, y: (a + b + x * y + 1) % 2, (2, 2, 2, 2))
TIGHT = STRATEGIES[np.tensordot(STRATEGIES, CHSH, 4) == 3]


def on_the_chsh_bound(random):
    """Any error can take it across."""
    return np.tensordot(random.dirichlet(np.full(len(TIGHT), random.choice([0.5, 5]))), TIGHT, 1)


def classical_tokens(random):
    """Three sources each send a token one way or the other. A party with one token tosses a coin."""
    parties = np.zeros((3, 2, 2, 4))
    parties[:, 0, 0, 0] = parties[:, 1, 1, 3] = 1
    parties[:, [0, 1], [1, 0], 1:3] = random.dirichlet([1, 1], (3, 2))
    sources = [np.array([[0, q], [1 - q, 0]]) for q in random.uniform(0.3, 0.7, 3)]
    return np.einsum("ij,kl,mn,nia,jkb,lmc->abc", *sources, *parties, optimize=True)


MODELS = {
    "chsh": (
        on_the_chsh_bound,
        ["a b x y", "OutcomeA OutcomeB SettingA SettingB"],
        ["01", "HV", ("+1", "-1")],
    ),
    "cycle3": (classical_tokens, ["a b c", "alice_result bob_result charlie_result"], ["0LR2"]),
}


def normalised(p):
    return p / p.sum((0, 1) if p.ndim == 4 else None)


LOSSES = {
    "none": lambda p: p,
    "single precision": lambda p: p.astype(np.float32),
    "single precision and back": lambda p: p.astype(np.float32).astype(float),
    "rescaled in single precision": lambda p: normalised(p.astype(np.float32)),
    "single precision, rescaled": lambda p: normalised(p.astype(np.float32).astype(float)),
    "through percent": lambda p: p * 100 / 100,
    "rounded": lambda p: p.round(4),
    "rounded and rescaled": lambda p: normalised(p.round(4)),
}
FORMATS = ["{}", "{:.3f}", "{:.6f}", "{:.10f}", "{:.6g}", "{:.18e}", "{:.2%}"]


def observe(draw, model):
    """The true probabilities, the observed frequencies or the counts of a local model."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    p, kind = model(random), draw(st.sampled_from(["frequencies", "probabilities", "counts"]))
    if kind != "probabilities":
        rows = p.reshape(-1, 4 if p.ndim == 4 else 1).T
        shots = draw(st.sampled_from([100, 3000, 12345]))
        shots += random.integers(draw(st.sampled_from([1, 50])), size=len(rows))
        p = random.multinomial(shots, rows).T.reshape(p.shape)
    return p if kind == "counts" else LOSSES[draw(st.sampled_from(list(LOSSES)))](normalised(p))


def write(draw, values, headings, labels):
    form, counted = draw(st.sampled_from(["table", "flat", "lists", "npy"])), values.dtype.kind == "i"
    spell = draw(st.sampled_from(["{}", "{:.1f}", "{:.18e}"] if counted else FORMATS)).format
    if form == "npy":
        np.save("lab.npy", values)
        return "lab.npy"
    if form == "table":
        rows = [[*draw(st.sampled_from(headings)).split(), "count" if counted else "probability"]]
        outcomes, first = draw(st.sampled_from(labels)), draw(st.integers(0, 1))
        size = 2 if values.ndim == 4 else 3
        for index, value in np.ndenumerate(values):
            rows.append(
                [*(outcomes[a] for a in index[:size]), *(x + first for x in index[size:]), spell(value)]
            )
        order = draw(st.permutations(range(values.ndim + 1)))
        text = "\n".join(",".join(str(row[i]) for i in order) for row in rows)
    elif form == "flat":
        text = "\n".join(map(spell, values.flat))
    else:
        text = json.dumps(np.vectorize(spell)(values).tolist())
    Path("lab.txt").write_text(text)
    return "lab.txt"


@pytest.mark.parametrize(
    ("name", "examples"),
    [
        ("chsh", 50),
        ("cycle3", 10),
        *(pytest.param(*more, marks=pytest.mark.slow) for more in [("chsh", 600), ("cycle3", 50)]),
    ],
)
def test_no_writer_makes_a_local_model_nonlocal(name, examples):
    scenario, (model, *spellings) = (
        netplug.load_scenario(name, set={"t": 0.1} if name != "chsh" else {}),
        MODELS[name],
    )
    seen = Counter()

    @settings(max_examples=examples, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
    @given(st.data())
    def check(data):
        values = observe(data.draw, model)
        try:
            found = netplug.read_data(write(data.draw, values, *spellings), scenario.network)
        except netplug.InputError as error:
            assert "add up to" in str(error)  # rounded, and then padded with digits that are not true
            return
        np.testing.assert_allclose(found.marginal(), normalised(values), atol=2e-3)
        (point,) = netplug.run(scenario, data=found, solver="glop", confidence=0.999999).points
        seen[point.verdict] += 1
        assert point.verdict not in ("nonlocal", "conditional")

    check()
    assert seen["inconclusive"] + seen["local"] > examples * 0.7


def test_frequencies_are_still_known_after_inputs_to_outputs():
    random = np.random.default_rng(0)
    counts = random.multinomial([3000, 3001, 2987, 3050], on_the_chsh_bound(random).reshape(4, 4).T)
    table = netplug.Table(netplug.Network([[1, 2]], inputs=2), normalised(counts.T.reshape(2, 2, 2, 2)))
    assert sampled_shots(netplug.inputs_to_outputs(table)) <= 4 * 2987
