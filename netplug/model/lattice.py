"""Whether probabilities could be observed frequencies: whole numbers over a common number of shots."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from .._typing import Array
from .precision import FEWEST_SHOTS, could_be_single, single_spacing

MOST_SHOTS = 10**10
_CANDIDATES = 200_000  # numbers of shots tried for one setting
_CHANCE = 1e-9  # what chance gives less often than this is no chance
_ARITHMETIC = (1e-13, 3e-7)  # the relative error of a few steps in double and in single precision

#: The values of one setting that are not zero, and their errors.
Setting: TypeAlias = tuple[Array, Array]


class _Lattice(NamedTuple):
    shots: int
    #: Minus the logarithm of the chance that arbitrary values fit so few shots.
    surprise: float


def suspected_shots(settings: Sequence[Setting], announced: Sequence[Setting] = ()) -> int | None:
    """The fewest shots whose frequencies could have become these values; None if more than `MOST_SHOTS`.

    `announced` splits a table without inputs by outcomes that may have been inputs.
    """
    if could_be_single(*_joined(settings)):
        settings = [(values, errors + single_spacing(values)) for values, errors in settings]
    # A total that the errors do not explain shows arithmetic that has moved each value.
    miss = max(abs(values.sum() - 1) - errors.sum() for values, errors in settings)
    if _ARITHMETIC[0] < miss < _ARITHMETIC[1]:
        settings = [(v, e + v * min(30 * miss, _ARITHMETIC[1])) for v, e in settings]
    found = [_lattice(*setting) for setting in settings]
    shots = [_allowing_for_repeats(settings, found)]
    earlier = [
        before
        for setting, lattice in zip(settings, found, strict=True)
        for before in _before_rescaling(setting[0], lattice.shots)
    ]
    if earlier and not _repeated(*_joined(settings), min(lattice.shots for lattice in found)).any():
        shots += [_lattice(*setting).shots for setting in earlier]
    # Any values fit some lattice loosely, so a loose fit counts only if it beats chance and the tight one.
    needed = max(-math.log(_CHANCE), sum(lattice.surprise for lattice in found))
    for groups, share in ((settings, 1), (announced, len(announced))):
        for noise in _ARITHMETIC:
            loose = [(v / v.sum(), (e + v * (noise + e.sum() / v.sum())) / v.sum()) for v, e in groups]
            fits = [_lattice(*setting, _CANDIDATES // 20) for setting in loose]
            if sum(surprise for _, surprise in set(fits)) > needed:
                shots.append(share * _allowing_for_repeats(loose, [fit for fit in fits if fit.surprise]))
    return min(shots) if min(shots) <= MOST_SHOTS else None


def _joined(settings: Sequence[Setting]) -> Setting:
    values, errors = map(np.concatenate, zip(*settings, strict=True))
    return values, errors


def _before_rescaling(values: Array, shots: int) -> Iterator[Setting]:
    """Rounded values that were divided by their total lie on a lattice of about a power of ten, or of two."""
    for scale in range(1, 6):
        units = 10 ** round(math.log10(shots * scale))
        if 100 <= units < MOST_SHOTS and abs(shots * scale - units) <= len(values) / 2:
            yield values * (shots * scale / units), np.full(len(values), 0.5 / units)
            return
    if shots > 2**20 and abs(shots / 2 ** round(math.log2(shots)) - 1) < _ARITHMETIC[-1]:
        yield values, values * _ARITHMETIC[-1]


def _allowing_for_repeats(settings: Sequence[Setting], lattices: Sequence[_Lattice]) -> int:
    fewest = min(lattice.shots for lattice in lattices)
    if not FEWEST_SHOTS <= fewest <= MOST_SHOTS:
        return fewest
    values, errors = _joined(settings)
    # Sampled values repeat like this only if their noise is smaller than their rounding.
    hidden = values * (1 - values) / np.maximum(errors, 1e-17) ** 2
    return int(hidden[_repeated(values, errors, fewest)].max(initial=fewest))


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


def _lattice(values: Array, errors: Array, tries: int = _CANDIDATES) -> _Lattice:
    """The least N not ruled out as a common denominator of the values, within their errors."""
    values, first = np.unique(values, return_index=True)
    errors = errors[first] * 1.01 + values * 1e-15
    some = slice(None, None, len(values) // 20 + 1)
    limit, fraction, distance = max(
        _reach(float(v), float(e), tries) for v, e in zip(values[some], errors[some], strict=True)
    )
    # If that value is near p/q and is k/N, then N p - k q is small, which leaves few N modulo q.
    p, q = fraction.as_integer_ratio()
    inverse, most = pow(p, -1, q), min(int(limit * q * distance), q // 2)
    residues = np.arange(-most, most + 1) * inverse % q
    candidates = np.add.outer(np.arange(0, limit + 1, q, dtype=float), residues).ravel()
    candidates = candidates[(candidates > 0) & (candidates <= limit)]
    for value, error in zip(values, errors, strict=True):
        multiples = candidates * value
        candidates = candidates[np.abs(multiples - np.round(multiples)) <= candidates * error]
        if not len(candidates):
            return _Lattice(min(limit, MOST_SHOTS) + 1, 0.0)
    shots = int(candidates.min())
    # The total fixes one of the values.
    chance = math.log(shots) + np.log(np.clip(2 * shots * errors[:-1], 1e-300, 1)).sum()
    return _Lattice(shots, max(-float(chance), 0.0))


def _reach(value: float, error: float, tries: int) -> tuple[int, Fraction, float]:
    """Up to which N this value leaves few enough candidates; a fraction near it, and at most how far."""
    error = max(error, MOST_SHOTS**-2.0)
    fraction = Fraction(value).limit_denominator(max(int(error**-0.5), 1))
    distance = float(abs(fraction - Fraction(value))) + error
    limit = min(math.sqrt(tries / (2 * distance)), tries * fraction.denominator, MOST_SHOTS)
    return int(limit), fraction, distance
