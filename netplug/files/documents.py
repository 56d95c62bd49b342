"""What every stored file shares: a format version, and plain JSON."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from .._typing import FilePath
from ..errors import InputError, located, quoted
from .text import parse_json, read_text

FORMAT = 1
CERTIFICATE_FORMAT = 2


def check_format(version: object, newest: int = FORMAT) -> None:
    if type(version) is not int or not 1 <= version <= newest:
        known = " or ".join(map(str, range(1, newest + 1)))
        fix = "upgrade netplug" if type(version) is int else "write it with no quotes and no decimal point"
        raise InputError(f"format {quoted(version)} is not one that this netplug reads ({known}); {fix}")


def check_document(document: Any) -> None:
    if not isinstance(document, Mapping) or "format" not in document:
        raise InputError('this is not a file that netplug wrote: it has no "format" key')
    check_format(document["format"], CERTIFICATE_FORMAT if document.get("kind") == "certificate" else FORMAT)


def read_document(path: FilePath) -> dict[str, Any]:
    text = read_text(path)
    with located(path):
        document: dict[str, Any] = parse_json(text)
        check_document(document)
    return document


@contextmanager
def well_formed(what: str) -> Iterator[None]:
    """Turn a missing key or a wrong type in a stored document into an input error."""
    try:
        yield
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError) as error:
        problem = f"the key {error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"not a valid {what}: {problem}; write it again with netplug") from error


def number(value: Any, name: str) -> float:
    """A stored number. JSON's true is none, though Python would take it for 1."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= 1e300:
        raise ValueError(f"{name} must be a number, not {value!r:.40}")
    return float(value)


def to_json(document: Any, depth: int = 2) -> str:
    """JSON with one entry a line down to `depth`, so that large files stay small and readable."""

    def render(value: Any, level: int) -> str:
        nested = isinstance(value, list) and any(isinstance(entry, dict) for entry in value)
        if level >= depth or not value or not (isinstance(value, dict) or nested):
            return json.dumps(value, allow_nan=False)
        indent = "\n" + " " * (level + 1)
        if isinstance(value, dict):
            body, ends = [f"{json.dumps(str(k))}: {render(v, level + 1)}" for k, v in value.items()], "{}"
        else:
            body, ends = [render(entry, level + 1) for entry in value], "[]"
        return ends[0] + indent + ("," + indent).join(body) + indent[:-1] + ends[1]

    return render(document, 0) + "\n"
