"""The slack LP: how far the rows are from having a solution. Its dual proposes a certificate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._typing import Array, Sparse
from ..arithmetic.interval import Interval
from ..extension.solving import GuardedSolver
from ..kernel.inequalities import Instance
from ..kernel.proof import Box, corners
from ..witness.program import Program

# Below this, a solver's slack is indistinguishable from zero.
NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class Proposal:
    """A solver's unchecked answer for one box: the optimum, multipliers, variables and unknowns."""

    value: float
    y: Array
    x: Array
    unknowns: tuple[float, ...]


def soft_rows(program: Program) -> Array:
    """The rows that get slack. Where class 2 is a partition it can always be met, so it gets none."""
    soft: Array = ~program.implied
    if program.partition is not None:
        soft[program.partition] = False
    return soft


def with_corners(matrix: Sparse, sides: Array) -> tuple[Sparse, Array]:
    """Let the right-hand side be any mixture of the rows of `sides`, through extra columns."""
    sides = np.where(np.abs(sides) < 1e-12, 0, sides)  # such entries upset solvers' scaling
    mixture = sparse.block_array([[matrix, sparse.csr_array(-sides.T)], [None, np.ones((1, len(sides)))]])
    return sparse.csr_array(mixture), np.append(np.zeros(matrix.shape[0]), 1.0)


class SlackProgram:
    """The slack LP of one program, reduced for the solver and kept for as long as its matrix stands.

    An outcome that one strategy produces fixes that variable, and one that two produce leaves a single
    bounded variable. That removes class 2 from the collision-free LP, and half of its columns.
    """

    def __init__(self, program: Program, solver: GuardedSolver) -> None:
        self._program, self._solver = program, solver
        self._used = np.unique(program.left.factors)
        self._factors: Array | None = None
        self._seen: Interval | None = None

    def _reduce(self, instance: Instance) -> None:
        program, size = self._program, self._program.space.size
        soft = soft_rows(program)
        kept = ~program.implied
        self._pivots = self._partners = self._pivot_rows = self._partner_rows = np.zeros(0, dtype=np.intp)
        partner_pivots = self._pivots
        if (rows := program.partition) is not None:
            order = np.argsort(rows, kind="stable")
            first = np.append(True, np.diff(rows[order]) > 0)
            small = np.bincount(rows)[rows[order]] <= 2
            self._pivots, self._partners = order[first & small], order[~first & small]
            partner_pivots = order[np.flatnonzero(~first & small) - 1]
            self._pivot_rows, self._partner_rows = rows[self._pivots], rows[self._partners]
            kept[self._pivot_rows] = False
        free = np.setdiff1d(np.arange(size), self._pivots)
        self._bounded = np.searchsorted(free, self._partners)
        signs = -np.ones(len(self._partners))
        places = (np.append(free, partner_pivots), np.append(np.arange(len(free)), self._bounded))
        self._expand = sparse.csr_array((np.append(np.ones(len(free)), signs), places), (size, len(free)))
        self._rows = np.flatnonzero(kept)
        self._units = program.units[self._rows]
        matrix = sparse.diags_array(self._units) @ program.left.at(instance.factors().middle)[self._rows]
        self._pivot_columns = sparse.csr_array(matrix[:, self._pivots])
        reduced = sparse.csr_array(matrix @ self._expand)
        # Solvers' tolerances are absolute, so bring coefficients and typical probabilities near 1.
        self._column_scale = 2.0 ** -np.round(np.log2(np.median(np.abs(matrix.data)) if matrix.nnz else 1))
        self._scale = 2.0 ** np.ceil(np.log2(program.space.produces.shape[0] + 1))
        reduced = reduced * self._column_scale
        reduced.data[np.abs(reduced.data) < 1e-11] = 0
        reduced.eliminate_zeros()
        slacks = sparse.eye_array(len(self._rows), format="csc")[:, np.flatnonzero(soft[self._rows])]
        self._matrix = sparse.csr_array(sparse.hstack([reduced, slacks, -slacks], format="csr"))
        below = ~program.at_most[self._rows][soft[self._rows]]
        self._cost = np.concatenate([np.zeros(len(free)), below, np.ones(len(below))])

    def __call__(self, instance: Instance, box: Box) -> Proposal:
        if instance.factors() is not self._seen:
            factors = instance.factors().middle[self._used]
            if self._factors is None or not np.all(
                np.abs(factors - self._factors) <= 1e-10 * np.abs(factors)
            ):
                self._reduce(instance)
                self._factors = factors
            self._seen = instance.factors()
        points = corners(box)
        sides = [self._program.right.times(instance.observed, instance.factors(c).middle) for c in points]
        fixed = sides[0][self._pivot_rows]
        offset = self._pivot_columns @ fixed
        scaled = [(side[self._rows] * self._units - offset) * self._scale for side in sides]
        stretch = self._scale / self._column_scale
        upper = np.full(len(self._cost), np.inf)
        upper[self._bounded] = sides[0][self._partner_rows] * stretch
        cost, matrix, rhs = self._cost, self._matrix, scaled[0]
        if len(points) > 1:
            matrix, rhs = with_corners(matrix, np.array(scaled))
            cost, upper = (
                np.append(cost, np.zeros(len(points))),
                np.append(upper, np.full(len(points), np.inf)),
            )
        y, x = np.zeros(self._program.size), np.zeros(self._program.space.size)
        x[self._pivots] = fixed
        if not len(rhs):
            return Proposal(0.0, y, x, points[0])
        solution = self._solver(cost, matrix, rhs, upper)
        y[self._rows] = solution.dual[: len(self._rows)] * self._units
        x += self._expand @ solution.primal[: self._expand.shape[1]] / stretch
        value = max(float(cost @ solution.primal / self._scale), 0.0)
        return Proposal(value, y, x, mixed(points, solution.primal))


def mixed(points: list[tuple[float, ...]], primal: Array) -> tuple[float, ...]:
    """The unknowns at the mixture of corners that the last entries of `primal` give."""
    if len(points) == 1:
        return points[0]
    return tuple(np.clip(primal[-len(points) :] @ np.array(points), points[0], points[-1]).tolist())
