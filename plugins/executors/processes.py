"""Worker processes through loky. Each has an executor to itself, so one that dies takes no other along."""

import os
import pickle
import signal
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from typing import Any

import loky
from loky.backend.reduction import dumps

_LIVES = 3  # a task that has cost this many workers is taken to be the cause
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# In a worker: the function that it was last sent, with whatever that has built since.
_function: Any = None


class Pool:
    def __init__(self, jobs: int) -> None:
        self._workers = [_Worker() for _ in range(jobs)]

    def map(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        listed = list(tasks)
        waiting, deaths = deque(range(len(listed))), Counter[int]()
        idle = self._workers[::-1]
        running: dict[Future[Any], tuple[int, _Worker]] = {}
        finished: dict[int, Future[Any]] = {}
        for wanted in range(len(listed)):
            while True:
                while waiting and idle:
                    number, worker = waiting.popleft(), idle.pop()
                    running[worker.submit(function, listed[number])] = number, worker
                if wanted in finished:
                    break
                for future in wait(running, 0.2, FIRST_COMPLETED).done:
                    number, worker = running.pop(future)
                    idle.append(worker)
                    if isinstance(future.exception(), loky.BrokenProcessPool):
                        worker.close()
                        deaths[number] += 1
                        if deaths[number] < _LIVES:
                            waiting.appendleft(number)
                            continue
                    finished[number] = future
            if deaths[wanted] == _LIVES:
                raise RuntimeError(
                    f"{_LIVES} workers died on the same task, perhaps for lack of memory; try fewer --jobs"
                ) from finished[wanted].exception()
            yield finished.pop(wanted).result()

    def close(self) -> None:
        for worker in self._workers:
            worker.close()


class _Worker:
    """Its process starts with its first task."""

    def __init__(self) -> None:
        self._executor: Any = None
        self._holds: object = None

    def submit(self, function: Callable[[Any], Any], task: Any) -> Future[Any]:
        self._executor = self._executor or loky.ProcessPoolExecutor(
            1, initializer=_start, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        packed = None if function == self._holds else bytes(dumps(function))
        self._holds = function
        future: Future[Any] = Future()
        try:
            with _shielded():
                future = self._executor.submit(_work, packed, task)
        except loky.BrokenProcessPool as error:  # it died while idle
            future.set_exception(error)
        return future

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)
        self._executor = self._holds = None


@contextmanager
def _shielded() -> Iterator[None]:
    """A process started here cannot be hit by Ctrl-C while it is still importing."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:  # on Windows a launcher may stand between the two
        threading.Thread(target=end_with_parent, daemon=True).start()


def _work(packed: bytes | None, task: Any) -> Any:
    global _function
    if packed:
        _function = None
        _function = pickle.loads(packed)
    return _function(task)
