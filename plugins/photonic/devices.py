"""One party's apparatus: an interferometer, and a detector on each of its outputs."""

import cmath
import itertools
import math
from typing import NamedTuple, TypeAlias

import numpy as np

from ..common.arrays import Array

_LETTERS = {2: "LR", 3: "LMR", 4: "LMNR"}

#: The amplitude from each port (column) to each detector (row).
Matrix: TypeAlias = tuple[tuple[complex, ...], ...]
#: A beamsplitter's real amplitudes, through and across.
Splitting: TypeAlias = tuple[float, float]


class Device(NamedTuple):
    """Each of the first `ports` columns of `matrix` receives up to `emissions` bunches of `photons`."""

    matrix: Matrix
    ports: int
    indistinguishability: float = 1.0
    efficiency: float = 1.0
    dark_count: float = 0.0
    detectors: str = "click"
    photons: int = 1
    emissions: int = 1

    def arrivals(self) -> list[tuple[int, ...]]:
        """The basis of the ports' joint space, as the number of photons in each."""
        levels = range(0, self.photons * self.emissions + 1, self.photons)
        return list(itertools.product(levels, repeat=self.ports))


def splitting(t: float) -> Splitting:
    return math.sqrt(t), math.sqrt(1 - t)


def beamsplitter(amplitudes: Splitting, phase: float = 0.0) -> Matrix:
    through, across = amplitudes[0], amplitudes[1] * (cmath.exp(1j * phase) if phase else 1)
    return ((through, -across.conjugate()), (across, through))


def labels(modes: int, detectors: str, photons: int = 1) -> tuple[str, ...]:
    """Silence, each detector alone, then how many detectors fired; or, resolving numbers, the rest."""
    letters = _LETTERS[modes]
    if detectors == "click":
        return ("0", *letters, *map(str, range(2, modes + 1)))
    bunches = (itertools.combinations_with_replacement(letters, size) for size in range(3, photons + 1))
    spelt = map("".join, itertools.chain(*bunches))
    return ("0", *letters, "2", *(2 * letter for letter in letters), *spelt, "many")


def _label(counts: tuple[int, ...], device: Device) -> str:
    fired = [letter * count for letter, count in zip(_LETTERS[len(counts)], counts, strict=True) if count]
    if device.detectors == "number" and sum(counts) > 2:
        return "".join(fired) if sum(counts) <= device.photons else "many"
    return fired[0] if len(fired) == 1 else str(len(fired))


def readings(device: Device, occupations: Array) -> Array:
    """`[outcome, row of occupations]`: what the detectors report when so many photons reach each."""
    modes, highest = len(device.matrix), 1 if device.detectors == "click" else max(device.photons, 2) + 1
    # counted[k, c]: the chance that k photons give c counts, where the highest stands for any more too.
    counted = np.zeros((occupations.max() + 1, highest + 1))
    counted[0, :2] = 1 - device.dark_count, device.dark_count
    step = (1 - device.efficiency) * np.eye(highest + 1) + device.efficiency * np.eye(highest + 1, k=1)
    step[highest, highest] = 1
    for k in range(1, len(counted)):
        counted[k] = counted[k - 1] @ step
    chances = np.ones((len(occupations), 1))
    for photons in occupations.T:
        chances = (chances[:, :, None] * counted[photons][:, None]).reshape(len(occupations), -1)
    names = labels(modes, device.detectors, device.photons)
    reported = [names.index(_label(c, device)) for c in itertools.product(range(highest + 1), repeat=modes)]
    table: Array = np.eye(len(names))[:, reported] @ chances.T
    return table
