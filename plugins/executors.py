"""Local processes, and Dask for many machines."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

import netplug

_CONNECT_SECONDS = 10


def _start_worker() -> None:
    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _processes(jobs: int, address: str | None) -> Iterator[Any]:
    from concurrent.futures import ProcessPoolExecutor

    # A fork needs no second import of everything, and no guard in the user's script.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, context, _start_worker)
    try:
        yield pool.map
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _dask(jobs: int, address: str | None) -> Iterator[Any]:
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
            # The scheduler hands a dead worker's tasks to the others.
            for future in client.map(function, list(tasks), pure=False):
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
