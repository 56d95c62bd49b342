"""CHSH, entanglement swapping, the elegant joint measurement and RGB4, on qubits."""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from netplug import InputError, Network, Parameter, PhysicalModel, Preset

from ..common.arrays import Array
from ..common.born import Contractions
from .model import Operators, QuantumBehavior, projector

_Z, _X = np.diag([1.0, -1.0]), np.array([[0.0, 1.0], [1.0, 0.0]])
_Y = 1j * _X @ _Z
#: Φ+, Φ-, Ψ+ and Ψ-.
_BELL_STATES = np.array(
    [projector(k) for k in np.array([[1.0, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1, -1, 0]])]
)
_TETRAHEDRON = ((1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1))


class _Setup(NamedTuple):
    """The Bell state of every source, its visibility, and each party's POVMs."""

    pair: int
    visibility: float
    povms: Sequence[Operators]


class _Experiment:
    """Two-party sources, and parties with these numbers of them."""

    def __init__(
        self, setup: Callable[[Mapping[str, Any]], _Setup], ports: list[int], outcomes: Any, inputs: Any
    ) -> None:
        self._setup, self._ports, self._outcomes, self._inputs = setup, ports, outcomes, inputs
        self._contractions = Contractions()
        self._networks: dict[Network, Network] = {}

    def __call__(self, wiring: Network, settings: Mapping[str, Any]) -> QuantumBehavior:
        if wiring not in self._networks:
            if list(map(len, wiring.ports)) != self._ports or set(map(len, wiring.sources)) != {2}:
                raise InputError(
                    f"this model needs two-party sources, and parties with {self._ports} of them; rewire it"
                )
            self._networks[wiring] = wiring.replace(outcomes=self._outcomes, inputs=self._inputs)
        pair, visibility, povms = self._setup(settings)
        size, state = len(wiring.sources), Operators(_BELL_STATES[pair], _BELL_STATES[pair] != 0)
        return QuantumBehavior(
            self._networks[wiring],
            self._contractions,
            [state] * size,
            [(2, 2)] * size,
            povms,
            [visibility] * size,
        )


def _dense(povms: Array) -> Operators:
    return Operators(povms, np.ones(povms.shape, dtype=bool))


def _measuring(*observables: Array) -> Operators:
    """Outcome 0 is the eigenvalue +1."""
    return _dense(np.array([[(np.eye(2) + sign * o) / 2 for sign in (1, -1)] for o in observables]))


_DIAGONALS = _measuring((_Z + _X) / math.sqrt(2), (_Z - _X) / math.sqrt(2))


def _chsh(settings: Mapping[str, Any]) -> _Setup:
    return _Setup(0, settings["visibility"], [_measuring(_Z, _X), _DIAGONALS])


def _swapping(settings: Mapping[str, Any]) -> _Setup:
    return _Setup(3, math.sqrt(settings["visibility"]), [_DIAGONALS, _dense(_BELL_STATES[None]), _DIAGONALS])


def _elegant(settings: Mapping[str, Any]) -> _Setup:
    """The family of Tavakoli, Gisin and Branciard. Each qubit of an outcome points along a tetrahedron."""
    turn, basis = cmath.exp(1j * settings["theta"]), []
    for x, y, z in _TETRAHEDRON:
        half, height = cmath.exp(0.5j * math.atan2(y, x)), z / math.sqrt(3)
        along, against = (
            np.array([math.sqrt(1 + s * height) / half, s * math.sqrt(1 - s * height) * half])
            for s in (1, -1)
        )
        ket = (math.sqrt(3) + turn) * np.kron(along, against) + (math.sqrt(3) - turn) * np.kron(
            against, along
        )
        basis.append(projector(ket))
    ends = _measuring(_X, _Y, _Z)
    return _Setup(3, settings["visibility"], [ends, _dense(np.array([basis])), ends])


def _rgb4(settings: Mapping[str, Any]) -> _Setup:
    """A qubit in state 1 is the token, so the outcomes take the photonic labels."""
    u, v = math.sqrt(settings["u2"]), math.sqrt(1 - settings["u2"])
    basis = np.array([[[1.0, 0, 0, 0], [0, u, v, 0], [0, v, -u, 0], [0, 0, 0, 1]]])
    povm = Operators(*(kets[..., None] * kets[..., None, :] for kets in (basis, basis != 0)))
    return _Setup(2, settings["visibility"], [povm] * 3)


def _visibility(summary: str) -> Parameter:
    return Parameter("visibility", 1.0, summary, low=0, high=1)


def models() -> Iterator[PhysicalModel]:
    yield PhysicalModel(
        "chsh",
        "a Bell pair, measured for CHSH",
        _Experiment(_chsh, [1, 1], 2, 2),
        [_visibility("weight of the pair against white noise")],
    )
    yield PhysicalModel(
        "swapping",
        "two singlets, a Bell measurement between them, and (Z ± X)/√2 at the ends",
        _Experiment(_swapping, [1, 2, 1], (2, 4, 2), (2, 1, 2)),
        [_visibility("product of the two singlets' equal visibilities")],
    )
    yield PhysicalModel(
        "ejm",
        "two singlets, an elegant joint measurement between them, and X, Y or Z at the ends",
        _Experiment(_elegant, [1, 2, 1], (2, 4, 2), (3, 1, 3)),
        [
            Parameter(
                "theta",
                math.acos(math.sqrt(5) / 3),
                "0 is the elegant joint measurement, and π/2 a Bell measurement",
                low=0,
                high=math.pi,
            ),
            _visibility("weight of each singlet against white noise"),
        ],
    )
    yield PhysicalModel(
        "rgb4",
        "three Bell pairs on the triangle, as in Renou et al.",
        _Experiment(_rgb4, [2, 2, 2], ("0", "L", "R", "2"), 1),
        [
            Parameter("u2", 0.9, "the square of u in the basis u|01> + v|10>, v|01> - u|10>", low=0, high=1),
            _visibility("weight of each pair against white noise"),
        ],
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
        "ejm",
        "full network nonlocality from the elegant joint measurement",
        {"sources": [[1, 2], [2, 3]]},
        "ejm",
        "full",
        visibility="0.8:1:0.005",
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
