"""The rows of the noisy witness, which hold for every weight in the present box."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from netplug import Interval, Quantity, Rows, Term

from ...common.arrays import Array
from ..theorem import kappa
from .space import NoisySpace

_GAMMAS = np.array([1, 0.7, 0.5, 0.35, 0.25, 0.15, 0.05])


def _values(space: NoisySpace, sources: Sequence[int]) -> Array:
    return np.array(list(np.ndindex(*(len(space.choices[k]) for k in sources))))


def _name(space: NoisySpace, sources: Sequence[int], values: Array) -> str:
    return " ".join(space.target_name(k, v) for k, v in zip(sources, values, strict=True))


def products(space: NoisySpace) -> Rows:
    """Class 3: Q = w S, for the targets of the first sources. Each corner (u, T) of w's and S's ranges gives
    the sign of (w - u) (S - T) = Q - u S - T w + u T."""
    ranges, count = space.ranges, len(space.sources)
    joint, before, last, earlier, names = [], [], [], [], []
    # The first source comes in last too, so that its weight meets its range.
    for sources in [range(k + 1) for k in range(1, count)] + [range(1)]:
        values = _values(space, sources)
        places = values + ranges.starts[: len(sources)]
        joint.append(space.marginal(sources))
        before.append(space.marginal(sources[:-1])[np.arange(len(values)) // len(space.choices[sources[-1]])])
        last.append(places[:, -1])
        earlier.append(np.pad(places[:, :-1], ((0, 0), (0, count + 1 - len(sources))), constant_values=-1))
        names += [_name(space, sources, row) for row in values]
    own, others, size = np.concatenate(last), np.concatenate(earlier), len(names)

    def corners(weights: Interval) -> Interval:
        w, s = weights[own], Interval.concatenate([weights, Interval([1.0])])[others].product()
        # S is 1 for the first source, and rows that see a range there say that w lies in its own.
        low = np.where(others[:, 0] < 0, 0, s.low.clip(0))
        return Interval(np.array([[w.low, w.high, w.low, w.high], [low, s.high, s.high, low]]).reshape(2, -1))

    ends = Quantity(corners, ranges.weights)
    u, t = (Quantity(lambda both, k=k: both[k], ends) for k in (0, 1))
    sign = np.repeat([-1.0, -1.0, 1.0, 1.0], size)
    q, s, w = (
        sparse.diags_array(sign) @ sparse.vstack(parts * 4)
        for parts in (joint, before, [ranges.measured[own]])
    )
    return Rows(
        [Term(q), Term(-s, u), Term(-w, t)],
        [Quantity(lambda product: product * -sign, u * t)],
        lambda i: (
            f"the targets {names[i % size]} have the product of their weights, at corner {i // size + 1}"
        ),
        lambda i: f"{names[i % size]} corner {i // size + 1}",
        at_most=True,
    )


def independence(space: NoisySpace) -> Rows | None:
    """Class 4: a source that misses a party is independent of its answer and of the other targets."""
    joint, before, weights, names = [], [], [], []
    for party, n in enumerate(space.parties):
        own = [k for k, choices in enumerate(space.choices) if n in choices]
        far = [k for k in range(len(space.sources)) if k not in own]
        for count in range(1, len(far) + 1):
            sources = own + far[:count]
            values, matrix = _values(space, sources), space.marginal(sources, [party])
            rows = np.flatnonzero(np.diff(matrix.indptr))
            # The repaired model is silent exactly when class 3 says so.
            rows = rows[rows >= len(values)] if space.repaired else rows
            # Of two values, the row for one is the row for the other.
            rows = rows[rows % 2 == 0] if len(space.choices[sources[-1]]) == 2 else rows
            joint.append(matrix[rows])
            before.append(space.marginal(sources[:-1], [party])[rows // len(space.choices[sources[-1]])])
            weights.append(space.ranges.starts[sources[-1]] + values[rows % len(values), -1])
            names += [
                f"party{n} {space.answer_name(party, answer)} {_name(space, sources, values[value])}"
                for answer, value in zip(*np.divmod(rows, len(values)), strict=True)
            ]
    if not names:
        return None
    left = [
        Term(sparse.vstack(joint)),
        Term(-sparse.vstack(before), space.ranges.weights[np.concatenate(weights)]),
    ]
    return Rows(
        left,
        [np.zeros(len(names))],
        lambda i: f"in {names[i]}, the last target is independent",
        names.__getitem__,
    )


def budget(space: NoisySpace) -> Rows:
    words = ("a targeted party is silent", "a party that is not targeted clicks")
    return Rows(
        [Term(np.array([space.missed, space.spurious]))],
        [space.ranges.errors],
        lambda i: f"{words[i]} no more often than the noise allows",
        ("missed", "spurious").__getitem__,
        at_most=True,
    )


def targets(space: NoisySpace) -> Rows | None:
    """Class 5: bound 4 for each target, times z^(P - 1)."""
    if space.repaired:
        return None
    scaled, plain, source, names = [], [], [], []
    silent, spurious = space.answers == 0, ~space.targeted & (space.answers > 0)
    for k, choices in enumerate(space.choices):
        places = [space.parties.index(n) for n in choices]
        factors = zip(_GAMMAS, kappa(len(choices), _GAMMAS), strict=True)
        for (gamma, constant), (value, target) in itertools.product(factors, enumerate(places)):
            chosen = space.values[:, k] == value
            # Rounded up, since a larger gamma only weakens the row.
            scaled.append(
                chosen * (silent[:, target] - np.ceil(gamma * 1024) / 1024 * spurious[:, places].sum(1))
            )
            plain.append(chosen * -constant * silent[:, places].all(1))
            source.append(k)
            names.append(f"{space.target_name(k, value)} gamma {gamma:g}")
    powers = np.array([len(choices) - 1 for choices in space.choices])
    z = Quantity(lambda unmet: Interval(unmet.low**powers * (1 - 1e-12)), space.ranges.unmet)
    return Rows(
        [Term(np.array(scaled), z[np.array(source)]), Term(np.array(plain))],
        [np.zeros(len(names))],
        lambda i: f"for {names[i]}, a silent target shows as all silent, or as a click of another party",
        names.__getitem__,
        at_most=True,
    )
