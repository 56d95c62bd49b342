"""GLOP through OR-Tools' own interface, which keeps its basis when only bounds change."""

import contextlib
from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp
from ortools.linear_solver.python import model_builder_helper
from scipy import sparse

from netplug import LinearProgram, Solution

from ..common.arrays import Array
from .basis import MAX_ENTRIES, Basis, dense_columns

# Preprocessing would discard the basis, and has misjudged feasibility.
_SETTINGS = "use_dual_simplex: true use_preprocessing: false"
_FALLBACKS = (f"{_SETTINGS} use_scaling: false", "use_preprocessing: false change_status_to_imprecise: false")
_FINAL = (pywraplp.Solver.OPTIMAL, pywraplp.Solver.FEASIBLE, pywraplp.Solver.NOT_SOLVED)
_STATUS = {
    pywraplp.Solver.FEASIBLE: "stopped before the optimum",
    pywraplp.Solver.INFEASIBLE: "called the LP infeasible",
    pywraplp.Solver.UNBOUNDED: "called the LP unbounded",
    pywraplp.Solver.ABNORMAL: "met numerical trouble",
    pywraplp.Solver.MODEL_INVALID: "refused the LP",
    pywraplp.Solver.NOT_SOLVED: "ran out of time",
}


class Glop:
    def __init__(self) -> None:
        self._solver: Any = None
        self._matrix: Any = None
        self._rows: list[Any] = []
        self._columns: list[Any] = []
        self._bounded: list[int] = []
        self._dense: Array | None = None
        self._basis: Basis | None = None

    def __call__(self, lp: LinearProgram) -> Solution:
        warm = lp.matrix is self._matrix
        if warm and self._basis and (solution := self._basis.solve(lp)):
            return solution
        self._basis = None
        if warm:
            self._update(lp)
        else:
            self._load(lp, _SETTINGS)
        status = self._solver.Solve()
        # The LP has an optimum, so any other claim is numerical trouble that a fresh start may avoid.
        for settings in _FALLBACKS:
            if status not in _FINAL:
                self._load(lp, settings)
                status = self._solver.Solve()
        if status != pywraplp.Solver.OPTIMAL:
            self._matrix = None
            raise RuntimeError(
                f"GLOP {_STATUS.get(status, f'ended with status {status}')}; try another solver"
            )
        answer = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(answer)
        solution = Solution(np.array(answer.variable_value[:]), np.array(answer.dual_value[:]))
        if warm and len(lp.rhs) * len(lp.cost) <= MAX_ENTRIES:
            self._dense = dense_columns(lp) if self._dense is None else self._dense
            # Should rounding hide the basis, the next point simply goes to GLOP.
            with contextlib.suppress(np.linalg.LinAlgError, ValueError):
                self._basis = Basis(lp, self._dense, solution, self._is_basic)
        return solution

    def _update(self, lp: LinearProgram) -> None:
        for row, value in zip(self._rows, lp.rhs.tolist(), strict=True):
            row.SetBounds(value, value)
        for j, value in zip(self._bounded, lp.upper[self._bounded].tolist(), strict=True):
            self._columns[j].SetUb(value)

    def _is_basic(self, k: int) -> bool:
        item = self._columns[k] if k < len(self._columns) else self._rows[k - len(self._columns)]
        return bool(item.basis_status() == pywraplp.Solver.BASIC)

    def _load(self, lp: LinearProgram, settings: str) -> None:
        self._dense = None
        model = model_builder_helper.ModelBuilderHelper()
        matrix = sparse.csr_matrix(lp.matrix)
        model.fill_model_from_sparse_data(np.zeros(len(lp.cost)), lp.upper, lp.cost, lp.rhs, lp.rhs, matrix)
        self._solver = pywraplp.Solver("netplug", pywraplp.Solver.GLOP_LINEAR_PROGRAMMING)
        if problem := self._solver.LoadModelFromProto(model_builder_helper.to_mpmodel_proto(model)):
            raise ValueError(problem)
        self._solver.SetSolverSpecificParametersAsString(settings)
        self._solver.SetTimeLimit(int(lp.time_limit * 1000) + 1)
        self._rows, self._columns = self._solver.constraints(), self._solver.variables()
        self._matrix, self._bounded = lp.matrix, np.flatnonzero(np.isfinite(lp.upper)).tolist()
