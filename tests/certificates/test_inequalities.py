"""A printed inequality is true as printed: it is read back from its text, and tried on explicit models."""

import csv
import itertools
import re
from fractions import Fraction
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

import netplug

slow = pytest.mark.slow


@pytest.fixture(scope="module")
def stated(made):
    found = {}

    def stated(kind):
        if kind not in found:
            document = made(kind)
            tables = {key: document[key] for key in ("network", "physics")}
            found[kind] = netplug.verify(document).inequalities[0], tables
        return found[kind]

    return stated


def as_read(text, behavior):
    """Each inequality's left side less its right, by a reader who has only the text and its legend."""
    network = behavior.network
    listed = re.search(r"lists the outcomes of parties ([\d, ]*\d)", text)
    window = [int(n) for n in listed[1].split(",")] if listed else []

    def mean(asked):
        """`asked` gives some parties an input and a number for each outcome."""
        parties = tuple(sorted(asked))
        inputs = [asked[n][0] for n in parties] * network.has_inputs
        values = [[asked[n][1](label) for label in network.outcomes[n - 1]] for n in parties]
        return float(
            (
                reduce(np.multiply.outer, map(np.array, values)) * behavior.marginal(parties)[..., *inputs]
            ).sum()
        )

    def symbol(sign):
        if sign == "*":
            return lambda label: 1
        line = re.search(
            rf"^{re.escape(sign)} is (.*?)(?:, with sign \+, or (.*), with sign -)?\.$", text, re.M
        )
        plus, minus = (line[1].split(" or "), (line[2] or "").split(" or ")) if line else ([sign], [])
        return lambda label: (label in plus) - (label in minus)

    def letter(name):
        line = re.search(
            rf"^{name.rstrip('0123456789')}x? is \+1 if party (\d+).* gives (.*), and", text, re.M
        )
        x = int(name[-1]) if name[-1].isdigit() else 0
        return int(line[1]), (x, lambda label: 1 if label in line[2].split(" or ") else -1)

    def term(inside):
        if single := re.fullmatch(r"a(\d+)=(\w)", inside):
            return mean({int(single[1]): (0, symbol(single[2]))})
        if not window:
            return mean(dict(map(letter, inside.split())))
        return mean({n: (0, symbol(sign)) for n, sign in zip(window, inside, strict=True)})

    def family(inside):
        line = re.search(r"under reordering \(.*?\) as (.*), repeatedly", text)[1]
        moves = [[window.index(int(n)) for n in move.split(",")] for move in re.findall(r"\((.*?)\)", line)]
        images = {inside}
        while new := {"".join(one[k] for k in move) for one in images for move in moves} - images:
            images |= new
        return sum(map(term, images))

    def total(words):
        found, product = 0.0, 0.0
        words = itertools.chain("+", words)
        for word in words:
            if word == "]":
                break
            if word in "+-":
                found, product = found + product, -1.0 if word == "-" else 1.0
            elif word == "[":
                product *= total(words)
            elif word[0].isdigit():
                product *= float(word)
            else:
                inside = re.search(r"[(<](.*)[)>]", word)[1]
                product *= family(inside) if word[0] == "S" else term(inside)
        return found + product

    sides = re.findall(r"\n\n(  .*?)<= (\S+)\n\n", text, re.S)
    words = r"S\[.*?\]|p\(.*?\)|<.*?>|[0-9.]+(?:e-\d+)?|[-+\[\]]"
    return np.array(
        [
            total(iter(re.findall(words, re.sub(r"^ *-", "0 -", left)))) - float(Fraction(right))
            for left, right in sides
        ]
    )


def one_hot(choices, outcomes):
    return np.moveaxis(np.eye(outcomes)[choices], -1, 0)


def climb(score, build, options, steps, seed=0):
    """The best model found by changing one answer at a time. `options` marks those that each may take."""
    dice = np.random.default_rng(seed)
    answers = [np.argmax(own * dice.random(own.shape), 0) for own in options]
    free = [(n, tuple(at)) for n, own in enumerate(options) for at in np.argwhere(own.sum(0) > 1)]
    best = score(build(answers))
    for _ in range(steps):
        n, at = free[dice.integers(len(free))]
        old = answers[n][at]
        answers[n][at] = dice.choice([a for a in np.flatnonzero(options[n][:, *at]) if a != old])
        if (now := score(build(answers))) >= best - 1e-15:
            best = now
        else:
            answers[n][at] = old
    return build(answers)


def any_models(network, dice):
    weights = [dice.dirichlet([2] * 3) for _ in network.sources]
    options = [
        np.ones((len(labels), inputs, *[3] * len(ports)), dtype=bool)
        for labels, inputs, ports in zip(network.outcomes, network.inputs, network.ports, strict=True)
    ]

    def build(answers):
        return netplug.LocalModel(network, weights, list(map(one_hot, answers, map(len, options))))

    return build, options


def unbiased_ends(network, dice):
    """A chain whose sources list the answers of its ends, each list as likely as its opposite."""
    lists = np.array(list(itertools.product((0, 1), repeat=network.inputs[0])))
    weights = [(own + own[::-1]) / 2 for own in dice.dirichlet([1] * len(lists), 2)]
    end = one_hot(lists.T, 2)

    def build(answers):
        return netplug.LocalModel(network, weights, [end, one_hot(answers[0], 4), end])

    return build, [np.ones((4, 1, len(lists), len(lists)), dtype=bool)]


def token_models(efficiency):
    """Equal weights. Beside its token a source sends a bit, and only two tokens can give a double click."""

    def family(network, dice):
        targets = [np.repeat(parties, 2) for parties in network.sources]
        weights = [np.kron(np.ones(len(own)) / len(own), dice.dirichlet([3, 3])) for own in network.sources]
        tokens = [
            reduce(np.add.outer, [1 * (targets[m - 1] == n) for m in ports])[None]
            for n, ports in enumerate(network.ports, 1)
        ]

        def build(answers):
            responses = []
            for own, k in zip(answers, tokens, strict=True):
                lost = (1 - efficiency) ** k
                responses.append(one_hot(own, 4) * (1 - lost) + one_hot(0 * own, 4) * lost)
            return netplug.LocalModel(network, weights, responses)

        return build, [np.stack([k == 0, k > 0, k > 0, k > 1]) for k in tokens]

    return family


@pytest.mark.parametrize(
    ("kind", "family", "steps"),
    [
        ("point", any_models, 100),
        ("counts", any_models, 100),
        ("inflation", any_models, 150),
        ("branches", unbiased_ends, 150),
        ("tokens", token_models(1), 300),
        ("two ranges", token_models(1), 200),
        pytest.param("symmetric", token_models(1), 500, marks=slow),
        pytest.param("window", token_models(1), 1000, marks=slow),
        pytest.param("full", unbiased_ends, 600, marks=slow),
        pytest.param("noisy", token_models(0.9996), 500, marks=slow),
        pytest.param("strays", token_models(0.8), 300, marks=slow),
    ],
)
def test_the_best_local_models_that_meet_the_conditions_obey_it(stated, kind, family, steps):
    inequality, tables = stated(kind)
    text, network = str(inequality), netplug.load_scenario(tables).network
    violation = np.min(inequality.value - inequality.bound)
    assert violation > inequality.allowance

    def excess(model):
        return np.atleast_1d(inequality.evaluate(model) - inequality.bound)

    found = []
    for seed in range(3):
        model = climb(lambda m: excess(m).min(), *family(network, np.random.default_rng(seed)), steps, seed)
        assert as_read(text, model) == pytest.approx(excess(model), abs=1e-12)
        found.append(excess(model).min())
    assert max(found) <= inequality.allowance + 1e-14
    # The search comes near enough to the bound to have caught a wrong one.
    assert max(found) > -5 * violation


@pytest.mark.parametrize(
    "kind",
    [
        "tokens",
        "two ranges",
        *(pytest.param(kind, marks=slow) for kind in ("window", "kept rounds", "nested", "noisy", "strays")),
    ],
)
def test_its_value_is_the_behaviors_and_distinguishable_photons_obey_it(stated, kind):
    inequality, tables = stated(kind)
    quantum, classical = (
        netplug.load_scenario(
            tables, set=inequality.parameters | {"indistinguishability": overlap}
        ).behavior()
        for overlap in (1, 0)
    )
    printed = float(re.search(r"This behavior gives (\S+) at", str(inequality))[1])
    assert as_read(str(inequality), quantum) + inequality.bound == pytest.approx([printed], rel=1e-5)
    assert (inequality.coefficients * quantum.marginal(inequality.parties)).sum() == pytest.approx(
        inequality.value
    )
    assert as_read(str(inequality), classical) <= inequality.allowance


def test_the_ring_needs_its_conditions_and_states_them_first(stated):
    inequality, tables = stated("tokens")
    network = netplug.load_scenario(tables).network
    cell = np.unravel_index(inequality.coefficients.argmax(), inequality.coefficients.shape)
    constant = netplug.LocalModel(network, [[1]] * 4, [one_hot(np.full((1, 1, 1), a), 4) for a in cell])
    assert inequality.evaluate(constant) > inequality.bound + 0.5
    conditions, _ = " ".join(str(inequality).split()).split("every local model obeys")
    assert conditions.startswith("Provided that")
    assert "silent exactly when it gets no" in conditions
    assert "w(S4 to 6) = 1/3" in conditions


def test_the_ring_has_few_terms_one_bound_and_one_value(cli):
    text = cli("run ring6 --set t=0.1 --inequality").out
    assert len(re.findall(r"p\([^.]", text)) <= 20
    assert (text.count("<= 0\n"), text.count("<="), text.count("This behavior gives")) == (1, 1, 1)
    assert not re.search("violated by|slack", text)


@pytest.mark.parametrize("kind", ["point", "table", "counts", "white noise"])
def test_chsh_comes_out_as_chsh(stated, kind):
    inequality, _ = stated(kind)
    assert "\n  <A0 B0> + <A0 B1> + <A1 B0> - <A1 B1> <= 2\n" in str(inequality)
    assert r"- \langle A_{1} B_{1}\rangle \le 2" in inequality.latex()
    a, b, x, y = np.indices((2, 2, 2, 2))
    assert np.array_equal(inequality.coefficients, (-1) ** (a + b + x * y))
    assert (inequality.conditions, inequality.parties, inequality.bound) == ((), (1, 2), 2)
    assert inequality.evaluate((a + b + x * y + 1) % 2 / 2) == 4


def test_the_coefficients_as_csv_give_the_value(cli, behavior):
    cli("run chsh --set visibility=0.8 --certificate proof.json")
    assert cli("verify proof.json --coefficients terms.csv").status == 0
    text, p = Path("terms.csv").read_text(), behavior("chsh", visibility=0.8).marginal()
    rows = list(csv.DictReader(text.splitlines()))
    value = sum(float(row["coefficient"]) * p[*map(int, re.findall(r"\d", row["term"]))] for row in rows)
    assert value == pytest.approx(0.8 * 8**0.5)
    assert {row["bound"] for row in rows} == {"2.0"}
    assert cli("verify proof.json --coefficients terms.csv").status == 0


def test_the_coefficients_replace_no_data(cli):
    cli("run chsh --set visibility=0.8 --certificate proof.json")
    cli("behavior chsh --shots 1000 --out lab.csv")
    counts = Path("lab.csv").read_text()
    assert cli("verify proof.json --coefficients lab.csv").status == 2
    assert cli("verify proof.json --data lab.csv --coefficients lab.csv --force").status == 2
    assert Path("lab.csv").read_text() == counts


def labelled(labels):
    """The CGLMP distribution with three labels, and CHSH with two."""
    size = len(labels)
    a, b, x, y = np.indices((size, size, 2, 2))
    p = 1 / (2 * size**3 * np.sin(np.pi * (a - b + x / 2 + 0.25 - y / 2) / size) ** 2)
    scenario = {"network": {"sources": [[1, 2]], "outcomes": labels, "inputs": 2}}
    return netplug.verify(netplug.run(scenario, data=p).certificate()).inequalities[0].latex()


@pytest.mark.parametrize("labels", [["+", "-"], ["+", "-", "0"], ["up", "down", "+-"]])
def test_latex_is_plain_and_balanced_whatever_the_labels(labels):
    text = labelled(labels)
    assert text.isascii()
    assert (text.count("{"), text.count("$") % 2) == (text.count("}"), 0)
    prose = re.sub(r"\\begin\{align\*\}.*?\\end\{align\*\}|\$.*?\$|\\.", "", text, flags=re.S)
    assert not set(prose) & set("_^#&%<>|")
