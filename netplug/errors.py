"""The errors a user can meet, and helpers that word them."""

import math
import reprlib
from collections.abc import Iterable

_QUOTER = reprlib.Repr()
_QUOTER.maxstring = _QUOTER.maxother = 80


class InputError(ValueError):
    """Bad input, or a request past a limit."""


class PluginError(RuntimeError):
    """A plugin or solver broke. The message names its distribution."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`."""
    import difflib

    names = sorted(choices)
    close = difflib.get_close_matches(quoted(name).strip("'").lower(), names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return InputError(
        f"unknown {kind} {quoted(name)}{hint}; choose from: {', '.join(names) or 'none installed'}"
    )


# These two are classes because a sweep enters them a dozen times a point, and generators cost more.
class located:
    """Prefix any input error with the file or key it concerns."""

    def __init__(self, place: object) -> None:
        self._place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            raise InputError(f"{self._place}: {error}") from error
        if isinstance(error, OSError):
            raise InputError(f"{self._place}: {error.strerror or error}; check the path") from error


class blamed(located):
    """Turn whatever a plugin raises into an error that names it."""

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if (
            error
            and isinstance(error, Exception | SystemExit)
            and not isinstance(error, InputError | PluginError)
        ):
            raise PluginError(f"{self._place} failed: {type(error).__name__}: {error}") from error


def amount(number: int) -> str:
    """A count for people, even one too large for a float."""
    if number < 10**9:
        return f"{number:,}"
    exponent = math.log10(number)
    return f"{10 ** (exponent % 1):.1f}e{int(exponent)}"


def quoted(value: object) -> str:
    """A user's value for a message, however long or deep it is."""
    try:
        return _QUOTER.repr(value)
    except ValueError:  # Python refuses to print a number of thousands of digits
        return "a huge number"
