"""An interior-point method for LPs whose rows all overlap, such as those of an inflation.

Sparse solvers fill such a matrix in and take minutes, where a dense Cholesky factor takes a moment.
"""

import time
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import sparse

from ..._typing import Array, Sparse
from ...errors import PluginError
from ...extension.solving import GuardedSolver, Solution

#: It suits so many rows, if most have at least so many entries.
_ROWS, _ROW_LENGTH = range(500, 4500), 100
_ITERATIONS, _STEP = 80, 0.9995
#: The errors at which to stop, in the rows and in the optimum. The second also passes for an optimum of zero.
_MISS, _GAP = 1e-8, 1e-9
#: An answer with this many times those errors is still returned, once rounding prevents a better one.
_USABLE = 1e3


Solve: TypeAlias = Callable[[Array, Sparse, Array, Array], Solution]


def suits(matrix: Sparse) -> bool:
    return bool(matrix.shape[0] in _ROWS and np.mean(np.diff(matrix.indptr) >= _ROW_LENGTH) >= 0.5)


def thorough(solver: GuardedSolver) -> Solve:
    """`solver`, but for the LPs that suit this method, which keeps to the same time limit."""

    def either(cost: Array, matrix: Sparse, rhs: Array, upper: Array) -> Solution:
        deadline = time.monotonic() + solver.limit
        if suits(matrix):
            if found := solve(cost, matrix, rhs, upper, deadline):
                return found
            if time.monotonic() > deadline:
                raise PluginError(
                    f"the interior-point method gave no answer in {solver.limit:g} s; raise --timeout"
                )
        return solver(cost, matrix, rhs, upper)

    return either


def solve(cost: Array, matrix: Sparse, rhs: Array, upper: Array, deadline: float = np.inf) -> Solution | None:
    """Mehrotra's predictor and corrector, for costs that are not negative. None if they do not converge."""
    from scipy.linalg import cho_factor, cho_solve

    # The method moves through the interior, which a variable without room does not have.
    if not (roomy := upper > _GAP / 1000).all():
        inner, x = solve(cost[roomy], matrix[:, roomy], rhs, upper[roomy], deadline), np.zeros(len(cost))
        if inner:
            x[roomy] = inner.primal
        return inner and Solution(x, inner.dual)
    across, size = sparse.csr_array(matrix.T), len(cost)
    capped = np.flatnonzero(np.isfinite(upper))
    # `v` holds the variables and then the room below each finite bound; `z` holds their reduced costs.
    weight = abs(across).sum(1) + cost + 1e-9
    start = np.minimum(max(np.abs(rhs).sum(), 1e-9) / weight, upper / 2)
    v, y = np.append(start, (upper - start)[capped]), np.zeros(len(rhs))
    z = (start @ weight / size) / v
    best: tuple[float, Solution | None] = (_USABLE, None)
    for _ in range(_ITERATIONS):
        if time.monotonic() > deadline:
            return None
        x = v[:size]
        primal, room = rhs - matrix @ x, upper[capped] - x[capped] - v[size:]
        dual = cost - across @ y - z[:size]
        dual[capped] += z[size:]
        value, miss = cost @ x, max(np.abs(primal).max(), np.abs(room).max(initial=0))
        if miss <= _MISS and value <= _GAP:
            return Solution(x, np.zeros(len(rhs)))
        error = max(miss / _MISS, np.abs(dual).max() / _MISS, v @ z / (_GAP + 1e-7 * value))
        if error < best[0]:
            best = (error, Solution(x, y))
        if not error > 1 or (best[1] and error > 10 * best[0]):
            break
        inverse = z[:size] / x
        inverse[capped] += z[size:] / v[size:]
        normal = (matrix @ (sparse.diags_array(1 / inverse) @ across)).toarray()
        normal[np.diag_indices(len(rhs))] *= 1 + 1e-13
        try:
            factor = cho_factor(normal.T, overwrite_a=True, check_finite=False)
        except np.linalg.LinAlgError:
            break
        target = -v * z
        for corrected in (False, True):
            pull = target[:size] / x - dual
            pull[capped] -= (target[size:] - z[size:] * room) / v[size:]
            dx, dy = pull / inverse, np.zeros(len(rhs))
            # A second pass removes most of the factor's rounding error.
            for _ in range(2):
                change = cho_solve(factor, primal - matrix @ dx, check_finite=False)
                dx, dy = dx + across @ change / inverse, dy + change
            dv = np.append(dx, room - dx[capped])
            dz = (target - z * dv) / v
            one, other = (_STEP / max(_STEP, (-move / at).max()) for move, at in ((dv, v), (dz, z)))
            if not corrected:
                progress = (v + one * dv) @ (z + other * dz) / (v @ z)
                target = target + progress**3 * (v @ z) / len(v) - dv * dz
        v, y, z = v + one * dv, y + other * dy, z + other * dz
    return best[1]
