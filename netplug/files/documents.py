"""What every stored file shares: a format version, and plain JSON."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._typing import FilePath
from ..errors import InputError, located
from .text import parse_json, read_text

FORMAT = 1


def check_format(version: object) -> None:
    if type(version) is not int or version != FORMAT:
        raise InputError(f"format {version!r} is not one that this netplug reads ({FORMAT}); upgrade netplug")


def read_document(path: FilePath) -> dict[str, Any]:
    text = read_text(path)
    with located(path):
        document = parse_json(text)
        if not isinstance(document, dict) or "format" not in document:
            raise InputError('this is not a file that netplug wrote: it has no "format" key')
        check_format(document["format"])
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
