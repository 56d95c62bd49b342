"""From the kernel's score to a few terms with round coefficients, and a bound that is true of those."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..._typing import Array
from ...arithmetic.interval import EPS, Interval
from ...kernel.inequalities import Instance
from .conditions import Products
from .terms import Sum, Terms, correlators, events, events_and_signs, is_correlator

#: The share of the violation that may be given up for fewer terms, and again for rounder numbers.
_LOSS = 0.25
_SIZES = (*range(1, 13), 16, 18, 20, 24, 30, 36, 48, 60)
_ROUNDINGS = [(size, 0) for size in _SIZES] + [(1, digits) for digits in range(2, 16)]
_MAX_CELLS, _MAX_TERMS = 5000, 64


@dataclass(frozen=True)
class Form:
    """`terms` and `products` add up to at most `bound + allowance`. The behavior gives `value`.

    `products` go by the number of their factor. `array` holds the coefficient of each probability that
    `terms` stand for; with too many to list, `terms` is None.
    """

    terms: Sum | None
    products: Mapping[int, float]
    array: Array
    bound: Fraction
    allowance: float
    value: float

    @property
    def size(self) -> int:
        return (int(np.count_nonzero(self.array)) if self.terms is None else len(self.terms)) + len(
            self.products
        )

    @property
    def length(self) -> float:
        """Its size to a reader, who knows correlators and must look up a symbol for a set of outcomes."""
        if self.terms and all(map(is_correlator, self.terms)):
            return self.size - 0.3 * len(self.terms)
        factors = {factor for term in self.terms or () for factor in term if factor.input is not None}
        sets = {factor.values for factor in factors if np.count_nonzero(factor.values) > 1}
        return self.size + len(sets) + 2 * any(factor.signed for factor in factors)


class Score:
    """What the kernel proved: `low @ p + weights @ products + constant <= 0`, as no p is negative."""

    def __init__(self, instance: Instance, terms: Terms, bounds: Interval, products: Products) -> None:
        cells, self._terms, self._products = instance.program.cells, terms, products
        low, middle = (np.zeros(terms.network.shape(terms.parties)) for _ in range(2))
        low.flat[cells], middle.flat[cells] = bounds.low[:-1], bounds.middle[:-1]
        marginal = np.maximum(instance.evidence.behavior.marginal(terms.parties), 0)
        self._low, self._middle, self._p = map(terms.by_party, (low, middle, marginal))
        self._violation = float(bounds.low @ instance.observed)
        self._largest = float(np.abs(np.append(low, products.weights)).max()) or 1.0
        #: The violation, against the noise of one round.
        self.strength = self._violation / (_noise(low, marginal, len(terms.parties)) + 0.1 * self._largest)
        # The kernel's constant holds the products at their least, and nothing else depends on them.
        self._constant = float((bounds[-1] - (Interval(products.values) * products.weights).sum()).low)

    def shortest(self, longest: float = _MAX_TERMS) -> Form:
        """It does not look for marginals and correlators that would take more than `longest` terms."""
        terms, scale, weights = self._terms, 1 / self._largest, self._products.weights
        best = self._form(None, self._low * scale, weights * scale, scale)
        if np.count_nonzero(self._middle) > _MAX_CELLS:
            return best
        best = self._rounded(terms.cells(self._middle)) or self._rounded(terms.cells(self._low)) or best
        for vocabulary in (correlators, events, events_and_signs):
            steps = min(math.ceil(1.5 * min(best.length, longest)), _MAX_TERMS)
            found = itertools.islice(terms.approximations(self._middle, vocabulary), steps)
            arrays = ((own, terms.adder(own)(list(own.values()))) for own in found)
            close = next((own for own, array in arrays if self._keeps(array, weights, 1.0, _LOSS)), None)
            form = None if close is None else self._rounded(close)
            best = form if form and form.length < best.length else best
        return best

    def _rounded(self, terms: Sum) -> Form | None:
        """With small whole coefficients, or else the fewest decimals, that keep the violation."""
        values = np.append(list(terms.values()), self._products.weights)
        added = self._terms.adder(terms)
        for size, digits in _ROUNDINGS:
            scale = size / (float(np.abs(values).max(initial=0)) or 1.0)
            own, weights = np.split(np.round(values * scale, digits), [len(terms)])
            if self._keeps(array := added(own), weights, scale, 2 * _LOSS):
                rounded = {term: value for term, value in zip(terms, own.tolist(), strict=True) if value}
                return self._form(rounded, array, weights, scale)
        return None

    def _sides(self, array: Array, weights: Array, scale: float) -> tuple[float, float]:
        """The value, and its most: the scaled score is at most 0, and this differs from it by so much."""
        terms, products = self._terms, self._products
        size = terms.most(np.abs(array)) + scale * (abs(self._constant) + np.abs(products.weights).sum())
        moved = (products.ranges * (weights - scale * products.weights)).sum().high
        most = terms.most(array - scale * self._low) + moved - scale * self._constant
        value = (array * self._p).sum() + weights @ products.values
        return float(value), float(most + 16 * EPS * array.ndim * size)

    def _keeps(self, array: Array, weights: Array, scale: float, loss: float) -> bool:
        value, most = self._sides(array, weights, scale)
        return value - most >= scale * (self._violation - loss * abs(self._violation))

    def _form(self, terms: Sum | None, array: Array, weights: Array, scale: float) -> Form:
        value, most = self._sides(array, weights, scale)
        products = {
            f: weight for f, weight in zip(self._products.factors, weights.tolist(), strict=True) if weight
        }
        return Form(
            terms, products, self._terms.as_marginal(array), *_round_bound(most, abs(value - most)), value
        )


def _noise(score: Array, marginal: Array, parties: int) -> float:
    outcomes = tuple(range(parties))
    variance = ((score**2 * marginal).sum(outcomes) - (score * marginal).sum(outcomes) ** 2).sum()
    return math.sqrt(max(float(variance), 0))


def _round_bound(ceiling: float, violation: float) -> tuple[Fraction, float]:
    """A simple fraction and how far the ceiling exceeds it, if that is next to nothing; or else round up."""
    for denominator, near in ((1, 1e-3), (100, 1e-7)):
        simple = Fraction(ceiling).limit_denominator(denominator)
        if abs(excess := float(Fraction(ceiling) - simple)) <= min(violation / 100, near):
            return simple, 10.0 ** math.ceil(math.log10(excess * 1.001)) if excess > 0 else 0.0
    step = Fraction(10) ** (math.floor(math.log10(max(violation, 1e-15))) - 2)
    return math.ceil(Fraction(ceiling) / step) * step, 0.0
