"""HiGHS through highspy."""

import time
from typing import Any

import highspy
import numpy as np

from netplug import LinearProgram, Solution

from .waiting import attend


class Highs:
    def __init__(self) -> None:
        self._matrix: Any = None
        self._solver = highspy.Highs()
        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("primal_feasibility_tolerance", 1e-9)

    def __call__(self, lp: LinearProgram) -> Solution:
        solver, deadline = self._solver, time.monotonic() + lp.time_limit
        self._load(lp)
        # The LP has an optimum, so any other claim is numerical trouble that a fresh start may avoid.
        for presolve in ("choose", "off"):
            solver.setOptionValue("presolve", presolve)
            attend(lp, deadline, self._run, lambda: self._allow(0.0))
            if (status := solver.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
                solution = solver.getSolution()
                return Solution(np.array(solution.col_value), np.array(solution.row_dual))
            solver.clearSolver()
        raise RuntimeError(f"HiGHS ended with: {solver.modelStatusToString(status)}; try another solver")

    def _load(self, lp: LinearProgram) -> None:
        solver, (rows, columns) = self._solver, lp.matrix.shape
        if lp.matrix is self._matrix:
            solver.changeColsBounds(columns, np.arange(columns, dtype=np.int32), np.zeros(columns), lp.upper)
            for i, value in enumerate(lp.rhs.tolist()):
                solver.changeRowBounds(i, value, value)
        else:
            solver.clearModel()
            solver.addVars(columns, np.zeros(columns), lp.upper)
            solver.changeColsCost(columns, np.arange(columns, dtype=np.int32), lp.cost)
            solver.addRows(
                rows, lp.rhs, lp.rhs, lp.matrix.nnz, lp.matrix.indptr, lp.matrix.indices, lp.matrix.data
            )
            self._matrix = lp.matrix

    def _run(self, seconds: float) -> bool:
        # HiGHS counts the time of all runs against its limit.
        self._allow(self._solver.getRunTime() + seconds)
        self._solver.run()
        return bool(self._solver.getModelStatus() != highspy.HighsModelStatus.kTimeLimit)

    def _allow(self, seconds: float) -> None:
        """HiGHS reads its limit afresh at each step, so lowering it stops a run."""
        self._solver.setOptionValue("time_limit", seconds)
