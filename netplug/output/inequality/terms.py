"""The terms that an inequality can be written in: marginals and correlators, as products over the parties."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._typing import Array, Parties
from ...model.network import Network

_MAX_PRODUCTS = 3_000_000


class Factor(NamedTuple):
    """What a term asks of one party: a number for each outcome, at one input or, with None, at any."""

    values: tuple[int, ...]
    input: int | None

    @property
    def signed(self) -> bool:
        return min(self.values) < 0


Term: TypeAlias = tuple[Factor, ...]
Sum: TypeAlias = dict[Term, float]
#: The values that a party's factor may take, given which of its outcomes the score reads.
Vocabulary: TypeAlias = Callable[[Sequence[bool]], list[tuple[int, ...]]]

#: The signs of a party with two outcomes, and the three that read four outcomes as two bits.
SIGNS = [(1, -1), (1, 1, -1, -1), (1, -1, 1, -1), (1, -1, -1, 1)]


def correlators(used: Sequence[bool]) -> list[tuple[int, ...]]:
    return [signs for signs in SIGNS if len(signs) == len(used)]


def events(used: Sequence[bool]) -> list[tuple[int, ...]]:
    """One outcome; any but the first, which is a click; or one of the first two kinds of click."""
    outcomes = [a for a, read in enumerate(used) if read]
    clicks = [a for a in outcomes if a]
    sets = [*([a] for a in outcomes), clicks, clicks[:2]]
    return [tuple(int(a in chosen) for a in range(len(used))) for chosen in sets if chosen]


def events_and_signs(used: Sequence[bool]) -> list[tuple[int, ...]]:
    """Also the first kind of click against the second, or against all others."""
    clicks = [a for a, read in enumerate(used) if read and a]
    rivals = (clicks[1:2], clicks[1:]) if clicks[1:] else ()
    return events(used) + [tuple((a == clicks[0]) - (a in own) for a in range(len(used))) for own in rivals]


def is_correlator(term: Term) -> bool:
    return all(factor.input is None or factor.values in SIGNS for factor in term)


class Terms:
    """For the marginal of some parties. Its arrays have one axis a party, over (outcome, input)."""

    def __init__(self, network: Network, parties: Parties) -> None:
        self.network, self.parties = network, parties
        self._sizes = [(len(network.outcomes[n - 1]), network.inputs[n - 1]) for n in parties]
        # No party signals in a local model, so a score may be shifted between a party's inputs.
        self._shifts = [
            np.eye(k * m) - np.kron(np.full((k, k), 1 / k), np.eye(m) - 1 / m) for k, m in self._sizes
        ]

    def by_party(self, marginal: Array) -> Array:
        size = len(self.parties)
        spread = marginal.reshape([side[i] for i in (0, 1) for side in self._sizes])
        order = [axis for n in range(size) for axis in (n, size + n)]
        return spread.transpose(order).reshape([k * m for k, m in self._sizes])

    def as_marginal(self, array: Array) -> Array:
        size = len(self.parties)
        spread = array.reshape([k for side in self._sizes for k in side])
        order = [*range(0, 2 * size, 2), *range(1, 2 * size, 2)]
        return spread.transpose(order).reshape(self.network.shape(self.parties))

    def adder(self, terms: Iterable[Term]) -> Callable[[ArrayLike], Array]:
        """From coefficients of these terms to the coefficient of each probability."""
        shape, vector = [k * m for k, m in self._sizes], functools.cache(_vector)
        cells, values, numbers = [np.zeros(0, dtype=int)], [np.zeros(0)], [np.zeros(0, dtype=int)]
        for number, term in enumerate(terms):
            vectors = [vector(factor, m) for factor, (_, m) in zip(term, self._sizes, strict=True)]
            places = [np.flatnonzero(own) for own in vectors]
            values.append(functools.reduce(np.multiply.outer, map(np.take, vectors, places)).ravel())
            cells.append(np.ravel_multi_index(np.ix_(*places), shape).ravel())
            numbers.append(np.full(len(values[-1]), number))
        cell, value, owner = map(np.concatenate, (cells, values, numbers))
        return lambda own: np.bincount(cell, value * np.take(own, owner), math.prod(shape)).reshape(shape)

    def most(self, score: Array) -> float:
        """An upper bound on the mean of a score, over every behavior that does not signal."""
        settings = math.prod(m for _, m in self._sizes)
        return float(self.as_marginal(self._shifted(score)).reshape(-1, settings).max(0).sum())

    def _shifted(self, score: Array) -> Array:
        return _transformed(score, self._shifts) if self.network.has_inputs else score

    def cells(self, score: Array) -> Sum:
        """One term for each probability."""
        singles = [
            [Factor(tuple(int(a == b) for b in range(k)), x) for a in range(k) for x in range(m)]
            for k, m in self._sizes
        ]
        kept = np.abs(score) > 1e-9 * np.abs(score).max()
        return {
            tuple(own[i] for own, i in zip(singles, index, strict=True)): value
            for index, value in zip(np.argwhere(kept).tolist(), score[kept].tolist(), strict=True)
        }

    def approximations(self, score: Array, vocabulary: Vocabulary) -> Iterator[Sum]:
        """Ever closer ones, up to a constant, by orthogonal matching pursuit."""
        used = np.abs(score) > 1e-4 * np.abs(score).max()
        offers = []
        for axis, (k, m) in enumerate(self._sizes):
            outcomes = np.moveaxis(used, axis, 0).reshape(k, -1).any(1) | (k == 2)
            values = dict.fromkeys(vocabulary(outcomes.tolist()))
            offers.append([Factor((1,) * k, None), *(Factor(v, x) for v in values for x in range(m))])
        if math.prod(map(len, offers)) > _MAX_PRODUCTS:
            return
        vectors = [
            np.array([_vector(factor, m) for factor in own]) @ shift
            for own, (_, m), shift in zip(offers, self._sizes, self._shifts, strict=True)
        ]
        squares = functools.reduce(np.multiply.outer, [(v**2).sum(1) for v in vectors])
        constant = functools.reduce(np.multiply.outer, [v.sum(1) ** 2 / v.shape[1] for v in vectors])
        scale = 1 / np.sqrt(np.where(squares - constant > 1e-9, squares - constant, np.inf))
        target = self._shifted(score)
        residual, chosen, columns = target - target.mean(), [], [np.ones(target.size)]
        for _ in range(min(int(used.sum()), _MAX_PRODUCTS // target.size)):
            overlap = np.abs(_transformed(residual, vectors)) * scale
            if not overlap.max() > 1e-12 * np.abs(score).max():
                return
            # The first of equals, so that rounding does not choose.
            index = np.unravel_index(np.argmax(overlap > overlap.max() * (1 - 1e-4)), overlap.shape)
            chosen.append(tuple(own[i] for own, i in zip(offers, index, strict=True)))
            parts = [v[i] for v, i in zip(vectors, index, strict=True)]
            columns.append(functools.reduce(np.multiply.outer, parts).ravel())
            matrix = np.array(columns)
            weights = np.linalg.lstsq(matrix @ matrix.T, matrix @ target.ravel(), rcond=None)[0]
            residual = target - (weights @ matrix).reshape(target.shape)
            yield dict(zip(chosen, weights[1:].tolist(), strict=True))


def _vector(factor: Factor, inputs: int) -> Array:
    at = np.full(inputs, 1 / inputs) if factor.input is None else np.arange(inputs) == factor.input
    return np.outer(factor.values, at).ravel()


def _transformed(array: Array, matrices: Sequence[Array]) -> Array:
    """Each axis through its matrix."""
    for matrix in matrices:
        array = np.tensordot(array, matrix, (0, 1))
    return array
