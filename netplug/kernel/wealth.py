"""The wealth after one bet on counts: steps 2 to 5 of docs/counts.md."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._typing import Array
from ..arithmetic.interval import EPS, Interval
from ..arithmetic.tangent import Tangent
from ..witness.identities import Identities
from ..witness.program import Program
from ..witness.region import Region
from .joint import ceiling
from .proof import Box, corners

# Part of the certificate format. A bet is scaled to one standard deviation, so the best stake is the number
# of standard deviations in the violation. Most weight lies where that decides the verdict.
MAIN_STAKE, _STEPS = 3.8, np.arange(-4, 36)
_STAKES, _ODDS = MAIN_STAKE * 1.25**_STEPS, (np.abs(_STEPS) + 1.0) ** -1.7
_RUIN = -0.99  # a stake at which some outcome may lose more than this is given up


@dataclass(frozen=True, eq=False)
class Bet:
    """For one box: y, h, g, m, Y and θ₀. Without `steering`, the multipliers do not depend on θ."""

    box: Box
    y: Array
    ties: Array
    signals: Array
    means: Array
    steering: Array | None
    origin: Array


class Memory(NamedTuple):
    """Each round has setting x with probability `inputs[x]`, to within a factor 1 ± `bias`."""

    inputs: Array
    bias: float


def excess(region: Region, y: Array, multipliers: Tangent | None) -> Array:
    """Upper bounds on y A."""
    left, factors = region.program.left, region.factors()
    return (multipliers.through(left, factors) if multipliers else left.enclose(y, factors.plain)).high


def correction(program: Program, most: Array) -> tuple[Array, float]:
    """Multipliers z and a number c, rising with `most`, such that `most @ x <= z B (p, 1) + c`."""
    space, z = program.space, np.zeros(program.size)
    if space.implicit_joint:
        return z, ceiling(space.implicit_joint, most)
    if program.partition is not None and np.all(space.events.data >= 0):
        z[program.partition] = -np.inf
        np.maximum.at(z, program.partition, most)
        return z, 0.0
    if space.multiplicity is not None and np.all(np.asarray(space.multiplicity) > 0):
        bound = float((most / space.multiplicity).max())
        return z, bound + EPS * abs(bound)
    return z, float(np.maximum(most, 0) @ program.upper) * (1 + 1e-6)


def scores(identities: Identities, region: Region, bet: Bet) -> list[Tangent]:
    """For each corner of the box, what the true scores and constant are at least."""
    program, theta = region.program, region.theta
    y = np.where(program.at_most, np.minimum(bet.y, 0), bet.y)
    steered = None
    if bet.steering is not None:
        steered = (theta + -bet.origin).mapped(sparse.csr_array(bet.steering * ~program.at_most[:, None])) + y
    z, constant = correction(program, excess(region, y, steered))
    multipliers = (steered or theta.lift(y)) + -z
    width, places = len(identities.setting), identities.places
    zeros = Tangent.concatenate([theta * -bet.ties, Interval(np.hstack([bet.ties, bet.signals, -constant]))])
    rows = [identities.given, identities.hits, identities.signals, sparse.eye_array(1, width, k=width - 1)]
    added = theta.lift(zeros).mapped(sparse.csr_array(sparse.vstack(rows).T))
    return [
        multipliers.through(program.right, region.factors(corner), places, width) + added
        for corner in corners(bet.box)
    ]


def log_wealth(
    identities: Identities, region: Region, bet: Bet, tally: tuple[Array, Array], memory: Memory | None
) -> float:
    """A lower bound on the log of the wealth, averaged over the stakes, if θ is in the region."""
    with np.errstate(all="ignore"):
        each = [
            _by_stake(s, bet.means, identities.setting, *tally, memory)
            for s in scores(identities, region, bet)
        ]
        logs = np.min(each, axis=0) + np.log(_ODDS / _ODDS.sum())
        return float(np.logaddexp.reduce(np.where(np.isfinite(logs), logs, -np.inf))) - 1e-9


def _by_stake(
    score: Tangent, means: Array, setting: Array, seen: Array, rounds: Array, memory: Memory | None
) -> Array:
    """The last entry of `score` is the constant, and that of `seen` counts the outcomes whose score is 0."""
    gain = (Interval(np.append(score.rest.low[:-1], 0)) - means[setting]).low
    drift = float((Interval(means).sum() + score.rest.low[-1]).low)
    reach = np.append(score.reach[:-1], 0) / rounds[setting]
    if memory:
        gain = gain / (memory.inputs[setting] * (1 + np.sign(gain) * memory.bias))
        gain, drift = (gain + drift - 8 * EPS * (np.abs(gain) + abs(drift))) / rounds.sum(), 0.0
    else:
        gain = gain / rounds[setting]
    ends = np.multiply.outer(_STAKES, np.array([gain - reach, gain + reach]))
    low, high = np.log1p(np.maximum(ends, _RUIN)).transpose(1, 0, 2) * seen
    chords = (high - low)[:, :-1] / 2 @ (score.slope[:-1] / (score.reach[:-1, None] + 1e-300))
    tilt = np.abs(chords + np.outer(_STAKES, score.slope[-1])).sum(1)
    size = (np.abs(low) + np.abs(high)).sum(1) + _STAKES * (abs(drift) + score.reach[-1])
    # Near ruin the logarithm magnifies its argument's rounding a hundredfold.
    rounding = EPS * (len(seen) + score.slope.shape[1] + 1000) * size
    total = (low + high).sum(1) / 2 + _STAKES * drift - tilt - rounding
    return np.where(ends.min((1, 2)) > _RUIN, total, -math.inf)
