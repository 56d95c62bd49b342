"""The Bell and bilocal witnesses."""

import numpy as np
import pytest

import netplug


def test_chsh_is_decided_both_ways():
    result = netplug.run("chsh")
    assert [p.verdict for p in result.points] == ["local"] * 71 + ["nonlocal"] * 30
    assert result.intervals[0].low == pytest.approx(2**-0.5, abs=2e-6)
    assert netplug.verify(result.certificate()).accepted


def test_three_outcomes_have_the_cglmp_threshold(decide):
    a, b, x, y = np.indices((3, 3, 2, 2))
    p = 1 / (54 * np.sin(np.pi * (a - b + x / 2 + 0.25 - y / 2) / 3) ** 2)
    scenario = {"network": {"sources": [[1, 2]], "outcomes": 3, "inputs": 2}}
    assert [decide(scenario, v * p + (1 - v) / 9).verdict for v in (0.6961, 0.6962)] == ["local", "nonlocal"]


def test_the_test_does_not_read_signalling(decide):
    p = np.full((2, 2, 2, 2), 0.25)
    p[:, 0, 0] += 0.05
    p[:, 1, 0] -= 0.05
    assert (
        decide("chsh", netplug.Table(netplug.load_scenario("chsh").network, p, exact=True)).verdict
        == "inconclusive"
    )


def test_swapping_is_decided_both_ways(decide, behavior):
    below = decide("bilocal", visibility=0.49)
    assert below.verdict == "local"
    np.testing.assert_allclose(
        below.model.marginal(), behavior("bilocal", visibility=0.49).marginal(), atol=1e-8
    )
    assert decide("bilocal", visibility=0.51).verdict == "nonlocal"
    assert decide("bilocal", visibility=0.51, semantics="bell").verdict == "inconclusive"


def test_a_certificate_needs_every_branch():
    certificate = netplug.run("bilocal", set={"visibility": 0.51}).certificate()
    assert netplug.verify(certificate).accepted
    certificate["inequalities"][0]["branches"].pop()
    assert "do not cover" in netplug.verify(certificate).problems[0]


def test_bilocal_refuses_other_networks(decide):
    with pytest.raises(netplug.InputError, match="chain"):
        decide("ring6", t=0.1, semantics="bilocal")


def test_inputs_become_outputs(behavior):
    original = behavior("chsh", visibility=0.8)
    extended = netplug.inputs_to_outputs(original)
    assert extended.network.sources == ((1, 2), (1, 3), (2, 4))
    p = extended.marginal().reshape(2, 2, 2, 2, 2, 2)
    np.testing.assert_allclose(4 * np.einsum("axbyxy->abxy", p), original.marginal(), atol=1e-15)
