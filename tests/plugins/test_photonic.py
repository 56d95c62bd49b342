"""The photonic model, against dense QuTiP calculations and textbook values."""

import itertools
import math

import numpy as np
import pytest
import qutip

import netplug
from netplug.testing import ModelSuite
from netplug_plugins.photonic import operators
from netplug_plugins.photonic.devices import Device, beamsplitter, two_mode_povm


def photonic(sources, **physics):
    return {"network": {"sources": sources}, "physics": {"model": "photonic", **physics}}


class TestModel(ModelSuite):
    scenarios = (
        "ring6",
        "ring30",
        "cycle7",
        photonic([[1, 2, 3, 4], [1, 2], [1, 5]], t=[0.1, 0.2, 0.3, 0.4, 0.5], phase=0.3, efficiency=0.8),
        photonic([[1, 2], [2, 3], [3, 4]], amplitudes={2: [1, "2j"]}, dark_count=0.1, detectors="number"),
    )


def test_it_matches_the_joint_hilbert_space():
    sources, t, phase = [[1, 2, 3], [1, 2]], [0.2, 0.7, 0.4], [0.3, 0.0, 1.1]
    amplitudes = [np.array([1, 2j, -1]) / math.sqrt(6), np.array([3, 4]) / 5]
    modes = [
        qutip.tensor(*(qutip.destroy(3) if j == k else qutip.qeye(3) for j in range(6))) for k in range(6)
    ]
    state = qutip.basis([3] * 6, [0] * 6)
    for port, (parties, own) in enumerate(zip(sources, amplitudes, strict=True)):
        state = sum(a * modes[2 * n - 2 + port].dag() for n, a in zip(parties, own, strict=True)) * state
    for n in range(3):
        mixing = np.exp(1j * phase[n]) * modes[2 * n + 1].dag() * modes[2 * n]
        state = (math.acos(math.sqrt(t[n])) * (mixing - mixing.dag())).expm() * state
    expected = np.zeros((4, 4, 4))
    for photons, amplitude in np.ndenumerate(state.full().reshape([3] * 6)):
        expected[tuple((photons[2 * n] > 0) + 2 * (photons[2 * n + 1] > 0) for n in range(3))] += (
            abs(amplitude) ** 2
        )
    scenario = netplug.load_scenario(photonic(sources, t=t, phase=phase, amplitudes=amplitudes))
    np.testing.assert_allclose(scenario.behavior().marginal(), expected, atol=1e-12)


@pytest.mark.parametrize("detectors", ["click", "number"])
@pytest.mark.parametrize("seed", range(3))
def test_the_closed_form_equals_the_qutip_operators(seed, detectors):
    t, phase, *imperfections = np.random.default_rng(seed).random(5).tolist()
    for ports in (1, 2):
        device = Device(beamsplitter(t, phase), ports, *imperfections, detectors)
        np.testing.assert_allclose(
            two_mode_povm(device), [e.full() for e in operators.elements(device)], atol=1e-14
        )


def test_the_qutip_objects_give_the_same_ring(behavior):
    ring = behavior("ring6", t=0.3, indistinguishability=0.6)
    povm = operators.povm(operators.beamsplitter(0.3), indistinguishability=0.6)
    physics = {"states": [operators.w_state()] * 4, "measurements": [list(povm.values())] * 6}
    given = netplug.load_scenario({"network": {"sources": ring.network.sources}, "physics": physics})
    np.testing.assert_allclose(given.behavior().marginal(), ring.marginal(), atol=1e-14)


def test_ring6_has_the_reference_distribution(behavior):
    p = behavior("ring6", t=0.1).marginal()
    assert np.count_nonzero(p > 1e-15) == 581
    assert p[0, 0, 3, 0, 3, 0] == pytest.approx(0.005056790123456784, abs=1e-15)
    assert p[0, 0, 3, 0, 1, 2] == pytest.approx(7.901234567901237e-05, abs=1e-15)


@pytest.mark.parametrize("visibility", [0, 0.4, 1])
def test_the_hong_ou_mandel_dip_has_the_given_visibility(behavior, visibility):
    p = behavior(photonic([[1], [1]], t=0.5), indistinguishability=visibility).marginal()
    assert p[3] == pytest.approx((1 - visibility) / 2)


def test_three_photons_in_a_tritter(behavior):
    lone = photonic([[1], [1], [1]])
    assert behavior(lone).network.outcomes == (("0", "L", "M", "R", "2", "3"),)
    np.testing.assert_allclose(behavior(lone).marginal(), np.array([0, 2, 2, 2, 0, 3]) / 9, atol=1e-14)
    classical = behavior(lone, indistinguishability=0).marginal()
    np.testing.assert_allclose(classical, np.array([0, 1, 1, 1, 18, 6]) / 27, atol=1e-14)


def test_loss_and_dark_counts_of_one_photon(behavior):
    eta, dark, t = 0.7, 0.1, 0.2
    silent, left, right, _ = behavior(photonic([[1]]), t=t, efficiency=eta, dark_count=dark).marginal()
    assert silent == pytest.approx((1 - eta) * (1 - dark) ** 2)
    assert [left, right] == pytest.approx([(eta * s + (1 - eta) * dark) * (1 - dark) for s in (t, 1 - t)])


def test_number_resolving_detectors_see_bunching(behavior):
    found = behavior(photonic([[1], [1]]), t=0.5, detectors="number")
    p = dict(zip(found.network.outcomes[0], found.marginal(), strict=True))
    assert p == pytest.approx({"0": 0, "L": 0, "R": 0, "2": 0, "LL": 0.5, "RR": 0.5, "many": 0})


def test_a_party_can_have_its_own_interferometer(behavior):
    listed = behavior("cycle3", t=[0.1, 0.5, 0.1]).marginal()
    for own in ({"t": 0.5}, [[0.7071, -0.7071], [0.7071, 0.7071]]):
        np.testing.assert_allclose(
            behavior("cycle3", interferometers={2: own}).marginal(), listed, atol=1e-14
        )


def test_one_odd_party_is_not_skipped_in_a_large_ring(behavior):
    ring = behavior("ring30", interferometers={17: {"t": 0.3}})
    assert (17,) in ring.distinct(tuple((n,) for n in ring.network.parties))


def test_marginals_of_a_large_ring_equal_those_of_the_joint_distribution(behavior):
    ring = behavior("ring9", phase=0.4)
    for parties in itertools.islice(itertools.combinations(range(1, 10), 4), 0, None, 25):
        others = tuple(n - 1 for n in range(1, 10) if n not in parties)
        np.testing.assert_allclose(ring.marginal(parties), ring.marginal().sum(others), atol=1e-14)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"t": [0.1, 0.2]}, "t has 2 entries for 6 parties"),
        ({"amplitudes": {1: [1, 1]}}, "source 1 reaches parties"),
        ({"amplitudes": {9: [1, 1, 1]}}, "no source 9"),
        ({"amplitudes": {1: [0, 0, 0]}}, "not all zero"),
        ({"amplitudes": {1: [1, "os.system", 1]}}, "not a number"),
        ({"interferometers": {1: [[1, 1], [0, 1]]}}, "party 1: give a unitary"),
        ({"interferometers": {1: np.eye(3)}}, "2 by 2"),
        ({"interferometers": {1: {"t": 2}}}, "t from 0 to 1"),
    ],
)
def test_settings_that_do_not_fit_are_named(behavior, values, message):
    with pytest.raises(netplug.InputError, match=message):
        behavior("ring6", **values)
