"""GLOP through OR-Tools' own interface, which keeps its basis when only bounds change."""

import time
from typing import TYPE_CHECKING, Any

import numpy as np
from ortools.linear_solver.python import model_builder_helper
from scipy import sparse

from netplug import LinearProgram, Solution

from ..common.arrays import Array
from .basis import Shortcut
from .waiting import MOMENT, attend, is_small

if TYPE_CHECKING:
    from .glop_model import Model

# Preprocessing would discard the basis, and has misjudged feasibility.
_SETTINGS = "use_dual_simplex: true use_preprocessing: false"
# The last takes an optimum that misses GLOP's own tolerances, since an inexact dual is still worth checking.
_FALLBACKS = (
    f"{_SETTINGS} use_scaling: false",
    "use_preprocessing: false",
    "use_preprocessing: false use_scaling: false change_status_to_imprecise: false",
    f"{_SETTINGS} change_status_to_imprecise: false",
)


class Glop:
    def __init__(self) -> None:
        self._matrix: Any = None
        self._reused = False
        self._model: Model | None = None
        self._shortcut = Shortcut()

    def __call__(self, lp: LinearProgram) -> Solution:
        warm = lp.matrix is self._matrix
        if warm and (solution := self._shortcut.solve(lp)):
            return solution
        passing, self._matrix, self._reused = not (warm or self._reused), lp.matrix, warm
        if not warm:
            self._model, self._shortcut = None, Shortcut()
        # Until a matrix serves twice, no model needs to outlive the call.
        if passing and is_small(lp) and (solution := _once(lp)):
            return solution
        from .glop_model import Model  # protocol buffers are slow to import

        deadline = time.monotonic() + lp.time_limit
        model, self._model = self._model, None
        # The LP has an optimum, so any other claim is numerical trouble that a fresh start may avoid.
        for settings in (*[None] * bool(model), _SETTINGS, *_FALLBACKS):
            model = model.updated(lp) if model and not settings else Model(lp, _built(lp), settings)
            attend(lp, deadline, model.run, model.solver.InterruptSolve)
            if not (trouble := model.trouble):
                self._model, solution = model, model.solution()
                if warm:
                    self._shortcut.learn(lp, solution, model.is_basic)
                return solution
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
