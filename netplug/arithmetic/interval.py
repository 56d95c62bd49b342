"""Interval arithmetic on arrays. Every result encloses the exact one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Array, Sparse

# Four times the unit roundoff, which also pays for the rounding of the padding itself.
EPS = 2.0**-51
# Covers underflow, and keeps products out of the slow subnormal range.
TINY = 1e-100


class Interval:
    """Elementwise bounds `low <= x <= high`."""

    __slots__ = ("high", "low")
    __array_ufunc__ = None  # so that `array * interval` comes here

    def __init__(self, low: ArrayLike, high: ArrayLike | None = None) -> None:
        self.low: Array = np.asarray(low, dtype=float)
        self.high: Array = self.low if high is None else np.asarray(high, dtype=float)

    def __repr__(self) -> str:
        return f"Interval({self.low}, {self.high})"

    @property
    def middle(self) -> Array:
        return np.asarray((self.low + self.high) / 2)

    @property
    def radius(self) -> Array:
        return np.asarray((self.high - self.low) / 2)

    def __getitem__(self, index: Any) -> Interval:
        return Interval(self.low[index], self.high[index])

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low)

    def __add__(self, other: Interval | ArrayLike) -> Interval:
        other = _lift(other)
        return outward(self.low + other.low, self.high + other.high)

    def __sub__(self, other: Interval | ArrayLike) -> Interval:
        return self + -_lift(other)

    def __rsub__(self, other: ArrayLike) -> Interval:
        return -self + other

    def __mul__(self, other: Interval | ArrayLike) -> Interval:
        other = _lift(other)
        a, b = self.low * other.low, self.low * other.high
        c, d = self.high * other.low, self.high * other.high
        return outward(
            np.minimum(np.minimum(a, b), np.minimum(c, d)), np.maximum(np.maximum(a, b), np.maximum(c, d))
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Interval) -> Interval:
        """Divide by a positive number, whose lower bound may be zero or less."""
        with np.errstate(divide="ignore"):
            inverse = outward(1 / np.maximum(other.high, 0), 1 / np.maximum(other.low, 0))
        with np.errstate(invalid="ignore"):
            ratio = self * inverse
        return Interval(
            np.where(np.isnan(ratio.low), -np.inf, ratio.low),
            np.where(np.isnan(ratio.high), np.inf, ratio.high),
        )

    def clip(self, low: float, high: float) -> Interval:
        """Narrow by the knowledge that the true value lies in [low, high]."""
        return Interval(
            np.minimum(np.maximum(self.low, low), high), np.maximum(np.minimum(self.high, high), low)
        )

    def hull(self, other: Interval) -> Interval:
        """The least bounds that hold both."""
        return Interval(np.minimum(self.low, other.low), np.maximum(self.high, other.high))

    def sqrt(self) -> Interval:
        return outward(np.sqrt(np.maximum(self.low, 0)), np.sqrt(np.maximum(self.high, 0)))

    def sum(self) -> Interval:
        """The total of all entries."""
        scale = EPS * self.low.size
        return outward(
            self.low.sum() - scale * np.abs(self.low).sum(), self.high.sum() + scale * np.abs(self.high).sum()
        )

    def product(self) -> Interval:
        """The product along the last axis, of numbers known not to be negative."""
        scale = EPS * self.low.shape[-1]
        return outward(np.maximum(self.low, 0).prod(-1) * (1 - scale), self.high.prod(-1) * (1 + scale))

    def totals(self, groups: Sparse) -> Interval:
        """`groups @ self` for a CSR array of non-negative entries, of numbers known not to be negative."""
        scale = EPS * (groups.indptr[1:] - groups.indptr[:-1] + 1)
        return outward((groups @ np.maximum(self.low, 0)) * (1 - scale), (groups @ self.high) * (1 + scale))

    @staticmethod
    def concatenate(parts: Sequence[Interval]) -> Interval:
        return next((p for p in parts if type(p) is not Interval), parts[0]).joined(parts)

    def joined(self, parts: Sequence[Interval]) -> Interval:
        """`concatenate`, which a subclass among the parts may do in its own way."""
        return Interval(np.concatenate([p.low for p in parts]), np.concatenate([p.high for p in parts]))


def outward(low: Array, high: Array) -> Interval:
    """Enclose two bounds that each suffered one rounding."""
    # An infinite bound on the wrong side becomes NaN, which proves nothing.
    with np.errstate(invalid="ignore"):
        return Interval(low - (np.abs(low) * EPS + TINY), high + (np.abs(high) * EPS + TINY))


def _lift(value: Interval | ArrayLike) -> Interval:
    return value if isinstance(value, Interval) else Interval(value)
