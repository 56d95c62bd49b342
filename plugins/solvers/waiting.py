"""Waiting for compiled code without going deaf: Python answers Ctrl-C only between its own steps."""

import threading
import time
from collections.abc import Callable

from netplug import LinearProgram

#: No solver keeps the calling thread for longer than this many seconds.
MOMENT = 1.0
_SMALL = 30_000  # entries; such an LP takes far less than a moment


def is_small(lp: LinearProgram) -> bool:
    return bool(lp.matrix.nnz + len(lp.cost) <= _SMALL)


def too_slow(lp: LinearProgram) -> TimeoutError:
    return TimeoutError(f"no answer in {lp.time_limit:g} s; raise --timeout or try another solver")


def attend(
    lp: LinearProgram, deadline: float, run: Callable[[float], bool], stop: Callable[[], object]
) -> None:
    """`run(seconds)` solves for at most so long, and says whether it finished. `stop()` cuts it short."""
    if is_small(lp) and run(max(min(deadline - time.monotonic(), MOMENT), 0)):
        return
    outcome: list[bool | Exception] = []
    ended = threading.Event()

    def work() -> None:
        try:
            outcome.append(run(max(deadline - time.monotonic(), 0)))
        except Exception as error:
            outcome.append(error)
        ended.set()

    try:
        threading.Thread(target=work, daemon=True).start()
        # Short waits, since on Windows a signal does not end one.
        while time.monotonic() < deadline and not ended.wait(0.1):
            pass
    finally:
        # A request that arrives while the solver is still starting gets lost, so repeat it.
        patience = time.monotonic() + MOMENT
        while not ended.is_set() and time.monotonic() < patience:
            stop()
            ended.wait(0.02)
    if outcome and isinstance(outcome[0], Exception):
        raise outcome[0]
    if outcome != [True]:
        raise too_slow(lp)
