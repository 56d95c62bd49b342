"""The slack LP: how far the rows are from having a solution. Its dual proposes a certificate."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..._typing import Array, Sparse
from ...arithmetic.interval import Interval
from ...extension.solving import GuardedSolver
from ...kernel.inequalities import Instance
from ...kernel.proof import Box, corners
from ...witness.program import Program
from .folding import Folder, System
from .interior import suits, thorough
from .pivoting import Follower

# Below this, a solver's slack is indistinguishable from zero.
NOISE = 1e-9
# Where an LP takes seconds, its multipliers serve further points while they keep this share of their worth.
_WORTH = 1 / 3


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
    """The slack LP of one program, reduced for the solver and kept for as long as its matrix stands."""

    def __init__(self, program: Program, solver: GuardedSolver) -> None:
        self._program, self._folder = program, Folder(program, soft_rows(program))
        self._solver = Follower(thorough(solver)) if self._folder.worthwhile else solver
        self._used = np.flatnonzero(np.bincount(program.left.factors))
        self._form: StandardForm | None = None
        self._factors: Array | None = None
        self._seen: Interval | None = None
        self._costly: Proposal | None = None

    def _standard_form(self, instance: Instance, sides: list[Array]) -> StandardForm:
        system = self._folder(instance.factors(), sides)
        if not self._form or self._form.system is not system:
            self._form, self._factors, self._seen = StandardForm(system), None, None
        if instance.factors() is not self._seen:
            self._seen = instance.factors()
            factors = self._seen.middle[self._used]
            if self._factors is None or np.any(np.abs(factors - self._factors) > 1e-10 * np.abs(factors)):
                self._form.fill(self._seen.middle)
                self._factors = factors
        return self._form

    def __call__(self, instance: Instance, box: Box) -> Proposal:
        if (last := self._costly) and last.value > NOISE:
            y = instance.complete(last.y)
            if (margin := instance.margin(y, box)) >= _WORTH * last.value:
                return replace(last, value=margin, y=y)
        found = self._solve(instance, box)
        self._costly = found if self._folder.worthwhile and self._form and suits(self._form.matrix) else None
        return found

    def _solve(self, instance: Instance, box: Box) -> Proposal:
        points = corners(box)
        sides = [self._program.right.times(instance.observed, instance.factors(c).middle) for c in points]
        form = self._standard_form(instance, sides)
        system, cost, matrix = form.system, form.cost, form.matrix
        (fixed, *_), scaled, (upper, *_) = form.numbers(np.array([system.side(side) for side in sides]))
        rhs = scaled[0]
        if len(points) > 1:
            matrix, rhs = with_corners(matrix, scaled)
            cost = np.append(cost, np.zeros(len(points)))
            upper = np.append(upper, np.full(len(points), np.inf))
        y, x = map(np.zeros, system.matrix.shape)
        x[form.pivots] = fixed
        if not len(rhs):
            return Proposal(0.0, *system.unfolded(y, x, instance.factors()), points[0])
        solution = self._solver(cost, matrix, rhs, upper)
        y[form.rows] = solution.dual[: len(form.rows)] * form.units
        x += form.expand @ solution.primal[: form.expand.shape[1]] / form.stretch
        value = max(float(cost @ solution.primal / form.scale), 0.0)
        return Proposal(value, *system.unfolded(y, x, instance.factors()), mixed(points, solution.primal))


class StandardForm:
    """A system with slack variables, as solvers take it.

    An outcome that one strategy produces fixes that variable, and one that two produce leaves a single
    bounded variable. That removes class 2 from the collision-free LP, and half of its columns.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        kept, size = system.units > 0, system.matrix.shape[1]
        order = np.argsort(system.partition, kind="stable")
        outcomes = system.partition[order]
        first = np.append(True, np.diff(outcomes) > 0)
        small = (outcomes >= 0) & (np.bincount(outcomes + 1)[outcomes + 1] <= 2)
        # To be rid of a few rows is not worth the bounds, which the simplex method then has to watch.
        small &= 10 * np.count_nonzero(first & small) >= np.count_nonzero(kept)
        partners = np.flatnonzero(~first & small)
        self.pivots = order[first & small]
        self.pivot_rows, self.partner_rows = outcomes[first & small], outcomes[partners]
        kept[self.pivot_rows] = False
        free = np.delete(np.arange(size), self.pivots)
        self.bounded = np.searchsorted(free, order[partners])
        places = (np.append(free, order[partners - 1]), np.append(np.arange(len(free)), self.bounded))
        signs = np.append(np.ones(len(free)), -np.ones(len(partners)))
        self.expand = sparse.csr_array((signs, places), (size, len(free)))
        self.rows = np.flatnonzero(kept)
        self.units = system.units[self.rows]
        self._entries = system.matrix.restricted(self.rows, self.units)
        soft = np.flatnonzero(system.soft[self.rows])
        slacks = sparse.eye_array(len(self.rows), format="csc")[:, soft]
        self._slacks = sparse.csr_array(sparse.hstack([slacks, -slacks]))
        self.cost = np.concatenate(
            [np.zeros(len(free)), ~system.at_most[self.rows[soft]], np.ones(len(soft))]
        )
        # Solvers' tolerances are absolute, so bring coefficients and typical probabilities near 1.
        self.scale = 2.0 ** np.ceil(np.log2(system.outcomes + 1))

    def fill(self, factors: Array) -> None:
        """Set `matrix` and what goes with it, for these values of the factors."""
        matrix = self._entries.at(factors)
        sizes = np.sort(np.abs(matrix.data[matrix.data != 0]))
        column_scale = 2.0 ** -np.round(np.log2(sizes[len(sizes) // 2] if len(sizes) else 1))
        self.stretch = self.scale / column_scale
        self.pivot_columns = matrix[:, self.pivots]
        reduced = matrix @ self.expand if len(self.pivots) else matrix
        reduced.data *= column_scale
        reduced.data[np.abs(reduced.data) < 1e-11] = 0
        reduced.eliminate_zeros()
        self.matrix = sparse.csr_array(sparse.hstack([reduced, self._slacks], format="csr"))

    def numbers(self, sides: Array) -> tuple[Array, Array, Array]:
        """For each row of `sides`: the fixed variables, the right-hand side and the upper bounds."""
        fixed, upper = sides[:, self.pivot_rows], np.full((len(sides), len(self.cost)), np.inf)
        upper[:, self.bounded] = sides[:, self.partner_rows] * self.stretch
        return (
            fixed,
            (sides[:, self.rows] * self.units - (self.pivot_columns @ fixed.T).T) * self.scale,
            upper,
        )


def mixed(points: list[tuple[float, ...]], primal: Array) -> tuple[float, ...]:
    """The unknowns at the mixture of corners that the last entries of `primal` give."""
    if len(points) == 1:
        return points[0]
    return tuple(np.clip(primal[-len(points) :] @ np.array(points), points[0], points[-1]).tolist())
