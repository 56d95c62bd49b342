"""Text tables: find the header and the delimiter in the first lines, then stream the rows."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from ...errors import InputError, located
from ...model.network import Network
from ...model.observations import Entries
from ..text import check_size, shown
from . import headings
from .arrays import axes_of, from_text
from .columns import Layout, from_position, is_header, layout_of, understood
from .flat import Flat, find_flat
from .labels import needed_slots
from .lines import DELIMITERS, blocks, content, is_comment, passages, split
from .listing import NO_DATA, Listing
from .options import Request
from .strings import Strings
from .values import is_number

MAX_TITLE_LINES = 200
_LONGEST_HEADER = 2**20
_CANDIDATES = 30
_HEAD = 2**19
_LEAD = re.compile(r"^[#%/ ]*((columns?|fields|format|order) ?[:=] *)?", re.IGNORECASE)


class _Header(NamedTuple):
    #: The number of its line; with no header, that of the line before the first row.
    line: int
    delimiter: str
    cells: list[str]


def read_table(pieces: Iterable[str], request: Request, size: int = 0) -> Listing | Entries:
    """A table with or without a header, or flat text, of `size` bytes if that is known."""
    network, rest = request.network, passages(pieces)
    head: list[str] = []
    whole = True
    for passage in rest:
        head.append(passage)
        if sum(map(len, head)) > _HEAD:
            whole = False
            break
    lines = [line for passage in head for line in passage.split("\n")]
    del head
    if next(content(lines), None) is None:
        raise InputError(NO_DATA)
    flat = find_flat(lines)
    if flat and _is_flat(flat, lines, whole, request):
        check_size(size)
        return from_text(request, flat.stretches(_limited(chain(["\n".join(lines)], rest))), flat.kind)
    header, layout = _stated(lines, request) if request.columns else _found(lines, request)
    _check_titles(lines[: max(header.line - 1, 0)], header.delimiter, layout, Strings(network))
    header = _below_units(_widened(header, lines), lines, layout, request)
    if layout.values:
        check_size(size)
        rest = _limited(rest)
    body = chain(["\n".join(lines[header.line :])] * (header.line < len(lines)), rest)
    return Listing(request, layout, blocks(body, header.line, header.delimiter, header.cells))


def _first_rows(header: _Header, lines: Sequence[str]) -> dict[int, list[str]]:
    filled = islice(content(lines, header.line), MAX_TITLE_LINES)
    return {i: split(lines[i][:_LONGEST_HEADER], header.delimiter) for i in filled}


def _widened(header: _Header, lines: Sequence[str]) -> _Header:
    """With a last column that has no heading, if it only numbers the rows."""
    beyond = [cells[len(header.cells) :] for cells in _first_rows(header, lines).values()]
    numbered = any(beyond == [[str(i + start)] for i in range(len(beyond))] for start in (0, 1))
    return header._replace(cells=[*header.cells, ""]) if numbered and len(beyond) > 2 else header


def _below_units(header: _Header, lines: Sequence[str], layout: Layout, request: Request) -> _Header:
    """Pass over a row of units under the header: one with no digit, and nothing that could be a label."""
    rows = _first_rows(header, lines)
    if len(rows) < 3 or not any(header.cells):
        return header
    (line, units), *below = rows.items()
    strings = Strings(request.network)
    own = {label.upper() for labels in set(request.network.outcomes) for label in labels}
    for i, cell in enumerate(units):
        repeated = any(cells[i : i + 1] == [cell] for _, cells in below)
        labelled = repeated or cell.upper() in own or strings.is_outcome(cell)
        if re.search(r"\d", cell) or (cell and i in layout.keys and labelled):
            return header
    if not layout.values and not all(
        is_number(cells[i]) for _, cells in below for i in layout.keys if i < len(cells)
    ):
        return header
    request.say(f"line {line + 1} skipped as a row of units")
    return header._replace(line=line + 1)


def _limited(texts: Iterable[str]) -> Iterator[str]:
    """Only rounds may come in a larger file, since they alone take next to no memory."""
    size = 0
    for text in texts:
        check_size(size := size + len(text))
        yield text


def _is_flat(flat: Flat, lines: Sequence[str], whole: bool, request: Request) -> bool:
    network, above = request.network, lines[: flat.start]
    headers = _headers(lines[: flat.start + 1], request)
    if axes_of(request) is None or any(_heads_data(h, lines, network) for h in headers):
        return False
    if not flat.delimiter and _of_strings(lines, request):
        return False
    if not whole or len(lines[flat.start]) > _LONGEST_HEADER:
        return True
    size = sum(len(stretch.column.codes) for stretch in flat.stretches(["\n".join(lines)]))
    if size == math.prod(network.shape(network.parties)):
        return True
    # A header over a faulty first row gives the clearest message.
    headed = any(h.line <= len(above) and _is_plain(h, lines) for h in headers)
    return not headed and not request.columns and size > 2 * len(network.parties) + 1


def _found(lines: Sequence[str], request: Request) -> tuple[_Header, Layout]:
    network = request.network
    headers = _headers(lines, request)
    header = next((h for h in headers if _heads_data(h, lines, network)), None) or _of_strings(lines, request)
    header = header or next((h for h in headers if _is_plain(h, lines)), None)
    if header is None:
        header, layout = _headerless(lines, network)
        # A comment may name the columns in a form of its own.
        comments = [h for h in headers if h.line <= header.line and _names_all(h.cells, network)]
        if not comments or not layout.by_custom:
            return header, layout
        comments += [
            h._replace(cells=[*h.cells, "value"]) for h in comments if all(map(headings.role, h.cells))
        ]
        named = next((h for h in comments if len(h.cells) == len(header.cells)), None)
        if named is None:
            raise InputError(
                f"line {comments[0].line} seems to name the columns, but not one by one; use --columns"
            )
        header = named._replace(delimiter=header.delimiter)
    with located(f"line {header.line}"):
        return header, layout_of(request, header.cells)


def _names_all(cells: Sequence[str], network: Network) -> bool:
    return sum(bool(headings.role(cell)) for cell in cells) >= len(needed_slots(network)) and (
        network.has_inputs or understood(network, cells) is not None
    )


def _is_plain(header: _Header, lines: Sequence[str]) -> bool:
    """Prose is no header."""
    return header.delimiter != " " and not is_comment(lines[header.line - 1])


def _headers(lines: Sequence[str], request: Request) -> list[_Header]:
    """Every line that could be the header. Comments too: that is where `numpy.savetxt` puts it."""
    found = []
    renamed = {name.casefold() for pair in request.renamed.items() for name in pair}
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    for number, line in islice(filled, MAX_TITLE_LINES):
        if len(line) < _LONGEST_HEADER and re.search(r"[^\W\deE]", line):
            bare = headings.ARGUMENTS.sub(r"\1", _LEAD.sub("", line))
            for delimiter in DELIMITERS:
                cells = split(bare, delimiter)
                if len(cells) > 1 and (
                    renamed.intersection(map(str.casefold, cells)) or _is_header(cells, request.network)
                ):
                    found.append(_Header(number, delimiter, cells))
    comments = {header.line for header in found if is_comment(lines[header.line - 1])}
    return [h for h in found if h.line not in comments][:_CANDIDATES] + [
        h for h in found if h.line in comments
    ][-_CANDIDATES:]


def _is_header(cells: Sequence[str], network: Network) -> bool:
    """Headings such as 00 or HV show only beside those of the inputs."""
    if is_header(cells):
        return True
    asks = any((role := headings.role(cell)) and role.is_input for cell in cells[:3] if not is_number(cell))
    return asks and bool((layout := understood(network, cells)) and layout.outcomes)


def _heads_data(header: _Header, lines: Sequence[str], network: Network) -> bool:
    """Whether a row of data comes next, which tells a header from a title such as `Counts, run 2`."""
    following = next(content(lines, header.line), None)
    if following is None or len(lines[following]) > _LONGEST_HEADER:
        return False
    cells = split(lines[following], header.delimiter)
    # A comment counts only at the top, and only if it has a heading for every column.
    if is_comment(lines[header.line - 1]) and (
        following != next(content(lines)) or len(cells) != len(header.cells)
    ):
        return False
    if not 1 < len(cells) <= len(header.cells):
        return False
    matches = understood(network, header.cells) is not None
    for i in islice(content(lines, header.line), 20):
        other = split(lines[i][:_LONGEST_HEADER], header.delimiter)
        # Rounds such as H,A,X,Z read as headings too.
        if other != header.cells and is_header(other) and (not matches or understood(network, other)):
            return False
    return any(map(is_number, cells)) or (matches and len(cells) == len(header.cells))


def _of_strings(lines: Sequence[str], request: Request) -> _Header | None:
    """The header of a single column that has the outcomes of one round in each row."""
    strings = Strings(request.network)
    for i in islice(content(lines), MAX_TITLE_LINES):
        if len(cells := split(lines[i][:200], ",")) == 1 and headings.is_string(cells[0]):
            rows = [lines[k].strip('" ') for k in islice(content(lines, i + 1), 20)]
            # Flat counts under such a title have more digits than the parties have outcomes.
            digits = {c for row in rows for c in row.partition("|")[0] if c.isdecimal()}
            few = len(digits) <= max(map(len, request.network.outcomes))
            if request.bit_order or (few and 2 * sum(map(strings.is_outcome, rows)) > len(rows)):
                return _Header(i + 1, "\t", cells)
    return None


def _stated(lines: Sequence[str], request: Request) -> tuple[_Header, Layout]:
    """The first row with as many cells as the user named, be it a header or data."""
    width, filled = len(request.columns), list(islice(content(lines), 2 * MAX_TITLE_LINES))
    rows = {d: [split(lines[i][:_LONGEST_HEADER], d) for i in filled] for d in DELIMITERS}
    delimiter = max(rows, key=lambda d: sum(len(cells) == width for cells in rows[d]))
    if not any(len(cells) == width for cells in rows[delimiter]):
        layout_of(request, None, max(len(own[-1]) for own in rows.values()))
    layout, strings = layout_of(request, None, width), Strings(request.network)
    table, start, header = rows[delimiter], 0, None
    for k, cells in enumerate(table[:MAX_TITLE_LINES]):
        if len(cells) == width and _is_data(cells, table[k + 1 :], layout, strings):
            break
        if len(cells) == width:
            start, header = filled[k] + 1, cells
        elif header or 2 * sum(map(is_number, cells)) > len(cells):
            break  # a faulty row, which must not pass for a title
        else:
            start = filled[k] + 1
    return _Header(start, delimiter, header or [""] * width), layout_of(request, header, width)


def _is_data(cells: list[str], below: Sequence[list[str]], layout: Layout, strings: Strings) -> bool:
    keys = [(i, cells[i]) for i in layout.keys]
    rows = [row for row in below if len(row) == len(cells) and row != cells]
    if any(
        is_number(cell) or strings.is_outcome(cell) or any(r[i] == cell for r in rows) for i, cell in keys
    ):
        return True
    return not layout.outcomes and any(is_number(cells[i]) for i in layout.values)


def _check_titles(titles: Sequence[str], delimiter: str, layout: Layout, strings: Strings) -> None:
    """Sorting a sheet can move its header down, and the rows above it must not be lost."""
    for i in content(titles):
        cells = split(titles[i], delimiter) + [""] * len(layout.headings)
        if all(is_number(cells[k]) for k in layout.values) and all(
            is_number(cells[k]) or strings.resembles(cells[k]) for k in layout.keys
        ):
            raise InputError(f"line {i + 1}: a row of data above the header; move the header to the top")


def _headerless(lines: Sequence[str], network: Network) -> tuple[_Header, Layout]:
    """Such a table may have no title, which could not be told from a faulty first row."""
    first = next(content(lines))
    for delimiter in DELIMITERS:
        cells = split(lines[first][:_LONGEST_HEADER], delimiter)
        if len(cells) > 1 and is_number(cells[-1]) and (layout := from_position(network, cells)):
            return _Header(first, delimiter, [""] * len(cells)), layout
    raise InputError(
        f"line {first + 1}: {shown(lines[first])} is neither a header nor data for {len(network.parties)} "
        "parties; start the table with a header such as 'outcome,count', or name its columns with --columns"
    )
