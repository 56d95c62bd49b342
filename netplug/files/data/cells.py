"""Columns of text, with each spelling kept once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, islice
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..._typing import Array

T = TypeVar("T", bound=Hashable)


class Block(NamedTuple):
    """Some rows of a table, column by column."""

    lines: Sequence[int]
    columns: Sequence[Sequence[str]]
    run: int = 0

    @staticmethod
    def of(rows: Mapping[int, Sequence[str]], run: int = 0) -> Block:
        return Block(list(rows), list(zip(*rows.values(), strict=True)), run)


class Coder(Generic[T]):
    """Numbers things in the order in which they first come."""

    def __init__(self) -> None:
        self.known: defaultdict[T, int] = defaultdict(count().__next__)

    def __call__(self, things: Iterable[T]) -> Array:
        codes = np.fromiter(map(self.known.__getitem__, things), np.uint32)
        return codes.astype(np.min_scalar_type(len(self.known)))

    def since(self, size: int) -> list[T]:
        """What has come since there were so many."""
        return list(islice(reversed(self.known), len(self.known) - size))[::-1]


@dataclass(frozen=True)
class Column:
    """Row i holds `texts[codes[i]]`."""

    texts: list[str]
    codes: Array

    @staticmethod
    def of(cells: Iterable[str]) -> Column:
        coder: Coder[str] = Coder()
        codes = coder(cells)
        return Column(list(coder.known), codes)

    def first(self, text: str) -> int:
        """The first row that holds this text."""
        return int(np.argmax(self.codes == self.texts.index(text)))


def kinds_of_row(columns: Iterable[Array], rows: int) -> tuple[Array, Array]:
    """For columns of small numbers: the first row of each distinct kind, and the kind of each row."""
    key, size = np.zeros(rows, np.int64), 1
    for column in columns:
        base = int(column.max(initial=0)) + 1
        if size * base >= 2**62:
            key, size = np.unique(key, return_inverse=True)[1], rows
        key, size = key * base + column, size * base
    _, first, kind = np.unique(key, return_index=True, return_inverse=True)
    return first, kind
