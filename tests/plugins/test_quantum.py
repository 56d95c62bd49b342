"""The general quantum model, against the dense Born rule."""

import numpy as np
import pytest
import qutip

import netplug
from netplug.testing import ModelSuite


class TestModels(ModelSuite):
    scenarios = ("chsh", "bilocal", "ejm", "rgb4", "ghz", "w")


def basis(dimensions, seed):
    unitary = qutip.rand_unitary(dimensions, seed=seed)
    return [(unitary * qutip.basis(dimensions, list(k))).proj() for k in np.ndindex(*dimensions)]


def test_any_states_and_povms_match_the_dense_calculation():
    # Source 1 lists its parties backwards, and party 2 has its ports swapped.
    states = [qutip.rand_dm([3, 2], seed=1), qutip.rand_ket([2, 2], seed=2)]
    povms = [[basis([2], 3), basis([2], 4)], [basis([2, 3], 5)], [basis([2], 6)]]
    physics = {"model": "quantum", "states": states, "measurements": povms, "visibility": [1, 0.7]}
    scenario = netplug.load_scenario(
        {"network": {"sources": [[2, 1], [2, 3]], "ports": {2: [2, 1]}}, "physics": physics}
    )
    noisy = 0.7 * states[1].proj() + 0.3 * qutip.qeye([2, 2]) / 4
    joint = qutip.tensor(states[0], noisy).permute([1, 2, 0, 3])
    p = scenario.behavior().marginal()
    for a, b, c, x, y, z in np.ndindex(p.shape):
        effect = qutip.tensor(povms[0][x][a], povms[1][y][b], povms[2][z][c])
        assert p[a, b, c, x, y, z] == pytest.approx((effect * joint).tr().real, abs=1e-13)


def test_users_objects_survive_in_a_certificate():
    def measuring(*observables):
        return [[(qutip.qeye(2) + sign * o) / 2 for sign in (1, -1)] for o in observables]

    x, y = qutip.sigmax(), qutip.sigmay()
    physics = {"model": "quantum", "states": [qutip.ghz_state(3)], "measurements": [measuring(x, y)] * 3}
    result = netplug.run(
        {"network": {"sources": [[1, 2, 3]]}, "physics": physics}, sweep={"visibility": [0.4, 0.6]}
    )
    assert [point.verdict for point in result.points] == ["local", "nonlocal"]
    assert result.intervals[0].low == pytest.approx(0.5, abs=2e-6)  # Mermin's threshold
    result.certificate("mermin.json")
    assert netplug.verify("mermin.json").accepted


KET, POVM = [1, 0, 0, 1], [[[1, 0], [0, 1]]]


@pytest.mark.parametrize(
    ("states", "measurements", "message"),
    [
        ([KET, KET], [POVM] * 2, "2 entries for 1 sources"),
        ([[1, 0, 0]], [POVM] * 2, r"2 parties but its state has dimensions \[3\]"),
        ([np.diag([2, -1, 0, 0])], [POVM] * 2, "source 1: .*eigenvalue -1"),
        ([np.eye(4)], [POVM] * 2, "trace is 4"),
        ([KET], [POVM, [[[1, 0]]]], "party 2: .*identity"),
        ([KET], [POVM, [np.eye(3).tolist()]], r"party 2 measures dimension 3 but receives dimensions \[2\]"),
    ],
)
def test_mistakes_are_named(states, measurements, message):
    with pytest.raises(netplug.InputError, match=message):
        netplug.load_scenario(
            {"network": {"sources": [[1, 2]]}, "physics": {"states": states, "measurements": measurements}}
        )
