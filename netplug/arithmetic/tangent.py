"""Intervals that remember how they depend on a few uncertain numbers, to first order."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._typing import Array, Sparse
from .factored import FactoredMatrix
from .interval import EPS, TINY, Interval, outward


class Tangent(Interval):
    """Numbers of the form `slope @ d + rest`, for one hidden vector d with entries in [-1, 1].

    Plain intervals forget that two errors are the same error, so they can never cancel. These can.
    An operation that is not redefined here gives a plain `Interval`, which is wider but still right.
    """

    __slots__ = ("reach", "rest", "slope")

    def __init__(self, slope: Array, rest: Interval, within: Interval | None = None) -> None:
        self.slope, self.rest = slope, rest
        #: A bound on `abs(slope @ d)`.
        self.reach: Array = np.abs(slope).sum(-1) * (1 + EPS * (slope.shape[-1] + 1))
        whole = outward(rest.low - self.reach, rest.high + self.reach)
        within = within or whole
        super().__init__(np.fmax(whole.low, within.low), np.fmin(whole.high, within.high))
        self.low.flags.writeable = self.high.flags.writeable = False

    def __setattr__(self, name: str, value: Any) -> None:
        """Bounds that were widened in place would leave the slope behind."""
        if hasattr(self, name):
            raise AttributeError(f"`{name}` cannot be changed")
        super().__setattr__(name, value)

    @staticmethod
    def spanning(box: Interval) -> Tangent:
        """Each entry of `box` as an uncertain number of its own."""
        if not np.all(box.low <= box.high):
            raise ArithmeticError("an interval ends before it starts")
        middle = box.middle
        radius = np.maximum(box.high - middle, middle - box.low) * (1 + EPS) + TINY
        return Tangent(np.diag(radius), Interval(middle), box)

    def lift(self, value: Interval | ArrayLike) -> Tangent:
        """`value` as a number that depends on the same d."""
        if isinstance(value, Tangent):
            return value
        plain = value if isinstance(value, Interval) else Interval(value)
        return Tangent(np.zeros((*plain.low.shape, self.slope.shape[-1])), plain, plain)

    @property
    def plain(self) -> Interval:
        return Interval(self.low, self.high)

    def __getitem__(self, index: Any) -> Tangent:
        places = np.arange(self.low.size).reshape(self.low.shape)[index]
        return Tangent(
            self.slope.reshape(self.low.size, self.slope.shape[-1])[places],
            self.rest[index],
            self.plain[index],
        )

    def __neg__(self) -> Tangent:
        return Tangent(-self.slope, -self.rest, -self.plain)

    def __add__(self, other: Interval | ArrayLike) -> Tangent:
        other = self.lift(other)
        rest = _widened(self.rest + other.rest, EPS * (self.reach + other.reach))
        return Tangent(self.slope + other.slope, rest, self.plain + other.plain)

    def __mul__(self, other: Interval | ArrayLike) -> Tangent:
        """(s + r) (t + q) = s q0 + t r0 + [r q + s (q - q0) + t (r - r0) + s t], for any q0 and r0."""
        other = self.lift(other)
        one, two = self.rest.middle, other.rest.middle
        slope = self.slope * two[..., None] + other.slope * one[..., None]
        error = self.reach * (_stray(other.rest, two) + other.reach) + other.reach * _stray(self.rest, one)
        return Tangent(slope, _widened(self.rest * other.rest, error), self.plain * other.plain)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Interval) -> Interval:
        return self.lift(other).__rtruediv__(self)

    def __rtruediv__(self, other: Interval) -> Interval:
        """1 / x = 1 / m - (x - m) / (x m)."""
        if not np.all((self.low > 0) & (self.high < np.inf)):
            return Interval(other.low, other.high) / self.plain
        one, middle = Interval(np.ones(self.low.shape)), Interval(self.middle)
        inverse = (middle - self) * (one / (self.plain * middle)) + one / middle
        return self.lift(inverse).within(one / self.plain) * other

    def sqrt(self) -> Interval:
        """sqrt x = sqrt m + (x - m) / (sqrt x + sqrt m)."""
        if not np.all((self.low > 0) & (self.high < np.inf)):
            return self.plain.sqrt()
        middle, root = Interval(self.middle), self.plain.sqrt()
        ratio = Interval(np.ones(self.low.shape)) / (root + middle.sqrt())
        return (self.lift(self - middle) * ratio + middle.sqrt()).within(root)

    def within(self, bounds: Interval) -> Tangent:
        return Tangent(self.slope, self.rest, bounds)

    def clip(self, low: float, high: float) -> Tangent:
        plain = self.plain.clip(low, high)
        kept = (self.low >= low) & (self.high <= high)
        rest = Interval(np.where(kept, self.rest.low, plain.low), np.where(kept, self.rest.high, plain.high))
        return Tangent(np.where(kept[..., None], self.slope, 0), rest, plain)

    def mapped(self, matrix: Sparse) -> Tangent:
        """`matrix @ self`, for a CSR array of exact numbers."""
        middle = self.rest.middle
        rounding = EPS * (np.diff(matrix.indptr).max(initial=0) + 2)
        error = _stray(self.rest, middle) + rounding * (np.abs(middle) + self.reach)
        rest = _widened(Interval(matrix @ middle), (abs(matrix) @ error) * (1 + rounding))
        return Tangent(matrix @ self.slope, rest)

    def through(
        self, matrix: FactoredMatrix, factors: Tangent, places: Array | None = None, width: int = 0
    ) -> Tangent:
        """`self @ matrix`. With ascending `places`, its entries go there among `width` zeros."""
        columns = matrix.pair_column if places is None else places[matrix.pair_column]
        starts, pairs = np.searchsorted(columns, np.arange((width or matrix.shape[1]) + 1)), len(columns)
        adder = sparse.csr_array((np.ones(pairs), np.arange(pairs), starts), (len(starts) - 1, pairs))
        return (self.mapped(matrix.by_pair) * factors[matrix.pair_factor]).mapped(adder)

    def totals(self, groups: Sparse) -> Tangent:
        return self.mapped(groups).within(self.plain.totals(groups))

    def sum(self) -> Tangent:
        flat = self[np.nonzero(np.ones(self.low.shape))]
        return flat.mapped(sparse.csr_array(np.ones((1, self.low.size))))[0].within(self.plain.sum())

    def product(self) -> Tangent:
        result = self.lift(np.ones(self.low.shape[:-1]))
        for k in range(self.low.shape[-1]):
            result = result * self[..., k]
        return result.within(self.plain.product())

    def joined(self, parts: Sequence[Interval]) -> Tangent:
        lifted = [self.lift(part) for part in parts]
        rest, plain = (Interval.concatenate([getattr(p, name) for p in lifted]) for name in ("rest", "plain"))
        return Tangent(np.concatenate([part.slope for part in lifted]), rest, plain)


def _stray(bounds: Interval, middle: Array) -> Array:
    """How far a number within `bounds` may be from `middle`, and the rounding of a product with `middle`."""
    return np.asarray(np.maximum(bounds.high - middle, middle - bounds.low) + 2 * EPS * np.abs(middle))


def _widened(bounds: Interval, error: Array) -> Interval:
    error = error * (1 + 4 * EPS) + TINY
    return outward(bounds.low - error, bounds.high + error)
