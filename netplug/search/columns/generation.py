"""The slack LP of a program whose columns are the events of a joint distribution, too many to list."""

import time
from collections.abc import Sequence

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from ..._typing import Array, Sparse
from ...errors import InputError, PluginError, blamed
from ...kernel.inequalities import Instance
from ...kernel.proof import Box, corners
from ...model.observations import Counts
from ...witness.joint import Joint, Relabelling
from ...witness.program import Program
from ..lp.slack import NOISE, Proposal
from .central import InteriorPoint
from .reduction import Reduction

MAX_ROWS = 10_000
_ROUNDS = 150
_NEAR = 0.9  # stop once the multipliers prove this share of the slack
_CELLS = 0.1  # the errors of many probabilities mostly cancel, while those of coefficients are paid in full
_BATCH = 256  # rows whose dependences are looked for at once


class GeneratedColumns:
    """Tries the behavior's symmetries from the loosest on, until the multipliers hold for it as it is."""

    def __init__(self, program: Program, joint: Joint, timeout: float) -> None:
        self._program, self._joint, self._timeout = program, joint, timeout
        self._reductions: dict[bytes, Reduction] = {}

    def __call__(self, instance: Instance, box: Box) -> Proposal:
        with blamed(self._program.blocks[0].origin):
            groups = list(self._joint.symmetries(instance.evidence.behavior))
        proposal, corner = None, corners(box)[0]
        leeway, counted = self._leeway(instance), isinstance(instance.evidence.behavior, Counts)
        for generators in groups:
            if proposal and proposal.value > NOISE and instance.margin(proposal.y, box) > 0:
                break
            reduction = self._reduction(generators)
            rows, merge = _independent(reduction, instance.factors().middle)
            if merge.shape[0] <= MAX_ROWS:
                side = self._program.right.times(instance.observed, instance.factors(corner).middle)
                value, y, x = self._solve(reduction, rows, merge @ side, merge @ leeway * counted)
                if not counted and value > NOISE < leeway.max() and instance.margin(y @ merge, box) <= 0:
                    y = self._solve(reduction, rows, merge @ side, merge @ leeway)[1]
                proposal = Proposal(value, y @ merge, x, corner)
            elif not proposal:
                raise InputError(
                    f"with the symmetries of this behavior, the LP still has {merge.shape[0]:,} independent "
                    f"rows and the limit is {MAX_ROWS:,}; {self._joint.advice}"
                )
        assert proposal
        return proposal

    def _leeway(self, instance: Instance) -> Array:
        """Roughly what the behavior's error bars cost for each unit of a row's multiplier."""
        program, factors, uniform = self._program, instance.factors(), np.zeros(self._program.space.size)
        for labels, _ in self._joint.tables:
            uniform[labels] = 1 / labels.size
        spread = program.left.spread(factors.radius) @ uniform
        spread += program.right.spread(factors.radius) @ instance.observed
        cells = abs(program.right.at(factors.middle)) @ instance.observed_bounds.radius
        return np.asarray(spread + _CELLS * cells)

    def _reduction(self, generators: Sequence[Relabelling]) -> Reduction:
        key = b"".join(np.append(*move).tobytes() for relabelling in generators for move in relabelling)
        if key not in self._reductions:
            if len(self._reductions) > 8:
                self._reductions.clear()
            with blamed(self._program.blocks[0].origin):
                self._reductions[key] = Reduction(self._program, self._joint, generators)
        return self._reductions[key]

    def _solve(
        self, reduction: Reduction, rows: Sparse, rhs: Array, leeway: Array
    ) -> tuple[float, Array, Array]:
        """The slack, the multipliers of these rows, and the variables."""
        deadline = time.monotonic() + self._timeout
        placements = sum(len(every) for _, every in self._joint.tables)
        events, _ = reduction.best(np.random.default_rng(0).normal(size=len(rhs)) @ rows, len(rhs))
        method = InteriorPoint(rows @ reduction.shown(events), rhs, leeway)
        proved, y = -np.inf, method.y
        for _ in range(_ROUNDS):
            if time.monotonic() > deadline:
                raise PluginError(f"column generation gave no answer in {self._timeout:g} s; raise --timeout")
            try:
                method.step()
            except np.linalg.LinAlgError:
                break  # at the limit of precision, so the best multipliers so far are the answer
            best, scores = reduction.best(method.y @ rows, len(rhs) // 2 + 200)
            if (margin := method.y @ rhs - scores[0] - np.abs(method.y) @ leeway) > proved:
                proved, y = margin, method.y
            new = best[(scores > 0) & ~np.isin(best, events)]
            solved = not len(new) and method.gap < NOISE / 10
            if solved or proved > _NEAR * method.value or method.value < NOISE * placements:
                break
            events = np.append(events, new)
            method.add(rows @ reduction.shown(new))
        return method.value / placements, y, reduction.variables(events, method.weights)


def _independent(reduction: Reduction, factors: Array) -> tuple[Sparse, Sparse]:
    """The rows that do not follow from the others, scaled to a largest share of 1, and what makes them."""
    rows = reduction.shares(factors)
    # A row that nearly cancels must stay small, so its terms without a factor count too.
    plain = reduction.shares(np.arange(len(factors)) == 0)
    largest = abs(rows).maximum(abs(plain)).max(axis=1).toarray().ravel()
    scale = sparse.diags_array(1 / np.where(largest > 0, largest, 1), format="csr")
    chosen = scale[_basis(scale @ rows)]
    return chosen @ rows, chosen @ reduction.merge


def _basis(rows: Sparse) -> Array:
    """Rows that span all. Only those that share variables can depend on each other, and they are few."""
    graph = sparse.block_array([[None, rows], [rows.T, None]])
    family = connected_components(graph, directed=False)[1][: rows.shape[0]]
    batch = np.cumsum(np.bincount(family))[family] // _BATCH
    kept = []
    for number in np.unique(batch):
        own = np.flatnonzero(batch == number)
        if len(own) <= MAX_ROWS // 2:
            _, order, rank, _ = linalg.lapack.dpstrf((rows[own] @ rows[own].T).toarray(), tol=1e-9)
            own = own[order[:rank] - 1]
        kept.append(own)
    return np.sort(np.concatenate(kept))
