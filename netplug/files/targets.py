"""Writing files so that nothing is lost."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, located

if TYPE_CHECKING:
    from .._typing import FilePath

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_SNIFFED = 2**16  # bytes at each end of a file
# A seal is a number below _SEALS, held in a file's modification time in the smallest step that Windows keeps.
_SEALS, _TICK = 10**6, 100


@dataclass(frozen=True)
class Kind:
    """What a file holds. Only netplug's files of this kind match `signature`, a pattern for their two ends.

    The first of `suffixes` is the form that a pipe or a device gets.
    """

    name: str
    suffixes: tuple[str, ...] = ()
    signature: bytes | None = None


def _document(kind: str) -> Kind:
    return Kind(kind, signature=rb'\A\{\s*"format": \d+,\s*"kind": "%s"' % kind.encode())


CERTIFICATE, MODEL, RESULT = map(_document, ("certificate", "model", "result"))
ROWS = Kind(
    "table of verdicts",
    signature=rb"\A[^\n]*verdict,slack,margin,[^\n]*,format,task\b|\A[\w.]+(,[\w.]+)*,ver[a-z_,]*\Z",
)
COEFFICIENTS = Kind("table of coefficients", (".csv",), rb"\Ainequality,case,term,")
PROGRAM = Kind("linear program", (".mps", ".lp"), rb"\ANAME netplug\s|\AMinimize\s+slack: ")
FIGURE = Kind("figure", PLOT_SUFFIXES, rb"(?s)\A(\x89PNG|%PDF|<\?xml).*Matplotlib (v|pdf backend)")
# Counts look the same whoever wrote them, so only their seal tells. No lab measures 17 digits.
DATA = Kind(
    "data file",
    (".csv", ".tsv", ".json", ".npy", ".txt"),
    rb'\A((outcome|a1[,\t][\w,\t]+)[,\t]probability\n.*[,\t]|\{\n  ".*": |(0\n)*)\d\.\d{16}e[-+]\d\d,?\n',
)


class Target:
    """A file to write. Making one refuses, before any work is done, a path where something would be lost.

    An existing file may be replaced if it is empty or netplug's own of this kind, or with `force`; but
    never if it is write-protected or one of `reads`.
    """

    def __init__(
        self, path: FilePath, kind: Kind, *, force: bool = False, reads: Iterable[FilePath] = ()
    ) -> None:
        self.path, self._kind, self._force, self._reads = Path(path), kind, force, list(reads)
        with located(path):
            #: 1 or 2 if the path leads to this process's standard output or error.
            self.stream = next((n for n in (1, 2) if _is_stream(self.path, n)), None)
            #: Whether it is a file, that can be read back, rather than a pipe or a device.
            self.regular = not self.stream and (self.path.is_file() or not self.path.exists())
            self.suffix = self.path.suffix.lower()
            if kind.suffixes and self.suffix not in kind.suffixes:
                if self.regular:
                    raise InputError(f"give a file name ending in {' or '.join(kind.suffixes)}")
                self.suffix = kind.suffixes[0]
            self._check()

    def _check(self) -> None:
        real = Path(os.path.realpath(self.path))
        if self.path.is_dir() or (self.regular and not _can_create(real)):
            raise InputError("cannot be written; name a file in an existing, writable folder")
        if not self.path.is_file():
            return
        if any(same_file(self.path, other) for other in self._reads):
            raise InputError("this command also uses that file, and would overwrite it; name another file")
        if self.stream:
            return
        # The mode is asked too, since the system lets root write anything.
        if not (real.stat().st_mode & stat.S_IWUSR and os.access(real, os.W_OK)):
            raise InputError("it is write-protected; name another file")
        if real.stat().st_size and not (self._force or self._is_ours(real)):
            raise InputError(
                f"it exists, and is not a {self._kind.name} as netplug wrote it; "
                "name another file, or replace it with --force (force=True in Python)"
            )

    def _is_ours(self, file: Path) -> bool:
        with file.open("rb") as stream:
            ends = stream.read(_SNIFFED)
            stream.seek(max(file.stat().st_size - _SNIFFED, len(ends)))
            ends += stream.read(_SNIFFED)
        if self._kind.signature and re.search(self._kind.signature, ends):
            return True
        return file.stat().st_mtime_ns // _TICK % _SEALS == self._seal(file)

    def _seal(self, file: Path) -> int:
        """It marks a file as ours without adding to what other programs read, and any edit breaks it."""
        with file.open("rb") as stream:
            digest = hashlib.file_digest(stream, lambda: hashlib.sha256(self._kind.name.encode())).digest()
        # Never 0, which is what a time in whole seconds shows.
        return 1 + int.from_bytes(digest) % (_SEALS - 1)

    def write_text(self, text: str) -> None:
        with self.draft() as draft:
            draft.write_text(text, encoding="utf-8", newline="\n")

    @contextmanager
    def draft(self) -> Iterator[Path]:
        """A file with the right suffix, which takes the target's place only once it is complete."""
        real = Path(os.path.realpath(self.path))
        folder = real.parent if self.regular else Path(tempfile.gettempdir())
        draft = folder / f".{os.urandom(12).hex()}{self.suffix}"
        with located(self.path):
            try:
                yield draft
                if self.regular:
                    self._check()  # a long run leaves time for another file to appear
                    self._replace(real, draft)
                else:
                    self._pour(draft)
            finally:
                draft.unlink(missing_ok=True)

    def _replace(self, real: Path, draft: Path) -> None:
        now = draft.stat().st_mtime_ns // _TICK
        sealed = (now - (now - self._seal(draft)) % _SEALS) * _TICK
        with suppress(OSError):  # some file systems keep neither
            os.utime(draft, ns=(sealed, sealed))
            shutil.copymode(real, draft)
        draft.replace(real)

    def _pour(self, draft: Path) -> None:
        sys.stdout.flush()
        # Opening /dev/stdout anew would empty a file that the shell is appending to.
        with (
            draft.open("rb") as source,
            open(os.dup(self.stream) if self.stream else self.path, "wb") as sink,
        ):
            shutil.copyfileobj(source, sink)


def targets(
    *wanted: tuple[FilePath | None, Kind], force: bool = False, reads: Iterable[FilePath] = ()
) -> list[Target]:
    """Check all that one command will write, so that none replaces another either."""
    used = list(reads)
    found = [Target(path, kind, force=force, reads=used) for path, kind in wanted if path]
    files = [target.path for target in found if target.regular]
    for k, file in enumerate(files):
        if any(same_file(file, other) for other in files[:k]):
            raise InputError(f"{file}: one output would overwrite another; name a file for each")
    return found


def same_file(one: FilePath, other: FilePath) -> bool:
    """Also through a hard or symbolic link, and for files that do not exist yet."""
    try:
        return os.path.samefile(one, other)
    except (OSError, ValueError):
        return os.path.realpath(one) == os.path.realpath(other)


def _is_stream(path: Path, descriptor: int) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    except OSError:
        return False
    except ValueError:
        raise InputError("this is no file name") from None


def _can_create(file: Path) -> bool:
    return file.parent.is_dir() and os.access(file.parent, os.W_OK)
