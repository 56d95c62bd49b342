"""An interior-point method for a slack LP whose columns arrive while it runs.

A simplex solver's multipliers jump from vertex to vertex, and each brings a few columns only. Central
multipliers need some thirty rounds, each of which is one step here. No LP library takes columns mid-solve.
"""

import numpy as np
from scipy import linalg, sparse

from ..._typing import Array, Sparse

_BAND = 512  # rows or columns taken at once
_SPARSE = 200  # products in a dense matrix that cost as much as one in a sparse matrix
_TO_BOUNDARY = 0.95
# New columns need room, so the barrier falls by this factor a step at most.
_FASTEST = 0.1


class InteriorPoint:
    """Mehrotra's steps for the least `|columns @ w - rhs|`, summed over rows, with no w negative.

    Each row may miss by its `leeway` at no cost, which keeps the multipliers off the uncertain rows.
    """

    def __init__(self, columns: Sparse, rhs: Array, leeway: Array) -> None:
        self._leeway = leeway
        slacks = sparse.eye_array(len(rhs), format="csc")
        self._matrix, self._rhs = sparse.hstack([slacks, -slacks, columns], format="csc"), rhs
        self._slacks, size = 2 * len(rhs), self._matrix.shape[1]
        self._w, self._s = np.full(size, 10 / len(rhs)), np.ones(size)
        self.y = np.zeros(len(rhs))

    @property
    def weights(self) -> Array:
        return self._w[self._slacks :]

    @property
    def value(self) -> float:
        """What the present weights achieve."""
        miss = np.abs(self._matrix @ np.append(np.zeros(self._slacks), self.weights) - self._rhs)
        return float(np.maximum(miss - self._leeway, 0).sum())

    @property
    def gap(self) -> float:
        return float(self._w @ self._s)

    def add(self, columns: Sparse) -> None:
        """Columns that `y` scores above zero. They start as central as the others are."""
        barrier = self.gap / len(self._w)
        s = np.maximum(self.y @ columns, np.sqrt(barrier))
        self._matrix = sparse.hstack([self._matrix, columns], format="csc")
        self._w, self._s = np.append(self._w, barrier / s), np.append(self._s, s)

    def step(self) -> None:
        matrix, w, s = self._matrix, self._w, self._s
        cost = np.arange(len(w)) < self._slacks
        # On the central path, a row uses `give * y` of its leeway.
        barrier = self.gap / len(w)
        give = self._leeway**2 / (np.hypot(self._leeway * self.y, barrier) + barrier)
        primal, dual, ratio = self._rhs - matrix @ w - give * self.y, cost - self.y @ matrix - s, w / s
        factor = _cholesky(sparse.csc_array(matrix @ sparse.diags_array(np.sqrt(ratio))), give)

        def direction(target: Array) -> tuple[Array, Array, Array]:
            side = primal + matrix @ (ratio * dual - target / s)
            dy = linalg.cho_solve((factor, True), side, check_finite=False)
            ds = dual - dy @ matrix
            return target / s - ratio * ds, dy, ds

        dw, _, ds = direction(-w * s)
        shrink = float((w + _length(w, dw) * dw) @ (s + _length(s, ds) * ds) / self.gap) ** 2
        dw, dy, ds = direction(max(shrink, _FASTEST) * self.gap / len(w) - w * s - dw * ds)
        self._w, length = w + _length(w, dw) * dw, _length(s, ds)
        self.y, self._s = self.y + length * dy, s + length * ds


def _length(positive: Array, change: Array) -> float:
    return _TO_BOUNDARY / max(float((-change / positive).max()), _TO_BOUNDARY)


def _cholesky(root: Sparse, diagonal: Array) -> Array:
    """The lower factor of `root @ root.T` plus a diagonal, with as little more as rounding needs."""
    normal = np.zeros((root.shape[0],) * 2, order="F")
    for extra in (1e-14, 1e-11, 1e-7):
        _fill(normal, root)
        np.fill_diagonal(normal, normal.diagonal() * (1 + extra) + diagonal)
        factor, failed = linalg.lapack.dpotrf(normal, lower=True, overwrite_a=True, clean=False)
        if not failed:
            return np.asarray(factor)
    raise np.linalg.LinAlgError("the normal matrix is singular")


def _fill(normal: Array, root: Sparse) -> None:
    """Write the lower half of `root @ root.T` in place, since it may take most of the memory."""
    height, width = root.shape
    if _SPARSE * np.square(np.diff(root.indptr), dtype=float).sum() > height**2 * width:
        for start in range(0, width, _BAND):
            band = root[:, start : start + _BAND].toarray(order="F")
            linalg.blas.dsyrk(1.0, band, float(start > 0), normal, lower=True, overwrite_c=True)
        return
    rows = root.tocsr()
    for start in range(0, height, _BAND):
        normal[start:, start : start + _BAND] = (rows[start:] @ rows[start : start + _BAND].T).toarray()
