"""The errors a user can meet, and helpers that word them."""

import difflib
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input, or a request past a limit."""


class PluginError(RuntimeError):
    """A plugin or solver broke. The message names its distribution."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`."""
    names = sorted(choices)
    close = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return InputError(f"unknown {kind} {name!r}{hint}; choose from: {', '.join(names) or 'none installed'}")


@contextmanager
def located(place: object) -> Iterator[None]:
    """Prefix any input error with the file or key it concerns."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    except OSError as error:
        raise InputError(f"{place}: {error.strerror or error}; check the path") from error


@contextmanager
def blamed(culprit: str) -> Iterator[None]:
    """Turn whatever a plugin raises into an error that names it."""
    try:
        yield
    except (InputError, PluginError):
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"{culprit} failed: {type(error).__name__}: {error}") from error


def amount(number: int) -> str:
    """A count for people, even one too large for a float."""
    if number < 10**9:
        return f"{number:,}"
    exponent = math.log10(number)
    return f"{10 ** (exponent % 1):.1f}e{int(exponent)}"
