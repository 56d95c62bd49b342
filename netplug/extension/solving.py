"""What a solver receives and returns."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._typing import Array, Sparse
from ..errors import blamed

TIME_LIMIT = 600.0


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise `cost @ x` subject to `matrix @ x = rhs` and `0 <= x <= upper`. It always has an optimum.

    `matrix` is a CSR array without duplicates. While it is the same object as in the last call, so is
    `cost`, and only `rhs` and the finite entries of `upper` have changed: a solver may then start from its
    last basis.
    """

    cost: Array
    matrix: Sparse
    rhs: Array
    upper: Array
    time_limit: float = TIME_LIMIT


@dataclass(frozen=True, eq=False)
class Solution:
    """`dual[i]` is the derivative of the optimum with respect to `rhs[i]`. Inexact values are welcome."""

    primal: Array
    dual: Array


class GuardedSolver:
    """A plugin's solver, held to a time limit and to answers of the right shape."""

    def __init__(
        self, create: Callable[[], Callable[[LinearProgram], Solution]], origin: str, limit: float
    ) -> None:
        self._create, self._origin, self.limit = create, origin, limit
        self._solve: Callable[[LinearProgram], Solution] | None = None

    def extends(self) -> bool:
        """Whether the solver offers `extend`."""
        with blamed(self._origin):
            self._solve = self._solve or self._create()
        return hasattr(self._solve, "netplug_extend")

    def extend(self, rhs: Array, upper: Array) -> Array:
        """The optima for leading rows of these, for as long as the last dual stays optimal."""
        solve: Any = self._solve
        with blamed(self._origin):
            return np.asarray(solve.netplug_extend(rhs, upper), dtype=float)

    def __call__(self, cost: Array, matrix: Sparse, rhs: Array, upper: Array) -> Solution:
        # A solver that broke is not reused: its state may be what broke it.
        solve, self._solve = self._solve, None
        with blamed(self._origin):
            solve = solve or self._create()
            with _alarm(self.limit):
                answer = solve(LinearProgram(cost, matrix, rhs, upper, self.limit))
            primal, dual = np.asarray(answer.primal, dtype=float), np.asarray(answer.dual, dtype=float)
            if (dual.shape, primal.shape) != (rhs.shape, cost.shape):
                raise ValueError(
                    f"expected {len(cost)} primal and {len(rhs)} dual values, "
                    f"got shapes {primal.shape} and {dual.shape}"
                )
            if not (np.abs(primal).max(initial=0) < 1e100 and np.abs(dual).max(initial=0) < 1e100):
                raise ValueError("the solution holds NaN or infinity")
        self._solve = solve
        return Solution(primal, dual)


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    """Interrupt a solver that ignores its time limit, where the platform has a timer to spare."""
    main = threading.current_thread() is threading.main_thread()
    if not (main and hasattr(signal, "setitimer")) or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield
        return

    def expire(*_: object) -> None:
        raise TimeoutError(f"no answer in {seconds:g} s; raise --timeout or try another solver")

    previous = signal.signal(signal.SIGALRM, expire)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous or signal.SIG_DFL)
