"""One matrix kept inside GLOP, whose bounds can change."""

import time
from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp
from ortools.linear_solver.python import model_builder_helper

from netplug import LinearProgram, Solution

# When few entries change, the objective has usually been switched, and most of the old vertex still fits.
_FEW, _FROM_A_VERTEX = 4, "use_preprocessing: false feasibility_rule: DEVEX optimization_rule: DEVEX"
# What GLOP reports at a limit, with or without a feasible point.
_UNFINISHED = (pywraplp.Solver.FEASIBLE, pywraplp.Solver.NOT_SOLVED)
_STATUS = {
    pywraplp.Solver.OPTIMAL: "",
    pywraplp.Solver.FEASIBLE: "stopped before the optimum",
    pywraplp.Solver.INFEASIBLE: "called the LP infeasible",
    pywraplp.Solver.UNBOUNDED: "called the LP unbounded",
    pywraplp.Solver.ABNORMAL: "met numerical trouble",
    pywraplp.Solver.MODEL_INVALID: "refused the LP",
    pywraplp.Solver.NOT_SOLVED: "did not solve the LP",
}


class Model:
    """Handles on its rows and columns cost more than a solve, so they come late."""

    def __init__(self, lp: LinearProgram, built: Any, settings: str | None) -> None:
        self.solver = pywraplp.Solver("netplug", pywraplp.Solver.GLOP_LINEAR_PROGRAMMING)
        if problem := self.solver.LoadModelFromProto(model_builder_helper.to_mpmodel_proto(built)):
            raise ValueError(problem)
        self.solver.SetSolverSpecificParametersAsString(settings)
        self._settings = settings
        self._status: int = pywraplp.Solver.NOT_SOLVED
        self._rhs, self._upper = lp.rhs.copy(), lp.upper.copy()
        self._handles: dict[int, Any] = {}

    def _handle(self, k: int) -> Any:
        """The columns are numbered first, and then the rows."""
        if k not in self._handles:
            row = k - len(self._upper)
            self._handles[k] = self.solver.variable(k) if row < 0 else self.solver.constraint(row)
        return self._handles[k]

    def updated(self, lp: LinearProgram) -> "Model":
        rows, columns = np.flatnonzero(lp.rhs != self._rhs), np.flatnonzero(lp.upper != self._upper)
        for k, value in zip((rows + len(lp.upper)).tolist(), lp.rhs[rows].tolist(), strict=True):
            self._handle(k).SetBounds(value, value)
        for k, value in zip(columns.tolist(), lp.upper[columns].tolist(), strict=True):
            self._handle(k).SetUb(value)
        self._rhs, self._upper = lp.rhs.copy(), lp.upper.copy()
        few = len(rows) + len(columns) <= _FEW
        self.solver.SetSolverSpecificParametersAsString(_FROM_A_VERTEX if few else self._settings)
        return self

    def run(self, seconds: float) -> bool:
        start = time.monotonic()
        self.solver.SetTimeLimit(int(seconds * 1000) + 1)
        self._status = self.solver.Solve()
        # GLOP stops a little ahead of its limit. Far ahead, it has given up.
        return self._status not in _UNFINISHED or time.monotonic() - start < seconds / 4 - 0.05

    @property
    def trouble(self) -> str:
        """Why the last run gave no optimum, if so."""
        return _STATUS.get(self._status, f"ended with status {self._status}")

    def solution(self) -> Solution:
        answer = linear_solver_pb2.MPSolutionResponse()
        self.solver.FillSolutionResponseProto(answer)
        return Solution(np.array(answer.variable_value[:]), np.array(answer.dual_value[:]))

    def is_basic(self, k: int) -> bool:
        return bool(self._handle(k).basis_status() == pywraplp.Solver.BASIC)
