"""Flat text: every value of the array in C order, on one line or one a line."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, amount
from ...model.network import Network
from ...model.observations import Counts, Table
from .columns import value_kind
from .lines import DELIMITERS, content, split
from .values import Kind, is_number, observations


@dataclass(frozen=True)
class Flat:
    """The written values, and the line number of each, or of all."""

    cells: list[str]
    lines: list[int]
    kind: Kind

    def fits(self, network: Network) -> bool:
        return len(self.cells) == math.prod(network.shape(network.parties))

    def behavior(self, network: Network, exact: bool) -> Table | Counts:
        shape = (*map(len, network.outcomes), *network.inputs)
        if not self.fits(network):
            raise InputError(
                f"from line {self.lines[0]} on there are {amount(len(self.cells))} values but this "
                f"network has {amount(math.prod(shape))} entries; give them all, zeros too"
            )
        index = np.zeros((len(self.cells), len(shape)), np.uint8)
        rest = np.arange(len(self.cells))
        for axis in reversed(range(len(shape))):
            rest, index[:, axis] = np.divmod(rest, shape[axis])
        return observations(network, index, self.cells, self._place, self.kind, exact)

    def _place(self, i: int) -> str:
        return f"line {self.lines[i]}" if len(self.lines) > 1 else f"line {self.lines[0]}, value {i + 1}"


def find_flat(lines: Sequence[str]) -> Flat | None:
    """The values, if the text has this form. Titles are safe to skip because the values are counted."""
    filled = list(content(lines))
    titles = next((n for n, i in enumerate(filled) if _single(lines[i]) or _several(lines[i])), len(filled))
    kinds = value_kind(lines[filled[titles - 1]]) if titles else []
    kind, body = kinds[0] if kinds else None, filled[titles:]
    if not body:
        return None
    if len(body) == 1:
        cells = _several(lines[body[0]]) or [_bare(lines[body[0]])]
    elif 2 * sum(_single(lines[i]) for i in body[:100]) > len(body[:100]):
        cells = [_bare(lines[i]) for i in body]
    else:
        return None
    return Flat(cells, [i + 1 for i in body], kind)


def _bare(line: str) -> str:
    return line.strip().strip(",;\t ").strip('"').strip()


def _single(line: str) -> bool:
    """Whether a line is one number. 0,25 is; 10,25 and 100 250 are an outcome and its count."""
    text = _bare(line)
    unbroken = '"' in line or text.endswith("%") or text.startswith("0,") or not set(text) & set(", \t")
    return unbroken and is_number(text)


def _several(line: str) -> list[str]:
    """The cells of a line that is mostly numbers."""
    for delimiter in DELIMITERS:
        cells = split(line.strip().lstrip(",;"), delimiter)
        if len(cells) > 1 and sum(map(is_number, cells)) > 0.75 * len(cells):
            return cells
    return []
