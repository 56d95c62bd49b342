"""The photonic model's states and measurements as QuTiP objects. A port holds 0 or 1 photons: a qubit."""

import itertools
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import qutip

from . import devices
from .devices import Device, labels, occupations, readings

__all__ = ["beamsplitter", "povm", "w_state"]


def w_state(amplitudes: Sequence[complex] = (1, 1, 1)) -> Any:
    """One photon, shared by as many ports as there are amplitudes."""
    size = len(amplitudes)
    kets = [a * qutip.basis([2] * size, [int(j == k) for j in range(size)]) for k, a in enumerate(amplitudes)]
    return sum(kets[1:], kets[0]).unit()


def beamsplitter(t: float, phase: float = 0.0) -> Any:
    """The unitary on one photon, from ports (1, 2) to detectors (L, R)."""
    return qutip.Qobj(np.array(devices.beamsplitter(t, phase)))


def povm(
    interferometer: Any,
    *,
    indistinguishability: float = 1.0,
    efficiency: float = 1.0,
    dark_count: float = 0.0,
    detectors: str = "click",
) -> dict[str, Any]:
    """Each outcome's operator on the ports, for a one-photon unitary given as a `Qobj`."""
    matrix = tuple(map(tuple, interferometer.full().tolist()))
    device = Device(matrix, len(matrix), indistinguishability, efficiency, dark_count, detectors)
    return dict(zip(labels(len(matrix), detectors), elements(device), strict=True))


def elements(device: Device) -> list[Any]:
    """Send every input state through the interferometer, and project on what the detectors report."""
    modes = len(device.matrix)
    creators, vacuum, occupation = _fock_space(modes)
    # Row p is the internal state of port p's photon. Any two overlap by the root of the visibility.
    overlap = np.sqrt(device.indistinguishability)
    internal = np.sqrt(1 - overlap) * (np.eye(modes) - 1 / modes) + np.sqrt(1 + (modes - 1) * overlap) / modes
    photons = []
    for port in range(device.ports):
        amplitudes = np.outer(np.array(device.matrix)[:, port], internal[port]).ravel().tolist()
        terms = [amplitude * creator for amplitude, creator in zip(amplitudes, creators, strict=True)]
        photons.append(sum(terms[1:], terms[0]))
    outputs = []
    for present in itertools.product((False, True), repeat=device.ports):
        state = vacuum
        for photon in itertools.compress(photons, present):
            state = photon * state
        outputs.append(state.full().ravel())
    kets, dims = np.array(outputs).T, [[2] * device.ports] * 2
    table = readings(modes, device.detectors, device.efficiency, device.dark_count)
    return [qutip.Qobj((kets.conj().T * chances[occupation]) @ kets, dims=dims) for chances in table]


@lru_cache
def _fock_space(modes: int) -> tuple[list[Any], Any, list[int]]:
    """Creation operators by (detector, internal state), the vacuum, and each basis state's occupation."""
    dims = [modes + 1] * modes**2
    size, _, states = qutip.enr_state_dictionaries(dims, modes)
    numbers = {photons: k for k, photons in enumerate(occupations(modes))}
    occupation = [numbers[tuple(np.reshape(states[k], (modes, modes)).sum(1).tolist())] for k in range(size)]
    creators = [destroy.dag() for destroy in qutip.enr_destroy(dims, modes)]
    return creators, qutip.enr_fock(dims, modes, [0] * modes**2), occupation
