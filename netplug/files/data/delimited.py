"""Text tables: find the header and the delimiter, then read the rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from ...errors import InputError, located
from ...model.network import Network
from ...model.observations import Counts, Table
from ..text import shown
from .columns import Layout, from_first_row, from_header, is_header
from .flat import find_flat
from .labels import Labels
from .lines import DELIMITERS, content, is_comment, rows, split
from .listing import Listing
from .values import is_number

MAX_TITLE_LINES = 200
_LONGEST_HEADER = 2**20
_ARGUMENTS = re.compile(r"\b(p|n|pr|prob)\([\w\s,;|]*\)", re.IGNORECASE)


class _Header(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]


def read_table(text: str, network: Network, exact: bool) -> Table | Counts:
    """A table with or without a header, or flat text."""
    lines = text.split("\n")
    if next(content(lines), None) is None:
        raise InputError("there are no data; give one row for each outcome")
    headers = _headers(lines)
    header = next((h for h in headers if _heads_data(h, lines)), None)
    if header is None:
        flat = find_flat(lines)
        if flat and flat.fits(network):
            return flat.behavior(network, exact)
        # A header over a faulty first row gives the clearest message. Prose is no header.
        header = next((h for h in headers if h.delimiter != " " and not is_comment(lines[h.line - 1])), None)
        if flat and not header and len(flat.cells) > 2 * len(network.parties) + 1:
            return flat.behavior(network, exact)
    if header is None:
        start, delimiter, layout = _headerless(lines, network)
    else:
        start, delimiter = header.line, header.delimiter
        with located(f"line {header.line}"):
            layout = from_header(network, header.cells)
        _check_titles(lines[: start - 1], delimiter, layout, Labels(network))
    listing = Listing(network, "line {}".format)
    for number, cells in rows(lines, start, delimiter):
        if len(cells) > layout.width:
            raise InputError(
                f"line {number}: {len(cells)} cells where the table has {layout.width}; remove the rest, "
                "and write numbers with a decimal point and no thousands separator"
            )
        cells += [""] * (layout.width - len(cells))
        listing.add(number, ["0" if i is None else cells[i] for i in layout.keys], cells[layout.value])
    return listing.behavior(layout.kind, exact)


def _headers(lines: Sequence[str]) -> list[_Header]:
    """Every line that could be the header. Comments too: that is where `numpy.savetxt` puts it."""
    found = []
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    for number, line in islice(filled, MAX_TITLE_LINES):
        if len(line) < _LONGEST_HEADER:
            bare = _ARGUMENTS.sub(r"\1", line.lstrip("#%/ "))
            splits = (_Header(number, delimiter, split(bare, delimiter)) for delimiter in DELIMITERS)
            found += [header for header in splits if is_header(header.cells)]
    return sorted(found, key=lambda header: is_comment(lines[header.line - 1]))


def _heads_data(header: _Header, lines: Sequence[str]) -> bool:
    """Whether a row of data comes next, which tells a header from a title such as `Counts, run 2`."""
    following = next(content(lines, header.line), None)
    if following is None:
        return False
    cells = split(lines[following], header.delimiter)
    # A comment counts only at the top, and only if it has a heading for every column.
    if is_comment(lines[header.line - 1]) and (
        following != next(content(lines)) or len(cells) != len(header.cells)
    ):
        return False
    if any(is_header(split(lines[i], header.delimiter)) for i in islice(content(lines, header.line), 20)):
        return False
    return 1 < len(cells) <= len(header.cells) and any(map(is_number, cells))


def _check_titles(titles: Sequence[str], delimiter: str, layout: Layout, labels: Labels) -> None:
    """Sorting a sheet can move its header down, and the rows above it must not be lost."""
    columns = [i for i in layout.keys if i is not None]
    for i in content(titles):
        cells = split(titles[i], delimiter) + [""] * layout.width
        if is_number(cells[layout.value]) and all(labels.resembles(cells[column]) for column in columns):
            raise InputError(f"line {i + 1}: a row of data above the header; move the header to the top")


def _headerless(lines: Sequence[str], network: Network) -> tuple[int, str, Layout]:
    """Such a table may have no title, which could not be told from a faulty first row."""
    first = next(content(lines))
    for delimiter in DELIMITERS:
        cells = split(lines[first], delimiter)
        if len(cells) > 1 and is_number(cells[-1]) and (layout := from_first_row(network, cells)):
            return first, delimiter, layout
    raise InputError(
        f"line {first + 1}: {shown(lines[first])} is neither a header nor data for {len(network.parties)} "
        "parties; start the table with 'outcome,probability' or 'outcome,count'"
    )
