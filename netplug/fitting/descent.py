"""Three ways downhill from a starting model: to find a basin, to converge in it, and to end near it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.optimize import minimize

from .._typing import Array
from .contraction import work
from .derivatives import Derivatives
from .family import Family

MOMENTUM = 0.9
# Levenberg-Marquardt gives up once PATIENCE steps have not cut the loss to STALL times its value.
PATIENCE, STALL = 8, 0.8
MAX_STEPS = 300
# The largest distance over inputs is smoothed to a norm of this order.
NORM = 32


class Descent:
    """Moves a family's models towards a target. Each method stops when `work` reaches `allowance`."""

    def __init__(self, derivatives: Derivatives, target: Array, allowance: float) -> None:
        self.family, self.target, self.allowance = derivatives.family, target, allowance
        self._derivatives = derivatives
        self.work = 0.0

    def distance(self, row: Array) -> float:
        return float(self.family.distances(self._gap(row)).max())

    def maximise(self, rows: Array, steps: int) -> Array:
        """Expectation maximisation with momentum, on a batch. Returns the rows, likeliest first."""
        family, previous = self.family, None
        last = np.full(len(rows), np.inf)
        for _ in range(steps):
            self.work += step_work(family, len(rows))
            joint, tape = family.joint.forward(family.tensors(rows))
            joint = joint + 1e-200
            loss = -np.log(joint) @ self.target
            rows = plain = family.normalised(rows * family.pullback(tape, self.target / joint))
            if previous is not None:
                momentum = np.where(loss < last, MOMENTUM, 0.0)[:, None]
                rows = family.normalised(plain * np.clip(plain / previous, 0.5, 2) ** momentum)
            previous, last = plain, loss
            if self.work >= self.allowance:
                break
        return rows[np.argsort(last, kind="stable")]

    def sharpen(self, row: Array, smoothing: float, steps: int) -> Array:
        """L-BFGS on the distance itself, with each gap's corner rounded over `smoothing` of a typical gap."""
        steps = min(steps, int((self.allowance - self.work) / step_work(self.family, 1)))
        width = smoothing * np.abs(self._gap(row)).mean()
        if steps < 1 or not width:
            return row
        options = {"maxfun": steps, "maxiter": steps, "ftol": 1e-9, "gtol": 0.0}
        found = minimize(self.smoothed, np.sqrt(row), (width,), "L-BFGS-B", jac=True, options=options)
        return self.family.normalised(found.x**2)

    def smoothed(self, roots: Array, width: float) -> tuple[float, Array]:
        """The logarithm of the smoothed distance, and its gradient by the roots."""
        family = self.family
        self.work += step_work(family, 1) + work(25, 30 * family.size, 0)
        row = family.normalised(roots**2)
        joint, tape = family.joint.forward(family.tensors(row[None]))
        gap = joint[0] - self.target
        rounded = np.sqrt(gap**2 + width**2)
        distances = family.distances(rounded)
        powers = (distances / distances.max()) ** NORM
        shares = powers / (2 * distances * powers.sum())
        slope = family.pullback(tape, (shares[family.settings] * gap / rounded)[None])[0]
        gradient = 2 * roots * (slope - family.totals(slope * row)) / family.totals(roots**2)
        return float(np.log(distances.max()) + np.log(powers.sum()) / NORM), gradient

    def polish(self, row: Array, goal: float) -> Array:
        """Levenberg-Marquardt on the squared gaps, until the distance is within `goal` or progress stalls."""
        family = self.family
        # As in a chi-squared, a gap counts for more on a rare cell.
        weights = 1 / (self.target + self.target.mean())
        weights /= weights @ self.target**2
        gap = self._gap(row)
        losses, damping = [weights @ gap**2], 1.0
        while len(losses) <= MAX_STEPS and self.work < self.allowance and family.distances(gap).max() > goal:
            if len(losses) > PATIENCE and losses[-1] > STALL * losses[-1 - PATIENCE]:
                break
            step = self._linearise(row, weights, gap)
            while True:
                if damping > 1e6 or self.work >= self.allowance:
                    return row
                try:
                    trial = family.normalised((np.sqrt(row) - step(damping * np.sqrt(losses[-1]))) ** 2)
                except LinAlgError:
                    damping *= 10
                    continue
                trial_gap = self._gap(trial)
                if weights @ trial_gap**2 < losses[-1]:
                    break
                damping *= 4
            row, gap, damping = trial, trial_gap, max(damping / 3, 1e-9)
            losses.append(weights @ gap**2)
        return row

    def _gap(self, row: Array) -> Array:
        self.work += self.family.joint.work() + work(10, 0, 0)
        gap: Array = self.family.predict(row[None])[0] - self.target
        return gap

    def _linearise(self, row: Array, weights: Array, gap: Array) -> Callable[[float], Array]:
        """The Gauss-Newton step in the square roots of the row, as a function of the damping."""
        family, derivatives = self.family, self._derivatives
        cells, size, roots = family.cells, family.size, np.sqrt(row)
        slope = family.pullback(family.joint.forward(family.tensors(row[None]))[1], (weights * gap)[None])[0]
        slope -= family.totals(slope * row)
        # The curvature of squaring, which Gauss-Newton leaves out, is all that stops a root at zero.
        curvature = 2 * np.maximum(slope, 0)
        self.work += 3 * family.joint.work()

        if cells < size:
            jacobian = self.by_roots(derivatives.jacobian(row), row) * np.sqrt(weights)[:, None]
            self.work += derivatives.jacobian_work + work(4, 6 * cells * size, 0)

            def over_cells(damping: float) -> Array:
                self.work += work(8, 2 * cells * size, cells**2 * size + cells**3 / 3)
                scaled = jacobian / (curvature + damping)
                step: Array = _solve(scaled @ jacobian.T, 1.0, np.sqrt(weights) * gap) @ scaled
                return step

            return over_cells

        gram = self.by_roots(self.by_roots(derivatives.gram(row, weights), row).T, row)
        self.work += derivatives.gram_work + work(4, 12 * size**2, 0)

        def over_entries(damping: float) -> Array:
            self.work += work(8, 2 * size**2, size**3 / 3)
            return _solve(gram.copy(), curvature + damping, 2 * roots * slope)

        return over_entries

    def by_roots(self, jacobian: Array, row: Array) -> Array:
        """Turn derivatives by a row's entries into derivatives by roots that are squared, then normalised."""
        result: Array = 2 * np.sqrt(row) * (jacobian - self.family.totals(jacobian * row))
        return result


def step_work(family: Family, batch: int) -> float:
    """The work of one gradient step on a batch."""
    # Passes over distributions too large for the processor's cache cost several times more.
    passes = 4 if batch * family.cells <= 2**16 else 14
    return 3 * family.joint.work(batch) + work(8, batch * (25 * family.size + passes * family.cells), 0)


def _solve(matrix: Array, diagonal: Array | float, vector: Array) -> Array:
    matrix[np.diag_indices(len(matrix))] += diagonal
    factor = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    solution: Array = cho_solve(factor, vector, check_finite=False)
    return solution
