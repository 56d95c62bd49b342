"""GLOP through OR-Tools' own interface, which keeps its basis when only bounds change."""

import time
from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp
from ortools.linear_solver.python import model_builder_helper
from scipy import sparse

from netplug import LinearProgram, Solution

from ..common.arrays import Array
from .basis import Shortcut
from .waiting import MOMENT, attend, is_small

# Preprocessing would discard the basis, and has misjudged feasibility.
_SETTINGS = "use_dual_simplex: true use_preprocessing: false"
# When few entries change, the objective has usually been switched, and most of the old vertex still fits.
_FEW, _FROM_A_VERTEX = 4, "use_preprocessing: false feasibility_rule: DEVEX optimization_rule: DEVEX"
# The last takes an optimum that misses GLOP's own tolerances, since an inexact dual is still worth checking.
_FALLBACKS = (
    f"{_SETTINGS} use_scaling: false",
    "use_preprocessing: false",
    "use_preprocessing: false use_scaling: false change_status_to_imprecise: false",
    f"{_SETTINGS} change_status_to_imprecise: false",
)
# What GLOP reports at a limit, with or without a feasible point.
_UNFINISHED = (pywraplp.Solver.FEASIBLE, pywraplp.Solver.NOT_SOLVED)
_STATUS = {
    pywraplp.Solver.FEASIBLE: "stopped before the optimum",
    pywraplp.Solver.INFEASIBLE: "called the LP infeasible",
    pywraplp.Solver.UNBOUNDED: "called the LP unbounded",
    pywraplp.Solver.ABNORMAL: "met numerical trouble",
    pywraplp.Solver.MODEL_INVALID: "refused the LP",
    pywraplp.Solver.NOT_SOLVED: "did not solve the LP",
}


class Glop:
    def __init__(self) -> None:
        self._matrix: Any = None
        self._reused = True
        self._model: _Model | None = None
        self._shortcut = Shortcut()

    def __call__(self, lp: LinearProgram) -> Solution:
        warm = lp.matrix is self._matrix
        if warm and (solution := self._shortcut.solve(lp)):
            return solution
        passing, self._matrix, self._reused = not (warm or self._reused), lp.matrix, warm
        if not warm:
            self._model, self._shortcut = None, Shortcut()
        # Where each matrix serves once, no model needs to outlive the call.
        if passing and is_small(lp) and (solution := _once(lp)):
            return solution
        deadline = time.monotonic() + lp.time_limit
        model, self._model = self._model, None
        # The LP has an optimum, so any other claim is numerical trouble that a fresh start may avoid.
        for settings in (*[None] * bool(model), _SETTINGS, *_FALLBACKS):
            model = model.updated(lp) if model and not settings else _Model(lp, settings)
            attend(lp, deadline, model.run, model.solver.InterruptSolve)
            if model.status == pywraplp.Solver.OPTIMAL:
                self._model, solution = model, model.solution()
                if warm:
                    self._shortcut.learn(lp, solution, model.is_basic)
                return solution
            trouble = _STATUS.get(model.status, f"ended with status {model.status}")
        raise RuntimeError(f"GLOP {trouble}; try another solver")

    def netplug_extend(self, rhs: Array, upper: Array) -> Array:
        return self._shortcut.extend(rhs, upper)


def _built(lp: LinearProgram) -> Any:
    model = model_builder_helper.ModelBuilderHelper()
    matrix = sparse.csr_matrix(lp.matrix)
    model.fill_model_from_sparse_data(np.zeros(len(lp.cost)), lp.upper, lp.cost, lp.rhs, lp.rhs, matrix)
    return model


def _once(lp: LinearProgram) -> Solution | None:
    solver = model_builder_helper.ModelSolverHelper("glop")
    solver.set_solver_specific_parameters(_SETTINGS)
    solver.set_time_limit_in_seconds(min(lp.time_limit, MOMENT / 2))
    solver.solve(_built(lp))
    if solver.status() != model_builder_helper.SolveStatus.OPTIMAL:
        return None
    return Solution(solver.variable_values(), solver.dual_values())


class _Model:
    """One matrix inside GLOP. Handles on its rows and columns cost more than a solve, so they come late."""

    def __init__(self, lp: LinearProgram, settings: str | None) -> None:
        self.solver = pywraplp.Solver("netplug", pywraplp.Solver.GLOP_LINEAR_PROGRAMMING)
        if problem := self.solver.LoadModelFromProto(model_builder_helper.to_mpmodel_proto(_built(lp))):
            raise ValueError(problem)
        self.solver.SetSolverSpecificParametersAsString(settings)
        self._settings = settings
        self.status: int = pywraplp.Solver.NOT_SOLVED
        self._rhs, self._upper = lp.rhs.copy(), lp.upper.copy()
        self._handles: dict[int, Any] = {}

    def _handle(self, k: int) -> Any:
        """The columns are numbered first, and then the rows."""
        if k not in self._handles:
            row = k - len(self._upper)
            self._handles[k] = self.solver.variable(k) if row < 0 else self.solver.constraint(row)
        return self._handles[k]

    def updated(self, lp: LinearProgram) -> "_Model":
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
        self.status = self.solver.Solve()
        # GLOP stops a little ahead of its limit. Far ahead, it has given up.
        return self.status not in _UNFINISHED or time.monotonic() - start < seconds / 4 - 0.05

    def solution(self) -> Solution:
        answer = linear_solver_pb2.MPSolutionResponse()
        self.solver.FillSolutionResponseProto(answer)
        return Solution(np.array(answer.variable_value[:]), np.array(answer.dual_value[:]))

    def is_basic(self, k: int) -> bool:
        return bool(self._handle(k).basis_status() == pywraplp.Solver.BASIC)
