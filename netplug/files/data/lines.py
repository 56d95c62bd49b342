"""The lines of a text table, and their cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from operator import methodcaller

from ...errors import InputError
from ..text import check_size
from .cells import Block

# In order of preference: a comma beside a tab or a semicolon is a decimal mark.
DELIMITERS = ("\t", ";", ",", " ", "|")

# A spreadsheet's #NAME? or #### is a spoiled cell: to skip it would lose a row in silence.
_COMMENT = re.compile(r'[\s,;]*"?(?!#[A-Z/0]+[!?]?"?\s*([,;\t]|$)|#+"?[,;\t]+[^,;\t])(#|%|//|sep=|```)')
_EMPTY = re.compile(r'[\s,;"]*')
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # from the full-width forms of East Asia
_NO_ROW = re.compile(r"\n(?:[^\S\n]|[,;|])*+(?:[\n#%]|//|sep=|```)")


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


def passages(pieces: Iterable[str]) -> Iterator[str]:
    """The same text cut at the ends of lines, which are left off, and if possible outside quotes."""
    held: list[str] = []
    size = 0
    for piece in pieces:
        piece = piece if piece.isascii() else piece.translate(_NARROW)
        before, end, after = piece.rpartition("\n")
        if end and (size > len(piece) or not sum(text.count('"') for text in (*held, before)) % 2):
            yield "".join([*held, before])
            held, size = [after], len(after)
        else:
            held.append(piece)
            size += len(piece)
            check_size(size)
    if size:
        text, held = "".join(held), []
        yield text


def blocks(texts: Iterable[str], start: int, delimiter: str, header: Sequence[str]) -> Iterator[Block]:
    """The filled rows of passages that follow line `start`. Where the header comes again, a run begins."""
    width, run, mark = len(header), 0, max(header, key=len)
    for text in texts:
        lines = text.split("\n")
        if delimiter == " ":
            lines = [" ".join(line.split()) for line in lines]
        plain = not ('"' in text or (mark and mark in text) or _NO_ROW.search(f"\n{text}\n"))
        if plain and set(map(methodcaller("count", delimiter), lines)) == {width - 1}:
            cells = delimiter.join(lines).split(delimiter)
            yield Block(
                range(start + 1, start + 1 + len(lines)), [cells[i::width] for i in range(width)], run
            )
        else:
            found: dict[int, list[str]] = {}
            bare = (_uncommented(line, delimiter, header) for line in lines)
            for number, cells in _rows(bare, delimiter, start):
                if len(cells) > width:
                    raise InputError(
                        f"line {number}: {len(cells)} cells where the table has {width}; remove the rest, "
                        "and write numbers with a decimal point and no thousands separator"
                    )
                cells += [""] * (width - len(cells))
                if cells == header:
                    yield Block.of(found, run)
                    found, run = {}, run + 1
                else:
                    found[number] = cells
            yield Block.of(found, run)
        start += len(lines)


def _uncommented(line: str, delimiter: str, header: Sequence[str]) -> str:
    if not is_comment(line):
        return line
    return bare if split(bare := line.lstrip("#%/ "), delimiter) == header else ""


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
