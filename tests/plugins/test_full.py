"""Full network nonlocality, against published values and explicit models with one classical source."""

import itertools
import math
import re

import numpy as np
import pytest

import netplug

CHAIN = {"sources": [[1, 2], [2, 3]], "outcomes": [2, 4, 2], "inputs": [3, 1, 3]}
NETWORKS = {
    "chain": (CHAIN, {}),
    "chain with inputs": ({"sources": [[1, 2], [2, 3]], "inputs": [2, 2, 2]}, {}),
    "four in a row": ({"sources": [[1, 2], [2, 3], [3, 4]], "inputs": [2, 1, 1, 2]}, {}),
    "inputs between sources": ({"sources": [[1, 2], [2, 3], [3, 4]], "inputs": [1, 2, 2, 1]}, {}),
    "star": ({"sources": [[1, 4], [2, 4], [3, 4]], "inputs": [2, 2, 2, 1]}, {}),
    "triangle": ({"sources": [[1, 2], [2, 3], [1, 3]], "outcomes": 3}, {}),
    "triangle, three clones": ({"sources": [[1, 2], [2, 3], [1, 3]]}, {"clones": 3}),
    "triangle with inputs": ({"sources": [[1, 2], [2, 3], [1, 3]], "inputs": [2, 2, 1]}, {}),
    "two shared sources": ({"sources": [[1, 2, 3], [2, 3], [3, 4]], "inputs": [2, 1, 1, 2]}, {}),
    "window": (
        {"sources": [[1, 2, 3], [2, 4, 5], [3, 4, 6], [1, 5, 6]], "outcomes": 3},
        {"window": [2, 3, 5, 6], "merge": [["0", "2"]]},
    ),
}


def scenario(network, **witness):
    return netplug.load_scenario({"network": network, "witness": {"semantics": "full", **witness}})


def could_be_classical(point):
    assert point.verdict == "inconclusive"
    return set(map(int, re.search(r"sources? ([\d, ]+) could be classical", point.reason)[1].split(",")))


def wired_boxes(network, classical, random):
    """Each other source is a Popescu-Rohrlich box: the parity of its outputs is the product of its inputs.

    A party uses its boxes one after another, and may feed each with all that it has seen.
    Few values and fixed rules put these models on the boundary of their set.
    """
    weights = random.dirichlet(np.ones(3))
    boxes = {m: own for m, own in enumerate(network.sources, 1) if m != classical}
    parity = {m: np.indices([2] * len(own)).prod(0) for m, own in boxes.items()}
    order = {
        n: random.permutation([m for m in ports if m in boxes]) for n, ports in enumerate(network.ports, 1)
    }
    rules = {}

    def rule(choices, *seen):
        return rules.setdefault(seen, random.integers(choices))

    links = [(m, n) for m, own in boxes.items() for n in own]
    p = np.zeros([*map(len, network.outcomes), *network.inputs])
    for value, inputs in itertools.product(range(3), np.ndindex(network.inputs)):
        for bits in itertools.product((0, 1), repeat=len(links)):
            got, put, outcomes = dict(zip(links, bits, strict=True)), {}, []
            for n in network.parties:
                seen = (n, inputs[n - 1], value * (classical in network.ports[n - 1]))
                for m in order[n]:
                    put[m, n] = rule(2, *seen)
                    seen += (got[m, n],)
                outcomes.append(rule(len(network.outcomes[n - 1]), *seen))
            if all(
                sum(got[m, n] for n in own) % 2 == parity[m][*(put[m, n] for n in own)]
                for m, own in boxes.items()
            ):
                p[*outcomes, *inputs] += weights[value] / 2 ** (len(links) - len(boxes))
    return netplug.Table(network, p.reshape(network.shape(network.parties)), exact=True)


@pytest.mark.parametrize("rounds", [1, pytest.param(12, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", NETWORKS)
def test_a_source_that_is_classical_is_never_excluded(decide, name, rounds):
    own, random = scenario(NETWORKS[name][0], **NETWORKS[name][1]), np.random.default_rng(rounds)
    for source in [*range(1, len(own.network.sources) + 1)] * rounds:
        assert source in could_be_classical(decide(own, wired_boxes(own.network, source, random)))


def test_the_published_threshold(ends):
    assert ends("ejm", "visibility", [0.85, 1.0]) == pytest.approx((2 / math.sqrt(5), 1), abs=2e-6)


@pytest.mark.parametrize("theta", [0.3, math.pi / 4, 1.2])
def test_the_family_has_the_published_witness_value(behavior, theta):
    p, v = behavior("ejm", theta=theta, visibility=0.9).marginal()[..., 0, :], 0.9
    sign, bits = np.array([1, -1]), np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    abc = np.einsum("abcxz,a,by,c->xyz", p, sign, bits, sign)
    ab = np.einsum("abcx,a,by->xy", p[..., 0], sign, bits)
    assert -abc[0, 1, 2] - ab[1, 1] == pytest.approx(v * (v + v * math.sin(theta) + math.cos(theta)) / 2)


def test_a_table_is_certified_and_the_output_names_the_notion(behavior):
    table = behavior("ejm", theta=math.pi / 4, visibility=0.9).marginal().round(15)
    result = netplug.run(scenario(CHAIN), data=table)
    result.certificate("full.json")
    checked = netplug.verify("full.json")
    assert result.points[0].verdict == "nonlocal"
    assert checked.accepted
    assert "no source can be classical" in result.points[0].reason
    assert "no source can be classical" in str(checked)


def test_counts_are_certified_only_above_the_threshold(behavior, decide):
    for visibility, verdict in ((1.0, "nonlocal"), (0.89, "inconclusive")):
        counts = netplug.sample(behavior("ejm", visibility=visibility), 200_000, seed=1)
        assert decide(scenario(CHAIN), counts).verdict == verdict


@pytest.mark.parametrize("classical", [1, 2])
def test_one_singlet_beside_a_classical_source_is_nonlocal_but_not_fully(decide, classical):
    # The middle party takes the classical bit as its CHSH input, and the far end announces it.
    p = np.zeros((2, 2, 2, 2))
    for a, b, y, x in np.ndindex(p.shape):
        p[a, b, y, x] = (1 + (-1) ** (a + b + x * y) / math.sqrt(2)) / 8
    sources = [[2, 3], [1, 2]] if classical == 1 else [[1, 2], [2, 3]]
    own = scenario({"sources": sources, "inputs": [2, 1, 1]})
    table = netplug.Table(own.network, p[..., None, None], exact=True)
    assert could_be_classical(decide(own, table)) == {classical}
    assert decide(own, table, semantics="bilocal").verdict == "nonlocal"


def test_the_bell_measurement_is_never_fully_nonlocal(decide):
    assert could_be_classical(decide("bilocal", semantics="full", visibility=1.0)) == {1, 2}


def test_with_one_source_it_is_the_bell_test(ends, decide):
    assert ends("chsh", "visibility", [0.5, 1.0], semantics="full")[0] == pytest.approx(0.5**0.5, abs=2e-6)
    assert could_be_classical(decide("chsh", semantics="full", visibility=0.5)) == {1}


def test_clones_exclude_a_source_between_two_parties_with_other_sources(decide):
    # A Popescu-Rohrlich box in the middle, whose inputs the two ends announce.
    p = np.zeros((2, 2, 2, 2))
    for x, a, b, y in np.ndindex(p.shape):
        p[x, a, b, y] = ((a + b) % 2 == x * y) / 8
    own = scenario({"sources": [[1, 2], [2, 3], [3, 4]]})
    table = netplug.Table(own.network, p, exact=True)
    assert could_be_classical(decide(own, table, clones=1)) == {1, 2, 3}
    assert could_be_classical(decide(own, table)) == {1, 3}


@pytest.mark.slow
def test_a_star_of_three_boxes_is_fully_nonlocal_and_the_advice_works(decide):
    # The centre puts its input into a Popescu-Rohrlich box with each branch, and reports all three bits.
    box = np.array([(a + b) % 2 == x * y for a, b, x, y in np.ndindex(2, 2, 2, 2)]).reshape(2, 2, 2, 2) / 2
    p = np.einsum("aixw,bjyw,ckzw->abcijkxyzw", box, box, box).reshape(2, 2, 2, 8, 2, 2, 2, 2)
    own = scenario({"sources": [[1, 4], [2, 4], [3, 4]], "outcomes": [2, 2, 2, 8], "inputs": 2})
    table = netplug.Table(own.network, p, exact=True)
    blind = decide(own, table, merge=[[], [], [], [["0", "1"], ["2", "3"], ["4", "5"], ["6", "7"]]])
    assert could_be_classical(blind) == {3}
    assert "leave out `merge`" in blind.reason
    assert decide(own, table).verdict == "nonlocal"


def test_data_that_signal_are_not_certified_for_that(decide):
    p = np.zeros((2, 2, 2, 2))
    for x, y in np.ndindex(2, 2):
        p[:, :, x, y] = np.outer([0.5, 0.5], [0.4 + 0.2 * x, 0.6 - 0.2 * x])
    own = scenario({"sources": [[1, 2]], "inputs": 2})
    assert decide(own, netplug.Table(own.network, p, exact=True)).verdict == "inconclusive"


def test_it_is_never_the_default():
    assert netplug.load_scenario({"network": CHAIN}).settings["witness"]["semantics"] != "full"


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("ring6", {}, "use `merge`"),
        ("ring3000", {}, "the limit is 8 sources"),
        ("ring6", {"window": [1, 2, 3]}, "source 2 reaches fewer than two"),
        ("ring6", {"window": [2, 3, 5, 7]}, "from 1 to 6"),
        ("ring6", {"window": [2, 2]}, "different parties"),
        ("cycle3", {"clones": 9}, "lower `clones`"),
        ("cycle3", {"merge": [["L", "X"]]}, "no outcome 'X'"),
    ],
)
def test_what_cannot_be_tested_is_refused(decide, name, values, message):
    with pytest.raises(netplug.InputError, match=message):
        decide(name, semantics="full", t=0.1, **values)
