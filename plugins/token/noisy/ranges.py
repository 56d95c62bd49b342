"""What the noisy witness knows within one box of source weights."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from netplug import Interval, Quantity, Ranges

from ...common.arrays import Array
from ..form import TokenForm
from ..readings import constant
from ..strategies import OUTSIDE
from ..theorem import weight_radius

if TYPE_CHECKING:
    from .space import NoisySpace


def _guessed(form: TokenForm, source: int, choices: Sequence[int]) -> Quantity:
    """The probability of each of a source's values, from equal weights unless the data show others."""
    parties = form.network.sources[source - 1]
    shares = np.array(
        [[n == value or (value == OUTSIDE and n not in choices) for n in parties] for value in choices]
    )
    equal = np.full(len(parties), 1 / len(parties))

    def guess(read: Interval) -> Interval:
        total = read.middle.sum()
        leaning = total > 0.5 and np.any(np.abs(read.middle / total - equal) > read.radius + 1e-9)
        return Interval(shares @ (read.middle / total if leaning else equal))

    return Quantity(guess, form.weights(source) if form.readable(source) else constant(0, 1, len(parties)))


class WeightRanges:
    """`weights` lists the range of every value of every source in turn, from `starts[k]` on for the k-th.

    `errors` bounds E⁺ and E⁻, and `unmet` is z for each source that the theorem counts.
    """

    def __init__(self, space: NoisySpace, patterns: Array | None, rivals: int) -> None:
        network, silence = space.network, space.form.silence
        self._theorem = theorem = silence.theorem
        sizes = [len(own) for own in space.choices]
        self.starts = np.cumsum([0, *sizes])
        source = np.repeat(np.arange(len(sizes)), sizes)
        values = [(m, n) for m, own in zip(space.sources, space.choices, strict=True) for n in own]
        #: Each value's probability, as a row over the variables.
        self.measured = sparse.vstack([space.marginal([k]) for k in range(len(sizes))], format="csr")
        # Of two values, one settles the other.
        self._hidden = np.array([i for i, k in enumerate(source) if sizes[k] > 2 or i == self.starts[k]])
        self._others = sparse.csr_array((source[:, None] == source) - np.eye(len(source)))
        self._reach = np.array([len(network.sources[m - 1]) for m, _ in values])
        #: How many parties each value stands for.
        self._shares = np.where(
            [n == OUTSIDE for _, n in values], self._reach - np.array(sizes)[source] + 1, 1
        )
        place = {link: i for i, link in enumerate(theorem.links)}
        self._inside = np.array([(i, place[value]) for i, value in enumerate(values) if value in place]).T
        self._guess = Quantity.concatenate(
            [_guessed(space.form, m, own) for m, own in zip(space.sources, space.choices, strict=True)]
        )
        self.guess = self._guess[self._hidden]
        self.guessed_links = Quantity(self._links, self._guess)
        box = Ranges(self.measured[self._hidden], guess=self.guess, coarse=patterns, rivals=rivals)
        silent, all_silent = silence.probabilities
        log_f = Quantity(lambda p: Interval([theorem.log_f(p)]), silent)
        imbalance = Quantity(self._imbalance, silent, all_silent, log_f)
        self.weights = Quantity(self._weights, box, imbalance)
        links = Quantity(self._links, self.weights)
        self.errors = Quantity(self._errors, silent, all_silent, log_f, links)
        self.unmet = Quantity(lambda own: Interval(theorem.unmet(own.high)), links)

    def _imbalance(self, silent: Interval, all_silent: Interval, log_f: Interval) -> Interval:
        return Interval([min(self._theorem.errors(silent, all_silent.high, log_f.high[0]).imbalance, 1e3)])

    def _weights(self, box: Interval, imbalance: Interval) -> Interval:
        """Should these bounds cross, no model is in the box, and any rows hold."""
        radius = weight_radius(self._reach, imbalance.high[0])
        low, high = (np.clip(self._shares * (1 / self._reach + sign * radius), 0, 1) for sign in (-1, 1))
        values, links = self._inside
        high[values] = np.clip(self._theorem.heaviest(imbalance.high[0])[links], low[values], high[values])
        low[self._hidden] = np.clip(box.low, low[self._hidden], high[self._hidden])
        high[self._hidden] = np.clip(box.high, low[self._hidden], high[self._hidden])
        rest = 1 - Interval(low, high).totals(self._others)
        low = np.clip(rest.low, low, high)
        return Interval(low, np.clip(rest.high, low, high))

    def _links(self, weights: Interval) -> Interval:
        low, high = np.zeros(len(self._theorem.links)), np.ones(len(self._theorem.links))
        low[self._inside[1]], high[self._inside[1]] = (
            weights.low[self._inside[0]],
            weights.high[self._inside[0]],
        )
        return Interval(low, high)

    def _errors(self, silent: Interval, all_silent: Interval, log_f: Interval, links: Interval) -> Interval:
        errors = self._theorem.errors(silent, all_silent.high, log_f.high[0], links)
        # No party errs more than always.
        return Interval(np.minimum([errors.missed, errors.spurious], len(silent.low)))
