"""Multipliers chosen for uncertain data, where the slack LP's own would waste most of the margin."""

import numpy as np
from scipy import sparse

from ..._typing import Array
from ...extension.solving import GuardedSolver
from ...kernel.inequalities import Instance
from ...kernel.proof import Box, corners
from ...model.observations import Counts
from .interior import thorough
from .slack import Proposal, mixed, with_corners

_STEP = 1.6  # between the slopes of the piecewise-linear chi-square distance
_HARD = 30.0  # a row's slack costs this much more than moving any probability


def robust_proposal(instance: Instance, box: Box, solver: GuardedSolver) -> Proposal:
    """Solve the slack LP with coefficients free in their intervals and probabilities free to move.

    Rounded probabilities move within their box at no cost. Frequencies pay a chi-square distance, so the
    dual is close to the score with the best ratio of signal to sampling noise.
    """
    program, points = instance.program, corners(box)
    # Implied rows count too: with uncertain coefficients, the others no longer imply them.
    size, rows = program.space.size, program.size
    units = sparse.diags_array(program.units)
    factors = [instance.factors(corner) for corner in points]
    behavior = instance.evidence.behavior
    if isinstance(behavior, Counts):
        centre = instance.observed
        cells, signs, room, price = _chi_square_pieces(instance, behavior)
        penalty = _HARD
    else:
        centre = instance.observed_bounds.low
        cells = np.arange(len(program.cells))
        signs, room, price = (
            np.ones(len(cells)),
            2 * instance.observed_bounds.radius[:-1],
            np.zeros(len(cells)),
        )
        penalty = 1.0
    left = units @ program.left.at(factors[0].middle)
    spread = units @ program.left.spread(factors[0].radius)
    right = units @ program.right.at(np.mean([f.middle for f in factors], axis=0))
    moves = -sparse.csc_array(right)[:, cells] @ sparse.diags_array(signs)
    sides = np.array([units @ program.right.times(centre, f.middle) for f in factors])
    leeway = np.array([units @ (program.right.spread(f.radius) @ instance.observed) for f in factors])
    # An uncertain row becomes two inequalities, one at each end of its intervals.
    loose = np.flatnonzero((spread.sum(1) > 1e-12) | (leeway.max(0) > 1e-12))
    surplus = sparse.eye_array(rows, format="csc")[:, loose]
    slacks = sparse.eye_array(rows, format="csr")
    matrix = sparse.block_array(
        [
            [left - spread, moves, slacks, -slacks, surplus, None],
            [(left + spread)[loose], moves[loose], slacks[loose], -slacks[loose], None, -surplus[loose]],
        ],
        format="csr",
    )
    scale = float(program.space.produces.shape[0])
    sides = np.hstack([sides + leeway, (sides - leeway)[:, loose]]) * scale
    rhs = sides[0]
    if len(points) > 1:
        matrix, rhs = with_corners(matrix, sides)
    cost, upper = np.zeros(matrix.shape[1]), np.full(matrix.shape[1], np.inf)
    cost[size : size + len(cells)], upper[size : size + len(cells)] = price, room * scale
    cost[size + len(cells) :][: 2 * rows] = penalty
    # An inequality keeps only its lower end, and may fall short at no cost.
    cost[size + len(cells) :][:rows][program.at_most] = 0
    matrix.data[np.abs(matrix.data) < 1e-13] = 0
    matrix.eliminate_zeros()
    solution = thorough(solver)(cost, sparse.csr_array(matrix), rhs, upper)
    y = solution.dual[:rows].copy()
    y[loose] += solution.dual[rows:][: len(loose)]
    value = max(float(cost @ solution.primal) / scale, 0.0)
    return Proposal(value, y * program.units, solution.primal[:size] / scale, mixed(points, solution.primal))


def _chi_square_pieces(instance: Instance, counts: Counts) -> tuple[Array, Array, Array, Array]:
    """For each piece: the frequency it moves, in which direction, how far, and at what price."""
    parties, cells = instance.program.space.parties, instance.program.cells
    rounds = counts.counts(parties).sum(tuple(range(len(parties)))).reshape(-1)
    own = rounds[cells % len(rounds)]
    frequencies = instance.observed[:-1] + 1 / own
    smallest = min(0.5 / np.sqrt(rounds.mean()), 0.1)
    ends = smallest * _STEP ** np.arange(int(np.log(1 / smallest) / np.log(_STEP)) + 2)
    widths = np.diff(ends, prepend=0)
    slopes = ends - widths / 2
    room = np.tile(np.outer(frequencies, widths).ravel(), 2)
    price = np.tile(np.outer(own / rounds.mean(), slopes).ravel(), 2)
    index = np.tile(np.repeat(np.arange(len(cells)), len(ends)), 2)
    return index, np.repeat([1.0, -1.0], len(index) // 2), room, price
