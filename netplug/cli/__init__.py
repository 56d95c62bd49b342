"""The `netplug` command."""

import gc
import io
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..errors import InputError, PluginError
from .arguments import parser
from .context import notice
from .startup import trim_numpy

# Imports make many objects that live to the end, and the collector would keep looking at them.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = parser().parse_args(argv)
    try:
        if argv is None:  # the process is ours
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
            trim_numpy()
        with _notices():
            status: int = arguments.command(arguments)
        sys.stdout.flush()
    except (Exception, KeyboardInterrupt) as error:
        if isinstance(error, BrokenPipeError) or isinstance(error.__cause__, BrokenPipeError):
            # The reader has all it wants. Keep Python from complaining when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        if arguments.debug:
            raise
        status, message = _explain(error)
        notice(message)
    if argv is None:
        gc.freeze()
    return status


class _Notices(logging.Handler):
    """Says each thing once, though a sweep may log it at every point."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = "warning: " * (record.levelno >= logging.WARNING) + record.getMessage()
        if message not in self._said:
            self._said.add(message)
            notice(message)


@contextmanager
def _notices() -> Iterator[None]:
    logger, handler = logging.getLogger("netplug"), _Notices()
    level, propagate = logger.level, logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate


def _explain(error: BaseException) -> tuple[int, str]:
    if isinstance(error, KeyboardInterrupt):
        return 130, "interrupted; with --out, the same command resumes where this stopped"
    if isinstance(error, InputError):
        return 2, str(error)
    if isinstance(error, MemoryError):
        return 2, "out of memory; try a smaller network or a window"
    if isinstance(error, PluginError):
        return 3, str(error)
    return 3, f"unexpected {type(error).__name__}: {error}; run again with --debug for the traceback"
