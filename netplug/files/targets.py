"""Writing files so that nothing is lost."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._typing import FilePath
from ..errors import InputError, located

PLOT_SUFFIXES = (".png", ".svg", ".pdf")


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
        if os.path.exists(path) and not os.path.isfile(path):
            yield Path(path)  # a pipe or a device
            return
        draft = target.with_name(f".{uuid.uuid4().hex}{Path(path).suffix.lower()}")
        try:
            yield draft
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
