"""A marginal as a function of t.

With t = cos²θ, a probability that involves at most n photons is a trigonometric polynomial of degree n in 2θ.
Its values at 2n + 1 evenly spaced angles fix it, and interpolating them loses less than two bits.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Array


def angles(degree: int) -> list[float]:
    """The values of θ to sample."""
    return [math.pi * k / (2 * degree + 1) for k in range(2 * degree + 1)]


class Series:
    def __init__(self, samples: Sequence[Array]) -> None:
        self._shape = samples[0].shape
        values = np.reshape(samples, (len(samples), -1))
        self._cells = np.flatnonzero(values.any(0))
        spectrum = np.fft.rfft(values[:, self._cells], axis=0, norm="forward")
        spectrum[1:] *= 2
        self._powers = np.arange(len(spectrum), dtype=complex)
        self._coefficients = np.stack([spectrum.real, -spectrum.imag], 1).reshape(2 * len(spectrum), -1)

    def __call__(self, t: float) -> Array:
        waves = complex(2 * t - 1, 2 * math.sqrt(t * (1 - t))) ** self._powers
        values = np.zeros(self._shape)
        values.reshape(-1)[self._cells] = np.maximum(waves.view(float) @ self._coefficients, 0)
        return values

    def each(self, ts: Array, cells: Array) -> Array:
        """These cells of the flattened marginal, with a row for each t."""
        waves = (2 * ts - 1 + 2j * np.sqrt(ts * (1 - ts)))[:, None] ** self._powers
        coefficients = np.zeros((len(self._coefficients), math.prod(self._shape)))
        coefficients[:, self._cells] = self._coefficients
        return np.asarray(np.maximum(waves.view(float) @ coefficients[:, cells], 0))
