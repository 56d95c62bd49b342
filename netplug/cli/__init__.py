"""The `netplug` command."""

import gc
import io
import os
import sys
from collections.abc import Sequence

from ..errors import InputError, PluginError
from .arguments import parser
from .context import notice


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # What the imports made lives to the end, so the collector need not keep looking at it.
    gc.freeze()
    arguments = parser().parse_args(argv)
    try:
        status: int = arguments.command(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has all it wants. Keep Python from complaining when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (Exception, KeyboardInterrupt) as error:
        if arguments.debug:
            raise
        status, message = _explain(error)
        notice(message)
    return status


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
