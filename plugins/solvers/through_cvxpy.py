"""ECOS, SCS and GLPK through cvxpy, with the settings of Hayes-Shuptar et al. `Apart` runs this."""

import os
import pickle
import queue
import sys
import threading
import warnings
from functools import lru_cache
from typing import Any

import cvxpy
import numpy as np
from threadpoolctl import threadpool_limits

from netplug import LinearProgram, Solution

_SETTINGS: dict[str, dict[str, Any]] = {
    "ECOS": {"abstol": 1e-8, "reltol": 1e-8, "feastol": 1e-8, "max_iters": 500},
    "SCS": {"eps": 1e-8, "max_iters": 20_000},
    "GLPK": {"glpk": {"msg_lev": "GLP_MSG_OFF"}},
}
#: Each solver's own statuses, which cvxpy lumps together. None marks an optimum, accurate or not: an
#: inaccurate dual is still worth checking.
STATUSES: dict[str, dict[int | str, str | None]] = {
    "ECOS": {
        0: None,
        10: None,
        1: "called the LP infeasible",
        11: "guessed that the LP is infeasible",
        2: "called the LP unbounded",
        12: "guessed that the LP is unbounded",
        -1: "reached its limit of iterations",
        -2: "found its search direction unreliable",
        -3: "left the cone, a sign of numerical trouble",
        -4: "was interrupted",
        -7: "met an unknown problem",
    },
    "SCS": {
        1: None,
        2: None,
        -1: "called the LP unbounded",
        -6: "guessed that the LP is unbounded",
        -2: "called the LP infeasible",
        -7: "guessed that the LP is infeasible",
        -3: "could not determine the answer",
        -4: "failed",
        -5: "was interrupted",
    },
    "GLPK": {
        cvxpy.OPTIMAL: None,
        cvxpy.INFEASIBLE: "called the LP infeasible",
        cvxpy.UNBOUNDED: "called the LP unbounded",
        cvxpy.SOLVER_ERROR: "stopped before the optimum",
    },
}
# Beyond this many parameter entries, cvxpy takes longer to prepare for reuse than to start again.
_REUSABLE = 3000
_PROBLEMS_KEPT = 8


class Problem:
    """One matrix as a cvxpy problem, for any right-hand side and bounds."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._problem: Any = None

    def __call__(self, lp: LinearProgram) -> Solution:
        if self._problem is None:
            self._load(lp)
        self._rhs.value = lp.rhs
        if len(self._bounded):
            self._upper.value = lp.upper[self._bounded]
        name, large = self._name, len(lp.rhs) + len(self._bounded) > _REUSABLE
        data, chain, inverse = self._problem.get_problem_data(name, ignore_dpp=large, solver_opts={})
        raw = chain.solve_via_data(self._problem, data, warm_start=True, solver_opts=dict(_SETTINGS[name]))
        status = (
            raw["status"] if name == "GLPK" else raw["info"]["exitFlag" if name == "ECOS" else "status_val"]
        )
        if trouble := STATUSES[name].get(status, f"ended with status {status}"):
            self._problem = None
            raise RuntimeError(f"{name} {trouble}; try another solver")
        self._problem.unpack_results(raw, chain, inverse)
        return Solution(self._x.value, -np.atleast_1d(self._problem.constraints[0].dual_value))

    def _load(self, lp: LinearProgram) -> None:
        self._bounded = np.flatnonzero(np.isfinite(lp.upper))
        self._x, self._rhs = cvxpy.Variable(len(lp.cost), nonneg=True), cvxpy.Parameter(len(lp.rhs))
        rows = [lp.matrix @ self._x == self._rhs]
        if len(self._bounded):
            self._upper = cvxpy.Parameter(len(self._bounded))
            rows.append(self._x[self._bounded] <= self._upper)
        self._problem = cvxpy.Problem(cvxpy.Minimize(lp.cost @ self._x), rows)


def serve() -> None:
    """Answer each question on standard input with a solution or the words of an error."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # solvers print there
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    questions: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        # The stream ends when the parent does, even in the middle of a solve.
        try:
            while True:
                questions.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    problem = lru_cache(_PROBLEMS_KEPT)(lambda name, key: Problem(name))
    while True:
        try:
            question = questions.get()
            answer = problem(*question[:2])(question[2]) if question else "ready"
        except Exception as error:
            answer = str(error) or type(error).__name__
        pickle.dump(answer, answers)
        answers.flush()
