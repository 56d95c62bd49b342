"""The photonic model's states and measurements as QuTiP objects.

A port holds 0 or 1 emissions of `photons` photons each, so it is a qubit; with `g2` it holds up to 2.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import qutip

from ..common.arrays import Array
from . import devices
from .devices import Device, labels, readings

__all__ = ["beamsplitter", "povm", "w_state"]


def w_state(amplitudes: Sequence[complex] = (1, 1, 1)) -> Any:
    """One emission, shared by as many ports as there are amplitudes."""
    size = len(amplitudes)
    kets = [a * qutip.basis([2] * size, [int(j == k) for j in range(size)]) for k, a in enumerate(amplitudes)]
    return sum(kets[1:], kets[0]).unit()


def beamsplitter(t: float, phase: float = 0.0) -> Any:
    """The unitary on one photon, from ports (1, 2) to detectors (L, R)."""
    return qutip.Qobj(np.array(devices.beamsplitter(devices.splitting(t), phase)))


def povm(
    interferometer: Any,
    *,
    indistinguishability: float = 1.0,
    efficiency: float = 1.0,
    dark_count: float = 0.0,
    detectors: str = "click",
    photons: int = 1,
    emissions: int = 1,
) -> dict[str, Any]:
    """Each outcome's operator on the ports, for a one-photon unitary given as a `Qobj`."""
    matrix = tuple(map(tuple, interferometer.full().tolist()))
    device = Device(
        matrix, len(matrix), indistinguishability, efficiency, dark_count, detectors, photons, emissions
    )
    return dict(zip(labels(len(matrix), detectors, photons), elements(device), strict=True))


def elements(device: Device) -> list[Any]:
    """Send every input state through the interferometer, and project on what the detectors report."""
    modes = len(device.matrix)
    creators, vacuum, occupations = _fock_space(modes, sum(device.arrivals()[-1]))
    # Row p is the internal state of port p's photon. Any two overlap by the root of the visibility.
    overlap = np.sqrt(device.indistinguishability)
    internal = np.sqrt(1 - overlap) * (np.eye(modes) - 1 / modes) + np.sqrt(1 + (modes - 1) * overlap) / modes
    photons = []
    for port in range(device.ports):
        amplitudes = np.outer(np.array(device.matrix)[:, port], internal[port]).ravel().tolist()
        terms = [amplitude * creator for amplitude, creator in zip(amplitudes, creators, strict=True)]
        photons.append(sum(terms[1:], terms[0]))
    outputs = []
    for arrival in device.arrivals():
        state = vacuum
        for photon, number in zip(photons, arrival, strict=True):
            for k in range(1, number + 1):
                state = photon * state / math.sqrt(k)
        outputs.append(state.full().ravel())
    kets, dims = np.array(outputs).T, [[device.emissions + 1] * device.ports] * 2
    return [
        qutip.Qobj((kets.conj().T * chances) @ kets, dims=dims) for chances in readings(device, occupations)
    ]


def _fock_space(modes: int, photons: int) -> tuple[list[Any], Any, Array]:
    """Creation operators by (detector, internal state), the vacuum, and each basis state's occupation."""
    dims = [photons + 1] * modes**2
    size, _, states = qutip.enr_state_dictionaries(dims, photons)
    occupations = np.reshape([states[k] for k in range(size)], (size, modes, modes)).sum(2)
    creators = [destroy.dag() for destroy in qutip.enr_destroy(dims, photons)]
    return creators, qutip.enr_fock(dims, photons, [0] * modes**2), occupations
