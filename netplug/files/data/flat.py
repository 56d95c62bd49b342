"""Flat text: every value of the array in C order, on one line or one a line."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Stretch
from .cells import Column
from .headings import Kind, value_kind
from .lines import DELIMITERS, content, split
from .values import is_number

_STRETCH = 2**19


class Flat(NamedTuple):
    """Where the values start, and what stands between them if they share one line."""

    start: int
    delimiter: str | None
    kind: Kind

    def stretches(self, passages: Iterable[str]) -> Iterator[Stretch]:
        before = 0
        for passage in passages:
            lines = passage.split("\n")
            skipped = min(max(self.start - before, 0), len(lines))
            if self.delimiter:
                for i in content(lines, skipped):
                    yield from _along(lines[i], before + i + 1, self.delimiter)
            else:
                yield _down(lines[skipped:], before + skipped + 1)
            before += len(lines)


def _down(lines: Sequence[str], first: int) -> Stretch:
    column = Column.of(lines)
    filled = np.zeros(len(column.texts), bool)
    filled[list(content(column.texts))] = True
    rows = np.flatnonzero(filled[column.codes])
    texts = [_bare(text) for text, keep in zip(column.texts, filled, strict=True) if keep]
    codes = (np.cumsum(filled) - 1)[column.codes[rows]]
    return Stretch(Column(texts, codes), lambda i: f"line {first + rows[i]}")


def _along(line: str, number: int, delimiter: str) -> Iterator[Stretch]:
    start = done = 0
    while start < len(line):
        end = line.find(delimiter, start + _STRETCH)
        if end > 0 and line.count('"', start, end) % 2:
            end = line.find(delimiter, end + 1)
        end = len(line) if end < 0 else end
        cells = split(line[start:end].strip().lstrip(",;"), delimiter)
        yield Stretch(Column.of(cells), lambda i, done=done: f"line {number}, value {done + i + 1}")  # type: ignore[misc]
        start, done = end + 1, done + len(cells)


def find_flat(lines: Sequence[str]) -> Flat | None:
    """The form of a text that starts so, if it is flat. Titles are safe to skip: the values are counted."""
    filled = []
    for i in content(lines):
        filled.append(i)
        if len(filled) > 300:
            break
    titles = next((n for n, i in enumerate(filled) if _single(lines[i]) or _between(lines[i])), len(filled))
    kinds = value_kind(lines[filled[titles - 1]]) if titles else []
    kind, body = kinds[0] if kinds else None, filled[titles : titles + 100]
    if len(body) == 1:
        return Flat(body[0], _between(lines[body[0]]), kind)
    return Flat(body[0], None, kind) if 2 * sum(_single(lines[i]) for i in body) > len(body) else None


def _bare(line: str) -> str:
    return line.strip().strip(",;\t ").strip('"').strip()


def _single(line: str) -> bool:
    """Whether a line is one number. 0,25 is; 10,25 and 100 250 are an outcome and its count."""
    text = _bare(line[:1000])
    unbroken = '"' in line or text.endswith("%") or text.startswith("0,") or not set(text) & set(", \t")
    return unbroken and is_number(text)


def _between(line: str) -> str | None:
    """The delimiter of a line that is mostly numbers."""
    start = line[:10_000].strip().lstrip(",;")
    for delimiter in DELIMITERS:
        cells = split(start + '"' * (len(line) > 10_000 and start.count('"') % 2), delimiter)
        if len(cells) > 1 and sum(map(is_number, cells)) > 0.75 * len(cells):
            return delimiter
    return None
