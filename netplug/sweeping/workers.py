"""Choosing the executor that `--jobs` and `--scheduler` ask for, and sharing a job's points out."""

import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import Any

from ..errors import InputError, PluginError, blamed
from ..extension.offers import Executor, Map
from ..extension.registry import Registry
from ..kernel.verdicts import Decision, Point
from .job import Job

MAX_JOBS = 1024
_LOSSES = 3  # so many points lost in a row show a broken executor


@contextmanager
def parallel_map(registry: Registry, jobs: int, scheduler: str | None) -> Iterator[Map]:
    """`scheduler` is a Dask address, an executor's name, or `NAME=ADDRESS`."""
    if type(jobs) is not int or not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs: give a whole number from 1 to {MAX_JOBS}, not {jobs!r}")
    if jobs == 1 and not scheduler:
        yield map
        return
    name, _, address = (scheduler or "processes").partition("=")
    if not address and name not in [executor.name for executor in registry.all(Executor)]:
        name, address = "dask", name
    executor = registry.get(Executor, name)
    origin = registry.origin(executor)
    with ExitStack() as stack:
        with blamed(origin):
            spread = stack.enter_context(executor.connect(jobs, address or None))

        def guarded(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
            with blamed(origin):
                yield from spread(function, tasks)

        yield guarded


def shared_out(job: Job, wanted: Sequence[Any], spread: Map, jobs: int) -> Iterator[list[Decision]]:
    """The decisions in order. A point that takes its workers down with it fails alone."""
    if spread is map:
        yield from job.stream(wanted)
        return
    # Small enough to share out evenly and to lose little in a crash, large enough to keep solvers warm.
    size = min(math.ceil(len(wanted) / (8 * max(jobs, 4))), 50) or 1
    chunks = deque(wanted[start : start + size] for start in range(0, len(wanted), size))
    losses, finished = 0, False
    while chunks:
        try:
            for decisions in spread(job, list(chunks)):
                chunks.popleft()
                losses, finished = 0, True
                yield decisions
            if chunks:
                raise PluginError("the executor returned fewer results than it was given tasks")
        except PluginError as error:
            losses += len(chunks[0]) == 1 if chunks else 0
            if job.debug or not chunks or (losses == _LOSSES and not finished):
                raise
            lost = chunks.popleft()
            if len(lost) > 1:
                chunks.extendleft([parameters] for parameters in reversed(lost))
                continue
            if losses == _LOSSES:
                lost, chunks = [*lost, *(parameters for chunk in chunks for parameters in chunk)], deque()
            yield [Decision(Point(parameters=p, verdict="failed", reason=str(error))) for p in lost]


def one_thread() -> AbstractContextManager[Any]:
    """Threads only slow matrices this small, and their number would change the rounding."""
    if os.environ.get("OPENBLAS_NUM_THREADS") == "1":
        return nullcontext()
    from threadpoolctl import threadpool_limits

    limit: AbstractContextManager[Any] = threadpool_limits(1)
    return limit
