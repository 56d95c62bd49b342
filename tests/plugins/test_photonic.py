"""The photonic model, against dense QuTiP calculations and textbook values."""

import itertools
import math

import numpy as np
import pytest
import qutip
import scipy.optimize

import netplug
from netplug.testing import ModelSuite
from netplug_plugins.common.memo import Memo
from netplug_plugins.photonic import interference, operators
from netplug_plugins.photonic.devices import Device, beamsplitter, splitting


def photonic(sources, **physics):
    return {"network": {"sources": sources}, "physics": {"model": "photonic", **physics}}


class TestModel(ModelSuite):
    scenarios = (
        "ring6",
        "ring30",
        "cycle7",
        photonic([[1, 2, 3, 4], [1, 2], [1, 5]], t=[0.1, 0.2, 0.3, 0.4, 0.5], phase=0.3, efficiency=0.8),
        photonic([[1, 2], [2, 3], [3, 4]], amplitudes={2: [1, "2j"]}, dark_count=0.1, detectors="number"),
        photonic([[1, 2, 3], [1, 2], [1, 4]], photons=2, g2=0.1, efficiency=0.8, phase=0.3),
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
@pytest.mark.parametrize(
    ("ports", "photons", "emissions"),
    [
        (1, 1, 1),
        (1, 3, 2),
        (2, 1, 1),
        (2, 1, 2),
        (2, 2, 1),
        (2, 2, 2),
        (2, 3, 1),
        (2, 4, 1),
        (3, 1, 1),
        (3, 2, 1),
    ],
)
def test_the_permanents_equal_the_qutip_operators(ports, photons, emissions, detectors):
    t, phase, *imperfections = np.random.default_rng([ports, photons]).random(5).tolist()
    matrix = beamsplitter(splitting(t), phase) if ports < 3 else qutip.rand_unitary(ports, seed=1).full()
    device = Device(matrix, ports, *imperfections, detectors, photons, emissions)
    expected = [element.full() for element in operators.elements(device)]
    np.testing.assert_allclose(interference.elements(device, Memo()), expected, rtol=0, atol=1e-14)


def all_the_light(sources, amplitudes, t, phase, photons, g2, overlap, efficiency, dark_count):
    """Two sources and two parties in one Fock space. Mode (party, port or detector, internal state)."""
    twice = scipy.optimize.brentq(lambda q: 2 * q / (1 + q) ** 2 - g2, 0, 1, xtol=1e-16)
    most = 2 * photons * (2 if g2 else 1)
    dims = [most + 1] * 8
    size, _, states = qutip.enr_state_dictionaries(dims, most)
    create = np.reshape([destroy.dag() for destroy in qutip.enr_destroy(dims, most)], (2, 2, 2))
    arrived = np.reshape([states[k] for k in range(size)], (size, 2, 2, 2)).sum(3)
    internal = [(1, 0), (math.sqrt(overlap), math.sqrt(1 - overlap))]
    chances = np.zeros(size)
    for emissions in itertools.product((1, 2) if g2 else (1,), repeat=2):
        state = qutip.enr_fock(dims, most, [0] * 8)
        for port, parties in enumerate(sources):
            bunches = []
            for n, amplitude in zip(parties, amplitudes[port], strict=True):
                c, s = math.sqrt(t[n - 1]), math.sqrt(1 - t[n - 1])
                # A photon that enters port 2 loses the phase.
                outputs = np.array([[c, s], np.exp(-1j * phase[n - 1]) * np.array([-s, c])])[port]
                terms = [
                    complex(outputs[d] * internal[port][i]) * create[n - 1, d, i] for d, i in np.ndindex(2, 2)
                ]
                bunches.append(amplitude * sum(terms[1:], terms[0]) ** photons)
            for _ in range(emissions[port]):
                state = (bunches[0] + bunches[1]) * state
        weight = math.prod((1 - twice, twice)[k - 1] for k in emissions)
        chances += weight * np.abs(state.unit().full().ravel()) ** 2
    quiet = (1 - np.array(efficiency))[:, None] ** arrived * (1 - dark_count)
    fired = np.stack([quiet, 1 - quiet], -1).transpose(1, 2, 0, 3)
    return np.einsum("s,sa,sb,sc,sd->badc", chances, *fired.reshape(4, size, 2)).reshape(4, 4)


@pytest.mark.parametrize(("photons", "g2"), [(1, 0.3), (2, 0), (3, 0), (2, 0.1)])
def test_noon_states_and_double_emissions_match_one_fock_space(behavior, photons, g2):
    sources, amplitudes = [[1, 2], [2, 1]], [[1, 2j], [3, -1]]
    noise = {"t": [0.2, 0.6], "phase": [0.4, 1.3], "efficiency": [0.9, 0.7], "dark_count": 0.05}
    expected = all_the_light(sources, amplitudes, photons=photons, g2=g2, overlap=0.8, **noise)
    model = photonic(sources, amplitudes=amplitudes, indistinguishability=0.8, **noise)
    np.testing.assert_allclose(
        behavior(model, photons=photons, g2=g2).marginal(), expected, rtol=0, atol=1e-14
    )


def test_g2_is_what_a_hanbury_brown_twiss_experiment_measures(behavior):
    _, left, right, both = behavior(photonic([[1]]), t=0.5, g2=0.04, efficiency=1e-4).marginal()
    assert both / ((left + both) * (right + both)) == pytest.approx(0.04, rel=1e-4)


def test_number_resolving_detectors_resolve_a_whole_bunch(behavior):
    found = behavior(photonic([[1]]), t=0.25, photons=3, detectors="number")
    p = {label: 64 * p for label, p in zip(found.network.outcomes[0], found.marginal(), strict=True) if p}
    assert p == pytest.approx({"LLL": 1, "LLR": 9, "LRR": 27, "RRR": 27})


@pytest.mark.parametrize(
    ("scenario", "values"),
    [
        ("ring6", {}),
        ("cycle3", {"photons": 2}),
        (photonic([[1, 2, 3], [1, 2], [1, 4]]), {}),
        (photonic([[1], [1]]), {"photons": 4, "detectors": "number"}),
    ],
)
def test_the_series_in_t_equals_the_direct_contraction(behavior, scenario, values):
    for t in (1e-12, 0.013, 0.5, 0.77, 1 - 1e-9):
        common = behavior(scenario, t=t, **values)
        listed = behavior(scenario, t=[t] * len(common.network.parties), **values)
        np.testing.assert_allclose(common.marginal(), listed.marginal(), rtol=0, atol=common.error / 5)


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
        ({"photons": 5}, "from 1 to 4"),
        ({"g2": 0.6}, "from 0 to 0.5"),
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
