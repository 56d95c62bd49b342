"""One party's apparatus: an interferometer, and a detector on each of its outputs."""

import cmath
import itertools
import math
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ..common.arrays import Array

MAX_PORTS = 4
_LETTERS = {2: "LR", 3: "LMR", 4: "LMNR"}

#: The amplitude from each port (column) to each detector (row).
Matrix: TypeAlias = tuple[tuple[complex, ...], ...]


class Device(NamedTuple):
    """Photons may arrive on the first `ports` columns of `matrix`."""

    matrix: Matrix
    ports: int
    indistinguishability: float = 1.0
    efficiency: float = 1.0
    dark_count: float = 0.0
    detectors: str = "click"


def beamsplitter(t: float, phase: float = 0.0) -> Matrix:
    through, across = math.sqrt(t), math.sqrt(1 - t) * (cmath.exp(1j * phase) if phase else 1)
    return ((through, -across.conjugate()), (across, through))


def labels(modes: int, detectors: str) -> tuple[str, ...]:
    """Silence, each detector alone, then how many detectors fired; or, resolving numbers, the rest."""
    letters = _LETTERS[modes]
    if detectors == "click":
        return ("0", *letters, *map(str, range(2, modes + 1)))
    return ("0", *letters, "2", *(2 * letter for letter in letters), "many")


def _label(counts: tuple[int, ...], detectors: str) -> str:
    if detectors == "click":
        counts = tuple(min(count, 1) for count in counts)
    elif sum(counts) > 2:
        return "many"
    fired = [letter * count for letter, count in zip(_LETTERS[len(counts)], counts, strict=True) if count]
    return fired[0] if len(fired) == 1 else str(len(fired))


@lru_cache
def occupations(modes: int) -> list[tuple[int, ...]]:
    """Every way for at most one photon a port to spread over the detectors."""
    return [photons for photons in itertools.product(range(modes + 1), repeat=modes) if sum(photons) <= modes]


@lru_cache
def readings(modes: int, detectors: str, efficiency: float, dark_count: float) -> Array:
    """`[outcome, occupation]`: what the detectors report when so many photons reach each."""
    names = labels(modes, detectors)
    table = np.zeros((len(names), len(occupations(modes))))
    counted = [np.array([1 - dark_count, dark_count])]
    for _ in range(modes):
        counted.append(np.convolve(counted[-1], [1 - efficiency, efficiency]))
    for column, photons in enumerate(occupations(modes)):
        for counts in itertools.product(*(range(k + 2) for k in photons)):
            chance = math.prod(counted[k][count] for k, count in zip(photons, counts, strict=True))
            table[names.index(_label(counts, detectors)), column] += chance
    return table


def two_mode_povm(device: Device) -> Array:
    """`operators.povm` in closed form for a beamsplitter, which spares sweeps the import of QuTiP."""
    (a, b), (c, d) = device.matrix
    visibility = device.indistinguishability
    real = not any(isinstance(entry, complex) for entry in (a, b, c, d))
    # [occupation, bra, ket] on the states |00>, |01>, |10>, |11>; occupations 00, 01, 02, 10, 11, 20.
    arrivals = np.zeros((6, 4, 4), dtype=float if real else complex)
    arrivals[0, 0, 0] = 1
    for one, two, first, second in ((3, 5, a, b), (1, 2, c, d)):
        coherence = second.conjugate() * first * math.sqrt(visibility)
        arrivals[one, 1:3, 1:3] = [[abs(second) ** 2, coherence], [coherence.conjugate(), abs(first) ** 2]]
        arrivals[two, 3, 3] = abs(first * second) ** 2 * (1 + visibility)
    exchange = (a * d * (b * c).conjugate()).real
    arrivals[4, 3, 3] = abs(a * d) ** 2 + abs(b * c) ** 2 + 2 * visibility * exchange
    table = readings(2, device.detectors, device.efficiency, device.dark_count)
    elements: Array = (table @ arrivals.reshape(6, 16)).reshape(-1, 4, 4)
    return elements if device.ports == 2 else elements[:, ::2, ::2]
