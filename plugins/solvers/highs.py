"""HiGHS through highspy."""

from typing import Any

import highspy
import numpy as np

from netplug import LinearProgram, Solution


class Highs:
    def __init__(self) -> None:
        self._matrix: Any = None
        self._solver = highspy.Highs()
        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("primal_feasibility_tolerance", 1e-9)

    def __call__(self, lp: LinearProgram) -> Solution:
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
        # HiGHS counts the time of all runs against its limit.
        solver.setOptionValue("time_limit", solver.getRunTime() + lp.time_limit)
        solver.run()
        if (status := solver.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended with: {solver.modelStatusToString(status)}; try another solver")
        solution = solver.getSolution()
        return Solution(np.array(solution.col_value), np.array(solution.row_dual))
