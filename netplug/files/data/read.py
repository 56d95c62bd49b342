"""Read data of any form, and add up what comes in several parts."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, AnyStr, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..._typing import FilePath
from ...errors import InputError, located
from ...model.behavior import Behavior
from ...model.network import Network
from ...model.observations import Counts, Entries, Observations, Table
from ..text import check_size, chunks, decoded
from . import literals
from .arrays import check_order
from .binary import SIGNATURES, read_binary
from .cells import kinds_of_row
from .delimited import read_table
from .listing import Listing
from .matching import match
from .objects import Part, read_object
from .options import Reading, Request
from .values import Values

DataLike: TypeAlias = Behavior | FilePath | Sequence[FilePath] | Mapping[Any, Any] | ArrayLike

MAX_ROUNDS_BYTES = 2**32


def load_data(data: DataLike, network: Network, exact: bool = False, **reading: Unpack[Reading]) -> Behavior:
    """The behavior that a user hands over as data."""
    if isinstance(data, Behavior):
        return _on(network, data)
    return read_data(data, network, exact=exact, **reading)


def runs_in(data: DataLike, network: Network, **reading: Unpack[Reading]) -> Iterator[Behavior]:
    """Where several files were added up, each one that can be read again and alone."""
    sources = [] if isinstance(data, Behavior) else [source for _, source in _sources(data)]
    for source in sources if len(sources) > 1 else ():
        if not isinstance(source, str | os.PathLike) or os.path.isfile(source):
            with contextlib.suppress(InputError):
                yield read_data(source, network, **reading)


def read_data(
    path: DataLike, network: Network, *, exact: bool = False, **reading: Unpack[Reading]
) -> Table | Counts:
    """The probabilities or counts in a file, an array, a dictionary or a DataFrame; or the counts of several.

    Probabilities are trusted to their digits unless `exact`.
    """
    sources = _sources(path)
    requests = [Request.of(name, network, exact, reading) for name, _ in sources]
    parts = [_part(source, request) for (_, source), request in zip(sources, requests, strict=True)]
    indices = iter(match([part for part in parts if isinstance(part, Listing)]))
    found = []
    for part, request in zip(parts, requests, strict=True):
        with located(request.name):
            found.append(part.entries(next(indices)) if isinstance(part, Listing) else part)
            if isinstance(part, Listing) and part.layout.by_custom:
                check_order(network, found[-1])
            if len(parts) > 1 and found[-1].values.dtype.kind == "f":
                raise InputError("probabilities cannot be added to other data; give counts, or this alone")
    with located(", ".join(request.name for request in requests)):
        entries = found[0] if len(found) == 1 else _added(found, requests)
        if entries.values.dtype.kind == "f":
            return Table(network, entries, exact=exact)
        return Counts(network, entries)


def _sources(data: Any) -> list[tuple[str, Any]]:
    """Each source with its name. A list of numbers, or of lists, is one array."""
    several = isinstance(data, list | tuple) and any(
        isinstance(item, os.PathLike | Behavior)
        or hasattr(item, "reset_index")
        or (isinstance(item, str) and (len(data) == 1 or "." in item or os.path.exists(item)))
        for item in data[:100]
    )
    named = [
        (os.fspath(item) if _is_path(item) else f"data[{i}]" if several else "data", item)
        for i, item in enumerate(data if several else [data])
    ]
    seen: dict[object, int] = {}
    for i, (path, item) in enumerate(named if several else ()):
        with located(path):
            file = os.stat(path) if _is_path(item) else None
        if seen.setdefault((file.st_dev, file.st_ino or path) if file else id(item), i) != i:
            raise InputError(f"{path}: it is given twice, which would count each round twice; give it once")
    return named


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _on(network: Network, behavior: Behavior) -> Behavior:
    if behavior.network != network:
        ours, theirs = network.to_table(), behavior.network.to_table()
        key = next(key for key in ours if ours[key] != theirs[key])
        raise InputError(f"data: its network has {key} {theirs[key]}, but the scenario's has {ours[key]}")
    return behavior


def _part(source: Any, request: Request) -> Part:
    if isinstance(source, Observations):
        _on(request.network, source)
        if isinstance(source, Counts):
            return source.internal.entries
    with located(request.name):
        if isinstance(source, Behavior):
            raise InputError("this is a behavior already, and only counts add up; give it alone as data=")
        return _file(Path(source), request) if _is_path(source) else read_object(source, request)


def _file(path: Path, request: Request) -> Part:
    """Its first bytes tell the form, whatever its name."""
    content, suffix = chunks(path, MAX_ROUNDS_BYTES), path.suffix.lower()
    first, size = next(content, b""), path.stat().st_size
    if first.startswith(SIGNATURES) or suffix == ".npy":
        return read_binary(b"".join(_whole(chain([first], content), size)), request)
    if suffix == ".mat" and first.startswith((b"\0", b"# Created by Octave")):
        raise InputError("this is an old MATLAB file, or Octave's own form; save it with save('-v7', ...)")
    pieces = decoded(chain([first], content))
    start = next(pieces, "")
    if suffix == ".json" or literals.is_literal(start):
        text = "".join(_whole(chain([start], pieces), size))
        value, is_json = literals.parse(text, suffix == ".json")
        return read_object(value, request, text if is_json else "")
    if request.pick is not None:
        raise InputError("a text table has nothing to pick; leave out --pick")
    return read_table(chain([start], pieces), request, size)


def _whole(pieces: Iterator[AnyStr], stated: int) -> Iterator[AnyStr]:
    size = 0
    for piece in pieces:
        check_size(max(size := size + len(piece), stated))
        yield piece


def _added(parts: Sequence[Entries], requests: Sequence[Request]) -> Entries:
    """All counts together, with the order of the rounds if each part has one."""
    index = np.vstack([np.hstack([part.outcomes, part.inputs]) for part in parts])
    first, entry = kinds_of_row(index.T, len(index))
    rows = np.split(
        entry.astype(np.min_scalar_type(len(first))), np.cumsum([len(p.values) for p in parts])[:-1]
    )
    total, seen, orders = np.zeros(len(first), np.int64), dict[bytes, str](), []
    for part, own, request in zip(parts, rows, requests, strict=True):
        counts = Values(part.values, None).summed(own, len(first)).values.astype(np.int64)
        if (twin := seen.setdefault(counts.tobytes(), request.name)) != request.name:
            request.warn(f"it has the same counts as {twin}; a copy would count each round twice")
        total += counts
        orders += [] if part.order is None else [own[part.order]]
    outcomes, inputs = np.hsplit(index[first], 2)
    return Entries(
        outcomes, inputs, total, order=np.concatenate(orders) if len(orders) == len(parts) else None
    )
