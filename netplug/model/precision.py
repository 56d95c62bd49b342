"""How far written probabilities can be trusted."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from .._typing import Array

# Below this many shots, noise alone can reach an extreme table, whose resamples all look alike.
FEWEST_SHOTS = 33
# How far below zero rounding can push a probability, in double and in single precision.
NEGATIVE_ROUNDING = 1e-12
NEGATIVE_SINGLE_ROUNDING = 1e-7


@dataclass(frozen=True)
class Precision:
    """The error of each entry of a table, and the most that an entry left out may hold."""

    errors: Array
    unlisted: float
    #: Whether the values are known to be true probabilities, not observed frequencies.
    exact: bool = False
    #: The shots a setting that may lie behind the values, if more than the values themselves tell.
    shots: int | None = None


def precision_of(values: Array, exact: bool) -> Precision:
    """The precision of an array, by the shortest decimal form of its entries."""
    if exact:
        return Precision(np.zeros(len(values)), 0.0, exact=True)
    distinct, inverse = np.unique(values, return_inverse=True)
    digits = np.fromiter((written_digits(Decimal(str(v))) for v in distinct), (np.int16, 2), len(distinct))
    places, significant = digits[inverse].T
    if values.dtype.kind == "f" and values.dtype.itemsize < 8:
        # The shortest form of a narrow float can have more digits than the float resolves.
        errors, unlisted = _rounding_errors(places, significant)
        return Precision(errors + np.spacing(values).astype(float) / 2, unlisted)
    return written_precision(values.astype(float), places, significant)


def written_digits(number: Decimal) -> tuple[int, int]:
    """The decimal places and the significant digits of a number. Zero has no significant digits."""
    places = -int(number.as_tuple().exponent)
    return places, number.adjusted() + places + 1 if number else 0


def written_precision(values: Array, places: Array, significant: Array) -> Precision:
    """The precision of numbers with these digits, less those that single precision cannot have held."""
    errors, unlisted = _rounding_errors(places, significant)
    spacing = single_spacing(values)
    if np.any(2 * errors < spacing) and could_be_single(values, errors):
        errors = errors + spacing
    return Precision(errors, unlisted)


def single_spacing(values: Array) -> Array:
    """The gap between numbers of single precision, around each value."""
    return np.where(values > 0, np.spacing(np.clip(values, 0, 2).astype(np.float32)).astype(float), 0)


def could_be_single(values: Array, errors: Array) -> bool:
    """Whether each value is a number of single precision, and not merely a short one such as 0.375."""
    nearest = np.clip(values, 0, 2).astype(np.float32)
    close = np.abs(nearest - values) <= errors * 1.01 + np.abs(values) * 1e-15 + 1e-38
    return bool(close.all() and np.any(nearest.view(np.uint32) % 2**12))


def _rounding_errors(places: Array, significant: Array) -> tuple[Array, float]:
    """The error of each entry, and of an entry that was left out.

    Writers drop trailing zeros, so a short number counts as padded to the file's usual length, in
    decimal places or in significant digits, whichever is less precise. The usual places are the median,
    and only numbers that keep to them show the significant digits, so a few long ones vouch for nothing.
    """
    nonzero = significant > 0
    if not nonzero.any():
        return np.zeros(len(places)), 0.0
    usual_places = max(int(np.median(places[nonzero])), 1)
    usual_significant = int(significant[nonzero & (places <= usual_places)].max())
    padding = np.minimum(usual_places - places, np.where(nonzero, usual_significant - significant, 400))
    errors = 0.5 * 10.0 ** -(places + np.maximum(padding, 0)).astype(float)
    return errors, 0.5 * 10.0**-usual_places
