"""Enclosures of computed behaviors: zeros that are exact, and none that are not."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import qutip

import netplug
from netplug_plugins.photonic import operators


def photonic(sources, **physics):
    return {"network": {"sources": sources}, "physics": {"model": "photonic", **physics}}


@pytest.mark.parametrize(
    ("scenario", "values"),
    [
        ("ring6", {}),
        ("ring3000", {"t": 0.0, "phase": 0.3, "indistinguishability": 0.5}),
        ("cycle3", {"photons": 3, "g2": 0.1, "amplitudes": {1: [1, "2j"]}}),
        ("rgb4", {}),
    ],
)
def test_the_parties_of_an_ideal_source_are_never_all_silent(behavior, scenario, values):
    ideal = behavior(scenario, **values)
    assert all(ideal.enclosure(source).high.flat[0] == 0 for source in ideal.network.sources)


@pytest.mark.parametrize(
    ("scenario", "values"),
    [
        ("ring6", {"t": 0.3, "indistinguishability": 0.9}),
        ("ring6", {"t": 0.0}),
        ("ring6", {"t": 1.0, "efficiency": 0.5}),
        ("cycle3", {"dark_count": [0.1, 0, 0], "t": [0, 0.3, 1], "detectors": "number"}),
        ("cycle3", {"photons": 2, "g2": 0.1, "amplitudes": {1: [1, 0]}}),
        ("rgb4", {}),
        ("rgb4", {"u2": 1.0}),
        ("rgb4", {"visibility": 0.9}),
    ],
)
def test_the_exact_zeros_are_the_outcomes_that_never_occur(behavior, scenario, values):
    found = behavior(scenario, **values)
    bounds, p = found.enclosure(found.network.parties), found.marginal()
    assert np.all((bounds.low <= p) & (p <= bounds.high))
    np.testing.assert_array_equal(bounds.high == 0, p < 1e-15)


def test_a_sweep_does_not_carry_zeros_from_one_point_to_the_next(behavior):
    zeros = [np.sum(behavior("cycle3", t=t).enclosure((1, 2, 3)).high == 0) for t in (0.0, 0.3, 1.0, 0.4)]
    assert zeros[0] == zeros[2] > zeros[1] == zeros[3]
    points = [{"u2": 1.0}, {"u2": 0.9}, {"u2": 0.9, "visibility": 0.9}]
    zeros = [np.sum(behavior("rgb4", **values).enclosure((1, 2, 3)).high == 0) for values in points]
    assert zeros[0] > zeros[1] > zeros[2] == 0


@pytest.mark.parametrize(
    ("scenario", "values", "cell"),
    [
        (photonic([[1], [1]]), {"t": 0.5}, 3),  # Hong-Ou-Mandel cancellation
        (photonic([[1], [1]]), {"efficiency": 1e-200}, 3),
        (photonic([[1]]), {"t": 5e-324, "efficiency": 1e-10}, 1),
        (photonic([[1]]), {"efficiency": 0.0, "dark_count": 1e-200}, 3),
        (photonic([[1]]), {"g2": 5e-324}, 3),
        (photonic([[1, 2]]), {"amplitudes": {1: [1e-200, 1]}}, 4),
        (photonic([[1, 2]]), {"amplitudes": {1: [1e-200, 1]}, "efficiency": [0.5, 1]}, 0),
    ],
)
def test_underflow_and_cancellation_make_no_exact_zero(behavior, scenario, values, cell):
    found = behavior(scenario, **values)
    assert found.marginal().flat[cell] < 1e-15
    assert found.enclosure(found.network.parties).high.flat[cell] > 0


def test_a_users_own_operators_keep_their_zeros(behavior):
    ring = behavior("cycle3", t=0.3)
    povm = [element.tidyup() for element in operators.povm(operators.beamsplitter(0.3)).values()]
    physics = {"states": [operators.w_state((1, 1))] * 3, "measurements": [povm] * 3}
    tables = {"network": {"topology": "cycle", "parties": 3}, "physics": physics}
    np.testing.assert_array_equal(*(b.enclosure((1, 2, 3)).high == 0 for b in (behavior(tables), ring)))
    physics["states"][0] = (
        operators.w_state((1, 1)) + 1e-170 * qutip.basis([2, 2], [0, 0]).to("dense")
    ).full()
    assert behavior(tables).enclosure((1, 2)).high[0, 0] > 0


def test_silence_lies_between_neighbouring_floats(behavior):
    ring = behavior("ring30", efficiency=0.9999, dark_count=1e-5)
    missed, quiet = 1 - Fraction(0.9999), (1 - Fraction(1e-5)) ** 2
    source = ring.network.sources[4]
    for parties, exact in (
        ((7,), ((2 + missed) / 3) ** 2 * quiet),
        (source, missed * ((2 + missed) / 3 * quiet) ** 3),
    ):
        low, high = (
            float(side.flat[0]) for side in (ring.enclosure(parties).low, ring.enclosure(parties).high)
        )
        assert low < exact < high == math.nextafter(low, 1)


def test_silence_with_double_emissions_is_enclosed(behavior):
    bounds = behavior(photonic([[1, 2]]), g2=0.02, efficiency=0.75, amplitudes={1: [1, 2]}).enclosure((1,))
    with mpmath.workdps(50):
        twice = mpmath.findroot(lambda q: 2 * q / (1 + q) ** 2 - mpmath.mpf(0.02), 0.01)
        once = 1 - mpmath.mpf(0.75) / 5
        assert bounds.low[0] < (1 - twice) * once + twice * once**2 < bounds.high[0]
    assert bounds.high[0] == math.nextafter(bounds.low[0], 1)


def test_sources_that_differ_in_the_last_digit_are_not_alike(behavior):
    ring = behavior("ring30", amplitudes={7: [1, 1, math.nextafter(1, 2)]})
    assert ring.network.sources[6] in ring.distinct(ring.network.sources)


@pytest.mark.parametrize("parties", [(0,), (7,), (1, 1), ()])
def test_parties_that_have_no_marginal_are_refused(behavior, parties):
    ring = behavior("ring6")
    ring.enclosure((1,))
    with pytest.raises(netplug.InputError):
        ring.enclosure(parties)
