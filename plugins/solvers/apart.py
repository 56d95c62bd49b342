"""cvxpy's solvers in a process of their own.

ECOS and SCS take Ctrl-C for themselves and can lose it, ECOS has no time limit, and GLPK cannot be
interrupted. A process can always be ended.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import uuid
import weakref
from typing import IO, Any

from netplug import LinearProgram, Solution

from .waiting import too_slow

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__package__}.through_cvxpy import serve; serve()"
_START_SECONDS = 300


class Apart:
    """A solver that borrows a process from `idle` for each LP, so that all solvers of a run need but one."""

    def __init__(self, name: str, idle: list["_Child"]) -> None:
        self._name, self._idle = name, idle
        self._matrix: Any = None
        self._key = ""
        # Starting one takes a second, which is not to count against the time limit.
        idle.append(self._borrow())

    def _borrow(self) -> "_Child":
        with contextlib.suppress(IndexError):
            while not (child := self._idle.pop()).usable():
                pass
            return child
        return _Child()

    def __call__(self, lp: LinearProgram) -> Solution:
        if lp.matrix is not self._matrix:
            self._matrix, self._key = lp.matrix, uuid.uuid4().hex
        child = self._borrow()
        answer = child.ask((self._name, self._key, lp), lp.time_limit)
        if answer is None:
            raise too_slow(lp)
        self._idle.append(child)
        if isinstance(answer, Solution):
            return answer
        raise RuntimeError(answer)


class _Child:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Out of reach of the terminal's Ctrl-C, on Unix and on Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._parent = os.getpid()
        self._end = weakref.finalize(self, _end, self._process, self._parent)
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(self._process.stdout, self._answers), daemon=True).start()
        if self.ask(None, _START_SECONDS) is None:
            raise RuntimeError("cvxpy did not start; try another solver")

    def usable(self) -> bool:
        return self._parent == os.getpid() and self._process.poll() is None

    def ask(self, question: object, seconds: float) -> Any:
        """The answer. If there is none in time, or the wait is interrupted, the process is ended."""
        assert self._process.stdin
        answer, deadline = None, time.monotonic() + seconds
        try:
            with contextlib.suppress(BrokenPipeError):
                pickle.dump(question, self._process.stdin)
                self._process.stdin.flush()
            while answer is None and (left := deadline - time.monotonic()) > 0:
                with contextlib.suppress(queue.Empty):
                    answer = self._answers.get(timeout=min(left, 0.1))
        finally:
            if answer is None or answer is EOFError:
                self._end()
        if answer is EOFError:
            raise RuntimeError("its process ended, perhaps for lack of memory; try another solver")
        return answer


def _listen(stream: IO[bytes], answers: "queue.SimpleQueue[Any]") -> None:
    with stream, contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            answers.put(pickle.load(stream))
    answers.put(EOFError)


def _end(process: "subprocess.Popen[bytes]", parent: int) -> None:
    if process.stdin and parent == os.getpid():
        process.kill()
        process.wait()
        with contextlib.suppress(OSError):
            process.stdin.close()
