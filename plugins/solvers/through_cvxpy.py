"""ECOS, SCS and GLPK through cvxpy, with the settings of Hayes-Shuptar et al."""

import warnings
from typing import Any

import cvxpy
import numpy as np

from netplug import LinearProgram, Solution

# An inaccurate dual is still worth checking.
_USABLE = (cvxpy.OPTIMAL, cvxpy.OPTIMAL_INACCURATE)
# Beyond this many parameter entries, cvxpy takes longer to prepare for reuse than to start again.
_REUSABLE = 3000


def _settings(name: str, seconds: float) -> dict[str, Any]:
    known: dict[str, dict[str, Any]] = {
        "ECOS": {"abstol": 1e-8, "reltol": 1e-8, "feastol": 1e-8, "max_iters": 500},
        "SCS": {"eps": 1e-8, "max_iters": 20_000, "time_limit_secs": seconds},
        "GLPK": {"glpk": {"msg_lev": "GLP_MSG_OFF", "tm_lim": min(int(seconds * 1000) + 1, 2**31 - 1)}},
    }
    return known[name]


class Cvxpy:
    def __init__(self, name: str) -> None:
        self._name = name
        self._matrix: Any = None

    def __call__(self, lp: LinearProgram) -> Solution:
        if lp.matrix is not self._matrix:
            self._load(lp)
        self._rhs.value = lp.rhs
        if len(self._bounded):
            self._upper.value = lp.upper[self._bounded]
        large = len(lp.rhs) + len(self._bounded) > _REUSABLE
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            self._problem.solve(solver=self._name, ignore_dpp=large, **_settings(self._name, lp.time_limit))
        if self._problem.status not in _USABLE:
            raise RuntimeError(f"{self._name} ended with status {self._problem.status}; try another solver")
        return Solution(self._x.value, -np.atleast_1d(self._problem.constraints[0].dual_value))

    def _load(self, lp: LinearProgram) -> None:
        self._matrix, self._bounded = lp.matrix, np.flatnonzero(np.isfinite(lp.upper))
        self._x, self._rhs = cvxpy.Variable(len(lp.cost), nonneg=True), cvxpy.Parameter(len(lp.rhs))
        rows = [lp.matrix @ self._x == self._rhs]
        if len(self._bounded):
            self._upper = cvxpy.Parameter(len(self._bounded))
            rows.append(self._x[self._bounded] <= self._upper)
        self._problem = cvxpy.Problem(cvxpy.Minimize(lp.cost @ self._x), rows)
