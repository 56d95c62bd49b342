"""Choosing the executor that `--jobs` and `--scheduler` ask for."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ..errors import InputError, blamed
from ..extension.offers import Executor, Map
from ..extension.registry import Registry

MAX_JOBS = 1024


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
