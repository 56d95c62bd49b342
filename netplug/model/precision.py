"""How far written probabilities can be trusted: their rounding, and whether they are really frequencies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from .._typing import Array

# Below this many shots, noise alone can reach an extreme table, whose resamples all look alike.
FEWEST_SHOTS = 33
MOST_SHOTS = 10**10
_CANDIDATES = 200_000  # numbers of shots tried for one setting
_CHANCE = 1e-9  # repeats that sampling gives less often than this show an exact table


@dataclass(frozen=True)
class Precision:
    """The error of each entry of a table, and the most that an entry left out may hold."""

    errors: Array
    unlisted: float
    #: Whether the values are known to be true probabilities, not observed frequencies.
    exact: bool = False


def precision_of(values: Array, exact: bool) -> Precision:
    """The precision of an array, by the shortest decimal form of its entries."""
    if exact:
        return Precision(np.zeros(len(values)), 0.0, exact=True)
    errors, unlisted = rounding_errors(*digits_of(values))
    if values.dtype.kind == "f" and values.dtype.itemsize < 8:
        # The shortest form of a narrow float can have more digits than the float resolves.
        errors = errors + np.spacing(values).astype(float) / 2
    return Precision(errors, unlisted)


def written_digits(numbers: Sequence[Decimal]) -> tuple[Array, Array]:
    """The decimal places and the significant digits of each number. Zero has no significant digits."""
    places = np.array([-int(number.as_tuple().exponent) for number in numbers], dtype=int)
    leading = np.array([number.adjusted() for number in numbers], dtype=int)
    return places, np.where([bool(number) for number in numbers], leading + places + 1, 0)


def digits_of(values: Array) -> tuple[Array, Array]:
    """`written_digits` for the shortest decimal form of each float."""
    distinct, inverse = np.unique(values, return_inverse=True)
    places, significant = written_digits([Decimal(str(value)) for value in distinct])
    return places[inverse], significant[inverse]


def rounding_errors(places: Array, significant: Array) -> tuple[Array, float]:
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


def suspected_shots(settings: Sequence[tuple[Array, Array]]) -> int | None:
    """The fewest shots whose frequencies could be written as these (values, errors) of each setting.

    None if no number of shots up to `MOST_SHOTS` fits.
    """
    listed = [(values[values > 0], errors[values > 0]) for values, errors in settings]
    shots = [min(_lattice(values, errors), MOST_SHOTS + 1) for values, errors in listed if len(values)]
    fewest = min(shots, default=MOST_SHOTS + 1)
    if fewest > MOST_SHOTS:
        return None
    if fewest < FEWEST_SHOTS:
        return fewest
    values, errors = map(np.concatenate, zip(*listed, strict=True))
    repeated = _repeated(values, errors, fewest)
    if repeated.any():
        # Sampled values repeat like this only if their noise is smaller than their rounding.
        hidden = values * (1 - values) / np.maximum(errors, 1e-17) ** 2
        fewest = max(fewest, int(hidden[repeated].max()))
    return fewest if fewest <= MOST_SHOTS else None


def _repeated(values: Array, errors: Array, shots: int) -> Array:
    """Which values repeat as those of a symmetric table do; none if so many shots could explain it.

    Samples repeat too, but then the values one or two counts away, zero included, are also taken.
    """
    levels, first, level, sizes = np.unique(
        values.round(13), return_index=True, return_inverse=True, return_counts=True
    )
    gaps = np.diff(levels, prepend=0, append=np.inf)
    steps = np.maximum(2 * errors[first], 1 / shots)
    alone = (sizes > 1) & (np.minimum(gaps[:-1], gaps[1:]) > 2.5 * steps)
    # The likeliest count has a chance of about one in sqrt(2 pi variance).
    odds = np.log(np.maximum(2 * np.pi * shots * levels * (1 - levels), 1)) / 2
    convincing = ((sizes - 1) * odds)[alone].sum() > -math.log(_CHANCE)
    typical = values[alone[level]].sum() > values.sum() * 2 / 3
    repeated: Array = alone[level] & (convincing and typical)
    return repeated


def _lattice(values: Array, errors: Array) -> int:
    """The least N not ruled out as a common denominator of the values, within their errors."""
    values, first = np.unique(values, return_index=True)
    errors = errors[first] * 1.01 + values * 1e-15
    some = slice(None, None, len(values) // 20 + 1)
    limit, fraction, distance = max(map(_reach, values[some].tolist(), errors[some].tolist()))
    # If that value is near p/q and is k/N, then N p - k q is small, which leaves few N modulo q.
    p, q = fraction.as_integer_ratio()
    inverse, most = pow(p, -1, q), min(int(limit * q * distance), q // 2)
    residues = [j * inverse % q for j in range(-most, most + 1)]
    candidates = np.add.outer(
        np.arange(0, limit + 1, q, dtype=float), np.array(residues, dtype=float)
    ).ravel()
    candidates = candidates[(candidates > 0) & (candidates <= limit)]
    for value, error in zip(values, errors, strict=True):
        multiples = candidates * value
        candidates = candidates[np.abs(multiples - np.round(multiples)) <= candidates * error]
        if not len(candidates):
            return limit + 1
    return int(candidates.min())


def _reach(value: float, error: float) -> tuple[int, Fraction, float]:
    """Up to which N this value leaves few enough candidates; a fraction near it, and at most how far."""
    error = max(error, MOST_SHOTS**-2.0)
    fraction = Fraction(value).limit_denominator(max(int(error**-0.5), 1))
    distance = float(abs(fraction - Fraction(value))) + error
    limit = min(math.sqrt(_CANDIDATES / (2 * distance)), _CANDIDATES * fraction.denominator, MOST_SHOTS)
    return int(limit), fraction, distance
