"""Warnings of data that do not fit the network, whatever its sources are."""

import numpy as np
import pytest

import netplug
from netplug.search.anomalies import anomalies

A, B, X, Y = np.indices((2, 2, 2, 2))
#: Party 2 leans towards party 1's input, and they are otherwise independent.
LEANING = 0.25 + 0.01 * np.where(B == X, 1, -1)


def test_signalling_is_named_with_its_significance(decide):
    point = decide("chsh", np.round(LEANING * 10_000).astype(int))
    # At each of party 2's inputs, a difference of 0.04 with a variance of 0.5 / 10,000: chi-squared is 64.
    assert point.warnings == ("party 2's outcomes depend on party 1's input: 7.7 standard deviations",)
    assert not point.certified


def test_a_table_that_signals_is_named(decide, behavior):
    table = netplug.Table(behavior("chsh").network, LEANING, exact=True)
    assert decide("chsh", table).warnings == (
        "party 2's outcomes depend on party 1's input: by 0.02 in probability",
    )


def test_correlated_strangers_are_named(behavior):
    network = behavior("bilocal").network
    a, _, c, *_ = np.indices(network.shape(network.parties))
    (warning,) = anomalies(netplug.Counts(network, 100 + 20 * (a == c)))
    assert warning.startswith("party 1's outcomes are correlated with party 3's, though they share no source")


@pytest.mark.parametrize("scenario", ["chsh", "bilocal", "ring6", "cycle5"])
def test_quantum_data_get_no_warning(behavior, scenario):
    model = behavior(scenario)
    for seed in range(15):
        assert not anomalies(netplug.sample(model, 10 ** (1 + seed % 8), seed))
    assert not anomalies(netplug.Table(model.network, model.marginal().clip(0).round(6)))
