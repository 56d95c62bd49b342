"""The slack LP of a program whose columns are the events of a joint distribution, too many to list."""

import time
from collections.abc import Sequence

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from .._typing import Array, Sparse
from ..errors import InputError, PluginError, blamed
from ..kernel.inequalities import Instance
from ..kernel.proof import Box, corners
from ..witness.joint import Joint, Relabelling
from ..witness.program import Program
from .central import InteriorPoint
from .reduction import Reduction
from .slack import NOISE, Proposal

MAX_ROWS = 10_000
_ROUNDS = 150
_NEAR = 0.9  # stop once the multipliers prove this share of the slack
_BATCH = 256  # rows whose dependences are looked for at once


class GeneratedColumns:
    """Tries the behavior's symmetries from the loosest on, until the multipliers hold for it as it is."""

    def __init__(self, program: Program, joint: Joint, timeout: float) -> None:
        self._program, self._joint, self._timeout = program, joint, timeout
        self._reductions: dict[bytes, Reduction] = {}

    def __call__(self, instance: Instance, box: Box) -> Proposal:
        with blamed(self._program.blocks[0].origin):
            groups = list(self._joint.symmetries(instance.evidence.behavior))
        proposal, tried = None, 0
        for generators in groups:
            reduction = self._reduction(generators)
            if tried == (tried := reduction.merge.shape[0]):
                continue
            if proposal and proposal.value > NOISE and instance.margin(proposal.y, box) > 0:
                break
            merge = self._independent(reduction, instance)
            if merge.shape[0] <= MAX_ROWS:
                proposal = self._solve(reduction, merge, instance, corners(box)[0])
            elif not proposal:
                raise InputError(
                    f"with the symmetries of this behavior, the LP still has {merge.shape[0]:,} independent "
                    f"rows and the limit is {MAX_ROWS:,}; {self._joint.advice}"
                )
        assert proposal
        return proposal

    def _reduction(self, generators: Sequence[Relabelling]) -> Reduction:
        key = b"".join(np.append(*move).tobytes() for relabelling in generators for move in relabelling)
        if key not in self._reductions:
            if len(self._reductions) > 8:
                self._reductions.clear()
            with blamed(self._program.blocks[0].origin):
                self._reductions[key] = Reduction(self._program, self._joint, generators)
        return self._reductions[key]

    def _rows(self, merge: Sparse, instance: Instance) -> Sparse:
        """Merged rows, as shares of the variables that an event shows."""
        left = self._program.left.at(instance.factors().middle)
        rows = sparse.csr_array(merge @ left @ sparse.diags_array(1 / self._joint.occurrences))
        rows.data[np.abs(rows.data) < 1e-13] = 0
        rows.eliminate_zeros()
        return rows

    def _independent(self, reduction: Reduction, instance: Instance) -> Sparse:
        """The merged rows that do not follow from the others, scaled to a largest share of 1."""
        rows = self._rows(reduction.merge, instance)
        largest = abs(rows).max(axis=1).toarray().ravel()
        scale = sparse.diags_array(1 / np.where(largest > 0, largest, 1))
        return sparse.csr_array(scale @ reduction.merge)[_basis(sparse.csr_array(scale @ rows))]

    def _solve(
        self, reduction: Reduction, merge: Sparse, instance: Instance, corner: tuple[float, ...]
    ) -> Proposal:
        deadline = time.monotonic() + self._timeout
        rows = self._rows(merge, instance)
        rhs = merge @ self._program.right.times(instance.observed, instance.factors(corner).middle)
        placements = sum(len(every) for _, every in self._joint.tables)
        events, _ = reduction.best(np.random.default_rng(0).normal(size=len(rhs)) @ rows, len(rhs))
        method = InteriorPoint(rows @ reduction.shown(events), rhs)
        proved, y = -np.inf, method.y
        for _ in range(_ROUNDS):
            if time.monotonic() > deadline:
                raise PluginError(f"column generation gave no answer in {self._timeout:g} s; raise --timeout")
            try:
                method.step()
            except np.linalg.LinAlgError:
                break  # at the limit of precision, so the best multipliers so far are the answer
            best, scores = reduction.best(method.y @ rows, len(rhs) // 2 + 200)
            if method.y @ rhs - scores[0] > proved:
                proved, y = method.y @ rhs - scores[0], method.y
            new = best[(scores > 0) & ~np.isin(best, events)]
            solved = not len(new) and method.gap < NOISE / 10
            if solved or proved > _NEAR * method.value or method.value < NOISE * placements:
                break
            events = np.append(events, new)
            method.add(rows @ reduction.shown(new))
        x = reduction.shown(events) @ method.weights / self._joint.occurrences
        return Proposal(method.value / placements, y @ merge, x, corner)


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
