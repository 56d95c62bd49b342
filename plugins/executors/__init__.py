"""Local processes, and Dask for many machines."""

import operator
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import netplug

_CONNECT_SECONDS = 10


@contextmanager
def _processes(jobs: int, address: str | None) -> Iterator[Any]:
    from .processes import Pool

    pool = Pool(jobs)
    try:
        yield pool.map
    finally:
        pool.close()


@contextmanager
def _dask(jobs: int, address: str | None) -> Iterator[Any]:
    import logging

    import distributed

    with ExitStack() as stack:
        if not address:
            options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
            cluster = distributed.LocalCluster(n_workers=jobs, threads_per_worker=1, **options)
            address = stack.enter_context(cluster).scheduler_address
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise netplug.InputError(
                f"scheduler: cannot reach {address} ({error}); give the address that `dask scheduler` prints"
            ) from error
        stack.enter_context(client)
        if not client.nthreads():
            print(f"netplug: waiting for a worker; start one with: dask worker {address}", file=sys.stderr)

        def spread(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
            # Each worker gets the function once. The scheduler hands a dead worker's tasks to the others.
            shared = client.submit(lambda: function, pure=False)
            for future in [client.submit(operator.call, shared, task, pure=False) for task in tasks]:
                yield future.result()

        yield spread


@netplug.hookimpl
def netplug_executors() -> Iterator[netplug.Executor]:
    yield netplug.Executor("processes", "processes on this machine", _processes)
    yield netplug.Executor(
        "dask",
        "the workers of a Dask cluster",
        _dask,
        requires=["distributed"],
        install="pip install distributed",
    )
