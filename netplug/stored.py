"""What every stored file shares: a format version, plain JSON, and writing that loses nothing."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ._typing import FilePath
from .data import parse_json, read_text
from .errors import InputError, located

FORMAT = 1
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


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


def check_target(path: FilePath, *suffixes: str) -> None:
    """Refuse a path that cannot be written, before any work is done."""
    target = Path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        raise InputError(f"{path}: give a file name ending in {' or '.join(suffixes)}")
    if os.path.isdir(target) or not os.path.isdir(target.parent) or not os.access(target.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written; name a file in an existing, writable folder")


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A draft that takes the place of `path` only once it is complete."""
    target = Path(os.path.realpath(path))
    with located(path):
        if target.exists() and not target.is_file():
            yield Path(path)
            return
        draft = target.with_name(f".{os.getpid()}.{target.name}")
        try:
            yield draft
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
