"""Problems with known duals, for solvers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pytest
from scipy import sparse

from ..commands.run import run
from ..extension.offers import Solver
from ..extension.registry import load_registry
from ..extension.solving import LinearProgram, Solution
from ..scenarios.loading import load_scenario
from .cases import require_loaded

Solve: TypeAlias = Callable[[LinearProgram], Solution]


def _planted(seed: int) -> tuple[LinearProgram, Solution]:
    """A program built around a chosen optimum. Strict complementarity makes primal and dual unique."""
    random, rows, columns = np.random.default_rng(seed), 5, 15
    matrix = random.normal(size=(rows, columns))
    upper = np.where(np.arange(columns) % 3, 2.0, np.inf)
    full = (np.arange(columns) >= rows) & (np.arange(columns) % 3 == 1)
    primal, reduced = np.where(full, 2.0, 0.0), np.where(full, -1, 1) * random.uniform(0.5, 1, columns)
    primal[:rows], reduced[:rows] = random.uniform(0.5, 1.5, rows), 0
    dual = random.normal(size=rows)
    program = LinearProgram(dual @ matrix + reduced, sparse.csr_array(matrix), matrix @ primal, upper)
    return program, Solution(primal, dual)


class SolverSuite:
    """Set `solver` to the solver's name, and `plugins` if it is not installed."""

    solver: str
    plugins: Sequence[Any] = ()
    tolerance = 1e-5

    @pytest.fixture
    def solve(self) -> Solve:
        registry = load_registry(self.plugins)
        require_loaded(registry)
        return registry.get(Solver, self.solver).create()

    def _check(self, found: Solution, primal: Any, dual: Any) -> None:
        np.testing.assert_allclose(found.primal, primal, atol=self.tolerance, err_msg="primal")
        np.testing.assert_allclose(found.dual, dual, atol=self.tolerance, err_msg="dual")

    def test_the_dual_is_the_derivative_of_the_optimum(self, solve: Solve) -> None:
        # Buy at 1 while the supply lasts, then at 3.
        matrix, cost = sparse.csr_array([[1.0, 1.0]]), np.array([1.0, 3.0])
        for wanted, supply, primal, price in (
            (1, 2, [1, 0], 1),
            (1.5, 2, [1.5, 0], 1),
            (1.75, 2, [1.75, 0], 1),
            (5, 2, [2, 3], 3),
            (5, 0, [0, 5], 3),
            (5, 1, [1, 4], 3),
            (5, 6, [5, 0], 1),
        ):
            program = LinearProgram(cost, matrix, np.array([wanted], dtype=float), np.array([supply, np.inf]))
            self._check(solve(program), primal, [price])

    def test_one_solver_serves_different_programs(self, solve: Solve) -> None:
        for seed in range(5):
            program, known = _planted(seed)
            self._check(solve(program), known.primal, known.dual)

    def test_a_warm_start_follows_the_right_hand_side(self, solve: Solve) -> None:
        program, known = _planted(5)
        for step in (0, 0.1, 0.2, -0.3):
            primal = known.primal + step * (np.arange(len(known.primal)) < len(known.dual))
            self._check(solve(replace(program, rhs=program.matrix @ primal)), primal, known.dual)

    def test_a_degenerate_program_has_no_duality_gap(self, solve: Solve) -> None:
        # The least total slack in x = 1 and x = 3 is 2, anywhere between them.
        matrix = sparse.csr_array([[1.0, 1, -1, 0, 0], [1, 0, 0, 1, -1]])
        program = LinearProgram(np.array([0.0, 1, 1, 1, 1]), matrix, np.array([1.0, 3]), np.full(5, np.inf))
        found = solve(program)
        assert program.cost @ found.primal == pytest.approx(2, abs=self.tolerance)
        np.testing.assert_allclose(found.dual, [-1, 1], atol=self.tolerance)

    def test_it_finds_the_threshold_of_ring6(self) -> None:
        scenario = load_scenario("ring6", plugins=self.plugins)
        require_loaded(scenario.internal.registry)
        verdicts = [
            run(scenario, set={"t": t}, solver=self.solver, debug=True).points[0].verdict
            for t in (0.292, 0.293)
        ]
        assert verdicts == ["nonlocal", "inconclusive"]
