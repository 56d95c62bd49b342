"""The behavior that obeys the rows and is nearest to a forecast, in standard deviations of the counts.

The dual of this least-squares problem is the inequality with about the best ratio of signal to noise.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from ..._typing import Array, Sparse
from ...arithmetic.factored import FactoredMatrix
from ...kernel.proof import Box, corners, whole
from .forecast import Forecast

#: A forecast nearer than so many standard deviations is not worth a bet.
LEAST_DISTANCE = 1.5
_DENSE = 60_000  # rows times columns; up to here, non-negative least squares beats an interior-point method
_MAX_BOXES = 300
_CAUTION = 3.0  # what is unknown of a coefficient at second order counts as so much noise


class Nearest(NamedTuple):
    """The distance; multipliers of the rows and of no-signalling; the behavior, variables and unknowns."""

    distance: float
    y: Array
    signals: Array
    p: Array
    x: Array
    unknowns: tuple[float, ...]


def project(forecast: Forecast, target: Array | None = None) -> list[tuple[Box, Nearest]]:
    """The nearest behavior in each box of a cover; or no box, if one is too near.

    The `target` is by default the forecast itself.
    """
    target = forecast.p if target is None else target
    program = forecast.region.program
    middle = ((0.5, 0.5),) * program.unknowns
    found = _Problem(forecast, target, forecast.p, np.zeros(program.space.size))(middle)
    # The variances and the slopes of the rows depend on the answer, so solve again around it.
    solve = _Problem(forecast, target, found.p if target is forecast.p else forecast.p, found.x)
    return _cover(solve, program.unknowns)


def _cover(solve: Callable[[Box], Nearest], unknowns: int) -> list[tuple[Box, Nearest]]:
    """Halve a weak box along every side at once, which no relabelling can tell from another order."""
    tickets, root = itertools.count(), solve(whole(unknowns))
    heap, least = [(root.distance, next(tickets), whole(unknowns), root)], math.inf
    done: list[tuple[Box, Nearest]] = []
    while heap:
        distance, _, box, found = heapq.heappop(heap)
        # A box must be well clear of the weakest point, or else noise would decide which box is weakest.
        close = unknowns and distance < 1.25 * least + 1
        point = solve(tuple((u, u) for u in found.unknowns)).distance if close else distance
        if (least := min(least, point)) < LEAST_DISTANCE:
            return []
        if distance >= 0.97 * point or len(heap) + len(done) + 2**unknowns > _MAX_BOXES:
            done.append((box, found))
            continue
        halves = [((low, (low + high) / 2), ((low + high) / 2, high)) for low, high in box]
        for part in itertools.product(*halves):
            found = solve(part)
            heapq.heappush(heap, (found.distance, next(tickets), part, found))
    return done


class _Problem:
    """Minimise |v| subject to `columns @ z + noise @ v = side` and z >= 0.

    z holds the variables, the slacks of inequalities and the weights of a box's corners. v moves the cells,
    θ and each row. The rows are the program's, the ties of θ to the cells, no-signalling, each setting's
    total, and the total weight of the corners.
    """

    def __init__(self, forecast: Forecast, target: Array, p: Array, x: Array) -> None:
        own, region, rounds = forecast.identities, forecast.region, forecast.rounds
        self._program = program = region.program
        self._region, self._places, self._signals = region, own.places, own.signals.shape[0]
        factors, cells = region.factors(), np.arange(len(p))
        self._sigma = np.sqrt(forecast.variances(p) / rounds[own.setting])
        # The last column is "any other outcome" for the totals, and the constant for all other rows.
        moves = sparse.diags_array(np.append(self._sigma[:-1], 0))
        totals = sparse.csr_array((self._sigma, (own.setting, cells)))
        self._target = target - self._sigma * _signalling(own.signals @ moves, totals, own.signals @ target)
        self._read = np.append(self._target[:-1], 1)
        left = program.left.at(factors.rest.middle)
        right = program.right.at(factors.rest.middle) @ sparse.eye_array(len(p), format="csr")[own.places]
        ties = own.hits - sparse.diags_array(region.theta.rest.middle) @ own.given
        pushed = _by_factor(program.left, x, len(factors.low))
        pull = _by_factor(program.right, np.append(p[:-1], 1)[own.places], len(factors.low)) - pushed
        # A tied θ moves freely with the cells. Any other is as uncertain as its whole interval.
        given = own.given @ self._read
        freedom = sparse.diags_array(np.where(given > 0, 10.0, 1.0)[: factors.slope.shape[1]])
        followed = factors.slope.shape[1] > 0
        second_order = abs(pull) @ factors.rest.radius
        second_order += 2 * abs(pushed) @ (factors.reach**2 / (np.abs(factors.high) + 1e-300))
        floor = max(0.03 / rounds.mean(), 1e-5 / math.sqrt(rounds.mean()))
        own_noise = np.hypot(
            floor * (abs(left).max(axis=1).toarray().ravel() + 1e-3), _CAUTION * second_order
        )
        noise = sparse.block_array(
            [
                [right @ moves, pull @ sparse.csr_array(factors.slope) @ freedom],
                [ties @ moves * followed, sparse.csr_array(-given[:, None] * region.theta.slope) @ freedom],
                [own.signals @ moves, None],
                [totals, None],
                [sparse.csr_array((1, len(p))), None],
            ],
            format="csr",
        )
        self._cell_noise = noise[:, : len(p)]
        rows = noise.shape[0]
        self._rest = np.append(ties @ self._read * followed, np.zeros(rows - program.size - len(given)))
        noise = sparse.hstack(
            [noise, sparse.diags_array(np.append(own_noise, np.full(len(self._rest), floor)))]
        )
        columns = sparse.hstack([left, sparse.eye_array(program.size, format="csc")[:, program.at_most]])
        columns = sparse.vstack([columns, sparse.csr_array((len(self._rest), columns.shape[1]))])
        small = rows * max(columns.shape[1], len(p)) <= _DENSE
        self._solve = (_dense if small else _interior)(columns, noise, math.sqrt(rounds.mean()))
        self._side = cache(self._side_at)

    def _side_at(self, corner: tuple[float, ...]) -> Array:
        factors = self._region.factors(corner).rest.middle
        return np.append(self._program.right.times(self._read[self._places], factors), self._rest)

    def __call__(self, box: Box) -> Nearest:
        points, size = corners(box), self._program.size
        side, mixed = self._side(points[0]).copy(), np.zeros((size + len(self._rest), 0))
        if len(points) > 1:
            mixed = np.array([side - self._side(point) for point in points]).T
            mixed[-1] = side[-1] = 1
        distance, z, dual = self._solve(mixed, side)
        at = np.clip(z[-len(points) :] @ np.array(points), points[0], points[-1]) if mixed.size else points[0]
        p = self._target - self._sigma * (dual @ self._cell_noise)
        signals = dual[size + self._program.estimates :][: self._signals]
        return Nearest(
            distance, dual[:size], signals, p, z[: self._program.space.size], tuple(map(float, at))
        )


def _by_factor(matrix: FactoredMatrix, vector: Array, factors: int) -> Sparse:
    """The derivative of `matrix @ vector` with respect to the factors."""
    places = (matrix.rows, matrix.factors)
    return sparse.csr_array((matrix.values * vector[matrix.columns], places), (matrix.shape[0], factors))


def _signalling(signals: Sparse, totals: Sparse, seen: Array) -> Array | float:
    """The least move, in standard deviations, that explains the signalling seen. No bet is placed on it."""
    from scipy.sparse.linalg import splu

    if not len(seen):
        return 0.0
    rows = sparse.vstack([signals, totals], format="csr")
    gram = rows @ rows.T
    ridge = sparse.diags_array(1e-12 * gram.diagonal())  # some rows imply others
    return np.asarray(splu(sparse.csc_array(gram + ridge)).solve(np.pad(seen, (0, totals.shape[0]))) @ rows)


_Solve = Callable[[Array, Array], tuple[float, Array, Array]]


def _dense(columns: Sparse, noise: Sparse, scale: float) -> _Solve:
    from scipy.optimize import nnls

    root = linalg.qr(noise.toarray().T, mode="r")[0][: noise.shape[0]]
    whiten = linalg.solve_triangular(root, np.eye(len(root))).T
    fixed = whiten @ columns

    def solve(mixed: Array, side: Array) -> tuple[float, Array, Array]:
        matrix, target = np.hstack([fixed, whiten @ mixed]), whiten @ side
        try:
            z, distance = nnls(matrix, target, maxiter=30 * matrix.shape[1])
        except RuntimeError:  # it cycled
            return _interior(columns, noise, scale)(mixed, side)
        return float(distance), z, (target - matrix @ z) @ whiten

    return solve


def _interior(columns: Sparse, noise: Sparse, scale: float) -> _Solve:
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_iter, settings.max_threads = False, 60, 1

    def solve(mixed: Array, side: Array) -> tuple[float, Array, Array]:
        """In units of a typical standard deviation. An inexact answer costs only power."""
        size, rows = columns.shape[1] + mixed.shape[1], len(side)
        blocks = [
            [sparse.hstack([columns, sparse.csr_array(mixed)]), noise * scale],
            [-sparse.eye_array(size), None],
        ]
        cost = sparse.csc_matrix(sparse.diags_array(np.append(np.zeros(size), np.ones(noise.shape[1]))))
        found = clarabel.DefaultSolver(
            cost,
            np.zeros(cost.shape[0]),
            sparse.csc_matrix(sparse.block_array(blocks)),
            np.append(side * scale, np.zeros(size)),
            [clarabel.ZeroConeT(rows), clarabel.NonnegativeConeT(size)],
            settings,
        ).solve()
        primal, dual = np.nan_to_num(found.x), np.nan_to_num(found.z[:rows])
        return float(np.linalg.norm(primal[size:])), primal[:size] / scale, -dual * scale

    return solve
