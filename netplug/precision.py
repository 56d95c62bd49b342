"""How far written probabilities can be trusted: their rounding, and whether they are really frequencies."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ._typing import Array

# Below this many shots a lattice says nothing: exact tables such as (1/2, 1/2) lie on one too.
FEWEST_SHOTS = 33
MOST_SHOTS = 10**12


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
    decimal places or in significant digits, whichever is less precise. "Usual" is the median, so that
    a few long numbers cannot vouch for the rest.
    """
    nonzero = significant > 0
    if not nonzero.any():
        return np.zeros(len(places)), 0.0
    usual_places = max(int(np.median(places[nonzero])), 1)
    usual_significant = int(np.median(significant[nonzero]))
    padding = np.minimum(usual_places - places, np.where(nonzero, usual_significant - significant, 400))
    errors = 0.5 * 10.0 ** -(places + np.maximum(padding, 0)).astype(float)
    return errors, 0.5 * 10.0**-usual_places


def suspected_shots(settings: Sequence[tuple[Array, Array]]) -> int | None:
    """The fewest shots whose frequencies could have been written as these (values, errors), setting by setting.

    None if no number of shots fits, or if the values repeat more than sampled ones ever would.
    """
    found = [_lattice(values[values > 0], errors[values > 0]) for values, errors in settings]
    shots = [n for n in found if n is not None]
    if len(shots) < len(found) or max(shots) < FEWEST_SHOTS:
        return None
    random = np.random.RandomState(0)
    seen = sum(len(np.unique(np.round(v * n))) for (v, _), n in zip(settings, shots, strict=True))
    # Even the most regular of many true samples has more distinct values than a symmetric exact table.
    trials = 200 if sum(len(v) for v, _ in settings) < 10_000 else 5
    fewest = min(
        sum(len(np.unique(random.poisson(v * n))) for (v, _), n in zip(settings, shots, strict=True))
        for _ in range(trials)
    )
    return None if seen < fewest else max(min(shots), FEWEST_SHOTS)


def _lattice(values: Array, errors: Array) -> int | None:
    """The least N for which every value is a multiple of 1/N, within its error."""
    values, first = np.unique(values, return_index=True)
    errors = errors[first] * 1.01 + values * 1e-15
    if errors.max() > 1e-13:
        coarsest = math.ceil(0.5 / errors.max())
        candidates = np.arange(1, min(coarsest, 10**6) + 1, dtype=float)
        for value, error in zip(values, errors, strict=True):
            multiples = candidates * value
            candidates = candidates[np.abs(multiples - np.round(multiples)) <= candidates * error]
            if not len(candidates):
                break
        if len(candidates):
            return int(candidates[0])
        return _common_denominator(values, errors) or coarsest
    return _common_denominator(values, errors)


def _common_denominator(values: Array, errors: Array) -> int | None:
    shots = 1
    for value, error in zip(values.tolist(), errors.tolist(), strict=True):
        multiple, room = Fraction(value) * shots, error * shots
        if abs(multiple - round(multiple)) > room:
            # Past this denominator, any number at all is near some fraction.
            nearest = multiple.limit_denominator(max(int((2 * room) ** -0.5), 1))
            shots *= nearest.denominator
            if abs(multiple - nearest) > room or shots > MOST_SHOTS:
                return None
    return shots
