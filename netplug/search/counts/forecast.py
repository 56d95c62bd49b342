"""What a bet expects of the rounds that will test it, and how that turns multipliers into a bet."""

import math

import numpy as np
from scipy import sparse

from ..._typing import Array
from ...kernel.betting import steerable
from ...kernel.proof import Box
from ...kernel.wealth import MAIN_STAKE, Bet, correction
from ...model.behavior import Behavior
from ...model.observations import Counts
from ...witness.identities import Identities
from ...witness.program import Program
from ...witness.region import Region

#: Bets are tuned for a region of this risk, whatever the confidence, so that p does not depend on that.
USUAL_RISK = 0.005


class Forecast:
    """From training counts or a physical model, for so many test `rounds` at each setting.

    `shots` is the number of all rounds, from which θ will be bounded.
    """

    def __init__(
        self, program: Program, identities: Identities, source: Behavior, rounds: Array, shots: float
    ) -> None:
        self.identities, self.source, self.rounds = identities, source, rounds
        seen, totals = identities.tally(source)
        self.p: Array = seen / totals[identities.setting]
        if isinstance(source, Counts):
            self.region = Region(program, source, USUAL_RISK, boost=shots / source.shots)
        else:
            self.region = Region(program, source, USUAL_RISK, shots=math.ceil(shots / len(rounds)))
            totals = rounds
        self._unseen = 0.5 / totals[identities.setting]

    def variances(self, p: Array) -> Array:
        """Of one round's count in each cell, halfway to the behavior p."""
        variances: Array = (self.p + np.maximum(p, 0)) / 2 + self._unseen
        variances[-1] *= len(self.rounds) == 1
        return variances

    def bet(self, box: Box, y: Array, signals: Array, p: Array | None = None) -> Bet:
        """The bet with these multipliers, against behaviors near p, or else near the forecast."""
        p = self.p if p is None else p
        own, program, theta = self.identities, self.region.program, self.region.theta
        setting, right = own.setting, program.right
        factors = self.region.factors([(low + high) / 2 for low, high in box])
        middle, read = factors.rest.middle, np.append(np.maximum(p[:-1], 0), 1)
        y = np.where(program.at_most, np.minimum(y, 0), y)
        if not program.space.implicit_joint:
            y = y - correction(program, y @ program.left.at(middle))[0]
        steering, ties = self._steering(y), np.zeros(program.estimates)
        if theta.slope.size:
            weights = right.values * y[right.rows] * read[own.places][right.columns]
            slope = np.bincount(right.factors, weights, len(middle)) @ factors.slope / theta.reach
            if steering is not None:
                slope += right.times(read[own.places], middle) @ steering
            given = own.given @ read
            ties = np.divide(slope, given, out=ties, where=given > 0)
        scores = ties @ own.hits - (ties * theta.rest.middle) @ own.given + signals @ own.signals
        scores[own.places] += y @ right.at(middle)
        scores[-1] = 0
        chances = self.variances(p)
        chances /= np.bincount(setting, chances)[setting]
        means = np.bincount(setting, scores * chances)
        gains = (scores - means[setting]) / self.rounds[setting]
        deviation = math.sqrt(gains**2 @ (chances * self.rounds[setting]))
        # At the main stake, no outcome may lose nearly everything.
        unit = max(deviation, -gains.min() * MAIN_STAKE / 0.8, 1e-60)
        steering = None if steering is None else steering / unit
        return Bet(box, y / unit, ties / unit, signals / unit, means / unit, steering, theta.rest.middle)

    def _steering(self, y: Array) -> Array | None:
        """How y must change with θ so that the variables at which y A is largest stay level."""
        from scipy.sparse.linalg import splu

        program, factors = self.region.program, self.region.factors()
        left = program.left
        if (
            program.space.implicit_joint
            or not steerable(program)
            or not factors.reach[left.pair_factor].any()
        ):
            return None
        pairs = (left.by_pair @ y, (left.pair_column, left.pair_factor))
        slopes = sparse.csr_array(pairs, (program.space.size, len(factors.low))) @ factors.slope
        matrix, reach = left.at(factors.rest.middle), np.abs(slopes).sum(1)
        if not reach.any():
            return None
        level, total = y @ matrix, program.space.multiplicity
        gaps = correction(program, level)[1] * (0.0 if total is None else total) - level
        free = sparse.diags_array(1.0 * ~program.at_most) @ matrix
        weighted = free @ sparse.diags_array((1 + (2 * gaps / (reach + reach.mean())) ** 2) ** -2)
        gram = weighted @ free.T
        ridge = sparse.diags_array(3e-4 * gram.diagonal() + 1e-30)
        return np.asarray(
            -splu(sparse.csc_array(gram + ridge)).solve(weighted @ slopes) / self.region.theta.reach
        )
