"""CHSH, entanglement swapping and RGB4, on qubits."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from netplug import InputError, Network, Parameter, PhysicalModel, Preset

from ..common.arrays import Array
from .model import QuantumBehavior, projector

_Z, _X = np.diag([1.0, -1.0]), np.array([[0.0, 1.0], [1.0, 0.0]])
#: Φ+, Φ-, Ψ+ and Ψ-.
_BELL_STATES = np.array(
    [projector(k) for k in np.array([[1.0, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1, -1, 0]])]
)


def _measuring(*observables: Array) -> Array:
    """Outcome 0 is the eigenvalue +1."""
    return np.array([[(np.eye(2) + sign * observable) / 2 for sign in (1, -1)] for observable in observables])


_DIAGONALS = _measuring((_Z + _X) / math.sqrt(2), (_Z - _X) / math.sqrt(2))


@lru_cache
def _network(wiring: Network, ports: tuple[int, ...], outcomes: Any, inputs: Any) -> Network:
    if tuple(map(len, wiring.ports)) != ports or {len(source) for source in wiring.sources} != {2}:
        raise InputError(
            f"this model needs two-party sources, and parties with {list(ports)} of them; rewire it"
        )
    return wiring.replace(outcomes=outcomes, inputs=inputs)


def _pairs(network: Network, state: Array, povms: Sequence[Array], visibility: float) -> QuantumBehavior:
    size = len(network.sources)
    return QuantumBehavior(network, [state] * size, [(2, 2)] * size, povms, [visibility] * size)


def _chsh(wiring: Network, settings: Mapping[str, Any]) -> QuantumBehavior:
    network = _network(wiring, (1, 1), 2, 2)
    return _pairs(network, _BELL_STATES[0], [_measuring(_Z, _X), _DIAGONALS], settings["visibility"])


def _swapping(wiring: Network, settings: Mapping[str, Any]) -> QuantumBehavior:
    network = _network(wiring, (1, 2, 1), (2, 4, 2), (2, 1, 2))
    povms = [_DIAGONALS, _BELL_STATES[None], _DIAGONALS]
    return _pairs(network, _BELL_STATES[3], povms, math.sqrt(settings["visibility"]))


def _rgb4(wiring: Network, settings: Mapping[str, Any]) -> QuantumBehavior:
    """A qubit in state 1 is the token, so the outcomes take the photonic labels."""
    network = _network(wiring, (2, 2, 2), ("0", "L", "R", "2"), 1)
    u, v = math.sqrt(settings["u2"]), math.sqrt(1 - settings["u2"])
    basis = np.array([[1.0, 0, 0, 0], [0, u, v, 0], [0, v, -u, 0], [0, 0, 0, 1]])
    return _pairs(
        network, _BELL_STATES[2], [np.array([[projector(k) for k in basis]])] * 3, settings["visibility"]
    )


def _visibility(summary: str) -> Parameter:
    return Parameter("visibility", 1.0, summary, low=0, high=1)


MODELS = (
    PhysicalModel(
        "chsh",
        "a Bell pair, measured for CHSH",
        _chsh,
        [_visibility("weight of the pair against white noise")],
    ),
    PhysicalModel(
        "swapping",
        "two singlets, a Bell measurement between them, and (Z ± X)/√2 at the ends",
        _swapping,
        [_visibility("product of the two singlets' equal visibilities")],
    ),
    PhysicalModel(
        "rgb4",
        "three Bell pairs on the triangle, as in Renou et al.",
        _rgb4,
        [
            Parameter("u2", 0.9, "the square of u in the basis u|01> + v|10>, v|01> - u|10>", low=0, high=1),
            _visibility("weight of each pair against white noise"),
        ],
    ),
)


def _scenario(name: str, summary: str, network: Any, model: str, semantics: str, **sweep: str) -> Preset:
    tables = {
        "network": network,
        "physics": {"model": model},
        "witness": {"semantics": semantics},
        "sweep": sweep,
    }
    return Preset(name, summary, tables)


SCENARIOS = (
    _scenario(
        "chsh",
        "the CHSH test on a noisy Bell pair",
        {"sources": [[1, 2]]},
        "chsh",
        "bell",
        visibility="0:1:0.01",
    ),
    _scenario(
        "bilocal",
        "entanglement swapping with two independent sources",
        {"sources": [[1, 2], [2, 3]]},
        "swapping",
        "bilocal",
        visibility="0:1:0.01",
    ),
    _scenario(
        "rgb4",
        "the four-outcome qubit distribution on the triangle",
        {"topology": "cycle", "parties": 3},
        "rgb4",
        "token",
        u2="0.5:1:0.001",
    ),
)
