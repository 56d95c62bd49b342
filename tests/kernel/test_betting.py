"""The test for counts: its power, its settings, and how often it cries wolf."""

import copy
import itertools
import math

import numpy as np
import pytest
from scipy import stats

import netplug
from netplug.testing import random_local_model, random_token_model

A, B, X, Y = np.indices((2, 2, 2, 2))
CHSH = np.where(A ^ B == X & Y, 1, -1)


@pytest.fixture
def bell(write):
    """With no physical model."""
    text = '[network]\nsources = [[1, 2]]\noutcomes = 2\ninputs = 2\n[witness]\nsemantics = "bell"\n'
    return write("bell.toml", text)


def box(value):
    """The unbiased behavior with this CHSH value."""
    return (1 + CHSH * value / 4) / 4


def rare_clicks(excess):
    """As in a test with photons: mostly no click, and Eberhard's inequality is violated by `excess`."""
    both = np.array([[6 + excess, 6], [6, 0.4]]) * 1e-4
    alone = np.array([8.8, 30]) * 1e-4
    first, second = alone[:, None] - both, alone[None] - both
    return np.array([[both, first], [second, 1 - both - first - second]])


def drawn(p, rounds, seed):
    random, rounds = np.random.default_rng(seed), np.broadcast_to(rounds, 4)
    columns = [random.multinomial(n, own) for n, own in zip(rounds, p.reshape(4, 4).T, strict=True)]
    return np.transpose(columns).reshape(2, 2, 2, 2)


def played(rounds, seed, chance):
    """Rows of a, b, x, y. `chance(lead)` is that of a win, after so many more wins than three in four."""
    random, rows, lead = np.random.default_rng(seed), [], 0.0
    for a, x, y in random.integers(2, size=(rounds, 3)):
        won = random.random() < chance(lead, x, y)
        rows.append((a, a ^ (x & y) ^ (not won), x, y))
        lead += won - 0.75
    return rows


def in_order(write, rows):
    return write("rounds.csv", "a,b,x,y\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


def test_p_is_near_the_likelihood_ratio_and_never_beyond_it(decide, bell):
    counts = np.round(box(2.4) * 1000).astype(int)
    entropy = 4000 * stats.entropy([0.8, 0.2], [0.75, 0.25])
    fixed = decide(bell, counts, inequality=CHSH.tolist())
    assert entropy - 4.5 < -math.log(fixed.p_value) < entropy
    assert "fixed beforehand" in fixed.assumptions[0]
    learnt = decide(bell, counts)
    assert entropy / 2 < -math.log(learnt.p_value) < entropy
    assert not any("beforehand" in text for text in learnt.assumptions)


def test_a_physical_model_is_tested_on_all_rounds(decide, behavior):
    point = decide("chsh", netplug.sample(behavior("chsh", visibility=0.8), 2000), visibility=0.8)
    assert point.verdict == "nonlocal"
    assert "fixed beforehand" in point.assumptions[0]


def test_rare_clicks_keep_their_power_under_any_labels(decide, bell):
    counts = drawn(rare_clicks(1.0), 4 * 10**6, 0)
    copies = [counts, counts[::-1], counts[:, :, ::-1], counts.transpose(1, 0, 3, 2), counts.copy()]
    copies[-1][:, :, :, 1] = counts[:, ::-1, :, 1]
    found = [decide(bell, np.ascontiguousarray(own)).p_value for own in copies]
    assert max(found) < min(1e-8, 1.1 * min(found))


@pytest.mark.slow
def test_swapping_keeps_its_p_under_any_labels(decide, behavior, write):
    chain = write(
        "chain.toml", "[network]\nsources = [[1, 2], [2, 3]]\noutcomes = [2, 4, 2]\ninputs = [2, 1, 2]"
    )
    counts = netplug.sample(behavior("bilocal", visibility=0.7), 500).counts().astype(int)
    copies = [counts, counts[::-1, [2, 0, 3, 1]], counts[..., ::-1], counts.transpose(2, 1, 0, 5, 4, 3)]
    found = [decide(chain, np.ascontiguousarray(own)).p_value for own in copies]
    assert max(found) < min(1e-3, 2 * min(found))


@pytest.mark.parametrize(
    ("scenario", "values", "shots"),
    [("chsh", {"visibility": 0.8}, 1000), ("cycle3", {"t": 0.1, "efficiency": 0.9999}, 10**11)],
)
def test_p_is_the_least_level_that_rejects(behavior, scenario, values, shots):
    counts = netplug.sample(behavior(scenario, **values), shots, 1)

    def at(confidence):
        return netplug.run(scenario, set=values, data=counts, confidence=confidence).points[0]

    p = at(0.5).p_value
    assert p < 0.1
    above, below = at(1 - p * 1.01), at(1 - max(p * 0.99, 1e-12))
    assert above.p_value == below.p_value == p
    assert (above.verdict, below.certified) == ("nonlocal", p < 1e-12)


def test_p_has_no_floor_where_the_columns_are_generated(decide, behavior):
    counts = netplug.sample(behavior("ghz", visibility=0.8), 10**4)
    assert decide("ghz", counts, visibility=0.8, levels=[2, 2, 2], generate=True).p_value < 1e-10


def test_unequal_rounds_are_no_evidence(decide, bell):
    """One fixed outcome wins at the three settings with the most rounds, far more than 3 times in 4."""
    counts = np.zeros((2, 2, 2, 2), dtype=int)
    counts[0, 0] = [[10**7, 10**7], [10**7, 9 * 10**6]]
    assert decide(bell, counts).p_value == decide(bell, counts, inequality=CHSH.tolist()).p_value == 1
    assert "input_bias" in decide(bell, counts, inequality=CHSH.tolist(), memory=True).reason


def test_a_users_inequality_is_not_trusted(decide, bell):
    """The local bound comes from the rows, so scores that local models collect prove nothing."""
    counts = drawn(box(2), 10**6, 0)
    for scores in (CHSH + 5, 1.0 * (A == B), {"00|00": 1}):
        assert not decide(bell, counts, inequality=scores).certified


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"inequality": [1, 2]}, "shape"),
        ({"inequality": {"07|00": 1}}, "no outcome"),
        ({"inequality": [[1], [1, 2]]}, "differ in length"),
        ({"input_bias": 0.1}, "memory = true"),
        ({"memory": True, "input_probabilities": [[0.5, 0.6], [0.5, 0.5]]}, "add up to 1"),
        ({"memory": True, "input_probabilities": [[0.5, 0.5]]}, "for each"),
    ],
)
def test_bad_settings_are_refused(decide, bell, values, words):
    with pytest.raises(netplug.InputError, match=words):
        decide(bell, drawn(box(2), 100, 0), **values)


def test_memory_needs_a_bell_test(decide, behavior):
    for scenario, values in ("bilocal", {"visibility": 1}), ("cycle3", {"t": 0.1}):
        with pytest.raises(netplug.InputError, match="only a Bell test"):
            decide(scenario, netplug.sample(behavior(scenario, **values), 1000), memory=True)


def test_rounds_in_order_are_certified_with_memory(decide, bell, write):
    rows = played(3000, 0, lambda *_: 0.85)
    assert "memory = true" in decide(bell, in_order(write, rows)).reason
    result = netplug.run(bell, data=in_order(write, rows), set={"memory": True})
    (point,) = result.points
    assert point.p_value < 1e-15
    assert "in the order" in point.assumptions[0]
    assert not any("identically" in text for text in point.assumptions)
    assert netplug.verify(result.certificate()).points[0].p_value == pytest.approx(point.p_value)
    assert point.p_value < decide(bell, "rounds.csv", memory=True, input_bias=0.05).p_value < 1e-3
    assert not decide(bell, "rounds.csv", memory=True, input_bias=0.3).certified
    assert "one row for each round" in decide(bell, drawn(box(2.8), 750, 0), memory=True).reason


@pytest.mark.parametrize("column", range(4))
def test_sorted_rounds_are_not_taken_for_their_order(decide, bell, write, column):
    rows = sorted(played(3000, 0, lambda *_: 0.85), key=lambda row: row[column])
    point = decide(bell, in_order(write, rows), memory=True)
    assert not point.certified
    assert "sorted" in point.reason


def test_a_witness_that_the_counts_chose_is_not_tested_on_them(decide, bell):
    """This semantics picks its rows by the sample, so a bet counts only if its own source picks them too."""
    from netplug.scenarios.loading import load_setup
    from netplug.scenarios.witnesses import witnesses
    from netplug.search.counts.shares import Shares

    class Choosy:
        @netplug.hookimpl
        def netplug_semantics(self):
            def spaces(behavior, settings):
                favourite = int(behavior.marginal().argmax())
                yield netplug.StrategySpace(
                    behavior.network, (1, 2), np.ones((1, 1)), np.eye(16)[[favourite]]
                )

            yield netplug.Semantics("choosy", "reads the likeliest outcome", spaces)

    setup = load_setup(bell, set={"semantics": "choosy"}, plugins=[Choosy()])
    one, alike, other = (
        netplug.Counts(setup.network, 1 + n * (k == A + B + X + Y)) for n, k in [(1, 0), (2, 0), (1, 4)]
    )
    witness = next(witnesses(setup, one))
    assert [Shares(setup)(witness, source) for source in (alike, other)] == [1, 0]


@pytest.mark.parametrize(
    "edit",
    [
        lambda bet: bet.update(witnesses=0.5),
        lambda bet: bet.update(risk=0),
        lambda bet: bet.update(rivals=0.5),
        lambda bet: bet["wagers"][0].update(weight=2),
        lambda bet: bet["wagers"].extend(bet["wagers"] * 40),
        lambda bet: bet["wagers"][0].update(share=-1),
        lambda bet: bet["wagers"][0]["steps"].insert(0, [0, 0.5]),
    ],
)
def test_a_stored_bet_cannot_take_more_than_its_share(bell, edit):
    certificate = netplug.run(bell, data=drawn(box(2.8), 500, 0), set={"inequality": CHSH}).certificate()
    edited = copy.deepcopy(certificate)
    edit(edited["inequalities"][0]["bet"])
    assert netplug.verify(certificate).accepted
    assert not netplug.verify(edited).accepted


def test_a_stored_bet_cannot_claim_other_inputs_than_the_counts_show(bell):
    values = {"inequality": CHSH, "memory": True}
    certificate = netplug.run(bell, data=drawn(box(2.8), 500, 0), set=values).certificate()
    certificate["inequalities"][0]["bet"]["memory"]["inputs"] = [0.1, 0.1, 0.1, 0.7]
    assert "share of rounds" in str(netplug.verify(certificate).problems)


def test_the_mean_wealth_of_a_local_model_is_at_most_one(bell):
    """Exactly, over every table of three rounds a setting, for a bet that suits CHSH."""
    from netplug.kernel.wealth import log_wealth
    from netplug.scenarios.loading import load_setup
    from netplug.scenarios.witnesses import witnesses
    from netplug.search.counts.fixed import inequality_wagers
    from netplug.search.counts.wagers import Ledger
    from netplug.witness.region import Region

    setup = load_setup(bell)
    counts = netplug.Counts(setup.network, drawn(box(2), 3, 0))
    ledger = Ledger(next(witnesses(setup, counts)).program, counts)
    (bet,) = inequality_wagers(ledger, CHSH.ravel(), None)[0].bets
    region, mean = Region(ledger.program, counts, 1), 0.0
    for wins in itertools.product(range(4), repeat=4):
        table = np.where(CHSH > 0, np.reshape(wins, (2, 2)), 3 - np.reshape(wins, (2, 2))) * (A == 0)
        tally = ledger.identities.tally(netplug.Counts(setup.network, table))
        wealth = math.exp(log_wealth(ledger.identities, region, bet, tally, None))
        mean += stats.binom.pmf(wins, 3, 0.75).prod() * wealth
    assert 0.2 < mean <= 1


def within_the_level(p_values):
    """At 80% confidence an invalid test would show."""
    for level in (0.2, 0.01):
        alarms = np.count_nonzero(np.array(p_values) <= level)
        print(f"{alarms} of {len(p_values)} at the level {level}")
        assert alarms <= level * len(p_values)


@pytest.mark.parametrize("trials", [5, pytest.param(500, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", ["learnt", "rare", "inequality", "model"])
def test_false_alarms_on_the_boundary_of_a_bell_test(decide, bell, kind, trials):
    truth = rare_clicks(0.0) if kind == "rare" else box(2)
    scenario, values = ("chsh", {"visibility": 0.75}) if kind == "model" else (bell, {})
    values |= {"inequality": CHSH} if kind == "inequality" else {}
    scale = 1000 if kind == "rare" else 1
    samples = (
        drawn(truth, np.array([3, 4, 5, 2]) * scale * 10 ** (seed % 5), seed) for seed in range(trials)
    )
    within_the_level([decide(scenario, counts, **values).p_value for counts in samples])


@pytest.mark.parametrize("trials", [3, pytest.param(200, marks=pytest.mark.slow)])
def test_false_alarms_against_devices_that_remember(decide, bell, write, trials):
    def chance(lead, x, y):
        """They must give up one setting, and choose it by how the game has gone."""
        return 2 * x + y != int(lead) % 4

    files = (in_order(write, played(400, seed, chance)) for seed in range(trials))
    within_the_level([decide(bell, file, memory=True).p_value for file in files])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "truth", "believed", "trials"),
    [
        ("ring6", {"t": 0.2929}, {"t": 0.25, "noisy": False}, 10),
        ("cycle3", {"t": 0.21501}, {"t": 0.2, "noisy": False}, 30),
        ("cycle3", random_token_model, {"t": 0.1, "noisy": False}, 15),
        ("bilocal", {"visibility": 0.5}, {"visibility": 0.55}, 15),
        ("bilocal", random_local_model, {"visibility": 1}, 10),
        ("ghz", {"visibility": 0.4142}, {"visibility": 0.5}, 10),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_false_alarms_in_networks(decide, behavior, scenario, truth, believed, trials):
    network, p_values = netplug.load_scenario(scenario).network, []
    for seed in range(trials):
        local = (
            truth(network, np.random.default_rng(seed)) if callable(truth) else behavior(scenario, **truth)
        )
        p_values.append(
            decide(scenario, netplug.sample(local, 10 ** (3 + seed % 7), seed), **believed).p_value or 1
        )
    within_the_level(p_values)
