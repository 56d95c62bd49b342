"""The lines of a text table, and their cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence

from ...errors import InputError

# In order of preference: a comma beside a tab or a semicolon is a decimal mark.
DELIMITERS = ("\t", ";", ",", " ", "|")

# A spreadsheet's #NAME? or #### is a spoiled cell: to skip it would lose a row in silence.
_COMMENT = re.compile(r'[\s,;]*"?(?!#[A-Z/0]+[!?]?"?\s*([,;\t]|$)|#+"?[,;\t]+[^,;\t])(#|%|//|sep=)')
_EMPTY = re.compile(r'[\s,;"]*')


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def content(lines: Sequence[str], start: int = 0) -> Iterator[int]:
    """The indices of the lines that are neither empty nor comments."""
    return (i for i in range(start, len(lines)) if not (_EMPTY.fullmatch(lines[i]) or is_comment(lines[i])))


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line up to its last filled one; none if it is not valid CSV."""
    try:
        return next((cells for _, cells in _rows(iter([line]), delimiter, 0)), [])
    except InputError:
        return []


def rows(lines: Sequence[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each filled row from index `start` on, with its line number."""
    return _rows(("" if is_comment(line) else line for line in lines[start:]), delimiter, start)


def _rows(lines: Iterator[str], delimiter: str, start: int) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    # Strict, because an open quote would otherwise swallow the rows after it.
    reader = csv.reader(
        (line.rstrip() for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    number = start + 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells
            number = start + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {number}: not valid CSV ({error}); check its quotes") from error
