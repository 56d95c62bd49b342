"""Arrays, lists, dictionaries and DataFrames, whether handed over in Python or found in a file."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from ..._typing import Array
from ...errors import InputError, located, quoted, unknown
from ...model.observations import Entries
from ..text import MAX_DEPTH, shown
from . import arrays, headings
from .cells import Block, Column
from .columns import Layout, from_position, is_header, layout_of, understood
from .labels import Slot, listed
from .listing import NO_DATA, Listing
from .options import Request
from .strings import BITS, STATE_BIT_ORDER, Strings

Part: TypeAlias = Listing | Entries
_ROWS = 2**16


def read_object(data: Any, request: Request, json: str = "") -> Part:
    """`json` is the text that the data came from, if that was JSON."""
    if request.pick is not None:
        return read_object(_picked(data, request.pick), replace(request, pick=None), json)
    if hasattr(data, "reset_index"):
        return _frame(data, request)
    if isinstance(data, Mapping):
        return _mapping(data, request, json)
    if isinstance(data, list | tuple):
        return _nested(data, request)
    if np.ma.is_masked(data):
        raise InputError("the array has masked entries; fill them in")
    return _array(np.asarray(data), request)


def _picked(data: Any, name: str) -> Any:
    for key in [name] if isinstance(data, Mapping) and name in data else name.split("/"):
        if isinstance(data, list):
            data = dict(enumerate(data))
        if not isinstance(data, Mapping):
            raise InputError(f"there is no {shown(key)} to pick; leave out --pick")
        names = {str(own): own for own in data}
        if key not in names:
            raise unknown("name", key, list(names)[:20])
        data = data[names[key]]
    return data


def cell(value: Any) -> str:
    """A value as a table would show it."""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, int) and value.bit_length() > 1000:
        return "inf"
    return "" if value is None else str(value)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _table(request: Request, header: Sequence[str] | None, columns: Sequence[Any]) -> Listing:
    layout = layout_of(request, header, len(columns))
    used, size = {*layout.keys, *layout.values, *(layout.runs if layout.values else ())}, len(columns[0])

    def blocks() -> Iterator[Block]:
        for start in range(0, size, _ROWS):
            parts = (column[start : start + _ROWS] if i in used else () for i, column in enumerate(columns))
            yield Block(range(start + 1, min(start + _ROWS, size) + 1), list(map(_cells, parts)))

    return Listing(request, layout, blocks(), "row {}".format)


def _cells(values: Any) -> list[str]:
    if isinstance(values, np.ndarray) and values.dtype.kind in "iubf" and values.ndim == 1:
        distinct, codes = np.unique(values, return_inverse=True)
        return list(np.array(list(map(str, distinct)), object)[codes])
    return list(map(cell, values))


def _frame(frame: Any, request: Request) -> Part:
    if frame.ndim == 2 and any(frame.columns.names) and any(frame.index.names):
        frame = frame.stack(list(range(frame.columns.nlevels)), future_stack=True)  # a pivot table
    if frame.ndim == 2 and frame.shape[1] == 1 and frame.index.dtype.kind not in "iu":
        frame = frame.iloc[:, 0]
    if frame.ndim == 1:
        if not any(frame.index.names):
            return _keyed([((key,), value) for key, value in frame.items()], request, "")
        named = headings.value_kind(str(frame.name)) or headings.value_kind(str(frame.name), lesser=True)
        frame = frame.rename(frame.name if named else "value")
    if any(frame.index.names) and len(request.columns) != frame.shape[-1]:
        frame = frame.reset_index(allow_duplicates=True)
    if list(frame.columns) == list(range(frame.shape[1])):
        return _array(frame.to_numpy(), request)
    columns = [frame.iloc[:, i].to_numpy() for i in range(frame.shape[1])]
    return _table(request, [cell(name).strip() for name in frame.columns], columns)


def _array(array: Array, request: Request) -> Part:
    if array.dtype.names and array.ndim == 1:
        return _table(request, array.dtype.names, [array[name] for name in array.dtype.names])
    if arrays.fits(request, array.shape):
        return arrays.from_array(request, array)
    if array.ndim == 0:
        raise InputError(f"give a path, an array, a dictionary or a DataFrame, not {quoted(array.item())}")
    if array.ndim <= 2 and request.columns and array.size:
        return _table(request, None, list(array.reshape(len(array), -1).T))
    raise arrays.wrong_shape(request, array.shape)


def _nested(data: Sequence[Any], request: Request) -> Part:
    if not data:
        raise InputError(NO_DATA)
    if all(isinstance(row, Mapping) for row in data):
        return _records(data, request)
    shape: list[int] = []
    level: list[Any] = [data]
    while all(map(_is_list, level)) and len(sizes := set(map(len, level))) == 1 and len(shape) < MAX_DEPTH:
        shape.append(sizes.pop())
        level = list(chain.from_iterable(level))
    if not level or any(
        issubclass(kind, list | tuple | Mapping | np.ndarray) for kind in set(map(type, level))
    ):
        raise InputError(f"the lists at depth {len(shape) + 1} differ in length; give every value, zeros too")
    if len(shape) == 2 and is_header(header := [cell(name).strip() for name in data[0]]) and shape[0] > 1:
        return _table(request, header, list(zip(*data[1:], strict=True)))
    network = request.network
    flat = len(shape) == 1 and shape[0] == math.prod(network.shape(network.parties))
    if arrays.fits(request, shape) or (flat and arrays.axes_of(request)):
        if not flat and all(issubclass(kind, int | float | np.number) for kind in set(map(type, level))):
            return _array(np.array(level).reshape(shape), request)

        def place(i: int) -> str:
            return f"entry {tuple(map(int, np.unravel_index(i, shape)))}"

        return arrays.from_text(request, [arrays.Stretch(Column.of(map(cell, level)), place)])
    if len(shape) <= 2 and request.columns:
        return _table(request, None, list(zip(*data, strict=True)) if len(shape) == 2 else [data])
    raise arrays.wrong_shape(request, shape)


def _records(rows: Sequence[Mapping[Any, Any]], request: Request) -> Part:
    names = list(rows[0])
    if names and all(isinstance(name, str) and BITS.fullmatch(name) for name in names):
        raise InputError(
            "a list of counts does not say what each is for; make it a dictionary from settings to counts, "
            "or choose one with --pick 0"
        )
    if not names or any(row.keys() != rows[0].keys() for row in rows):
        raise InputError("the dictionaries of the list differ in their keys; give each the same")
    return _table(request, list(map(cell, names)), [[row[name] for row in rows] for name in names])


def _mapping(data: Mapping[Any, Any], request: Request, json: str = "") -> Part:
    inner = {key: value for key, value in data.items() if isinstance(value, Mapping) or _is_list(value)}
    if not data:
        raise InputError(NO_DATA)
    if not inner:
        return _keyed([((key,), value) for key, value in data.items()], request, json)
    if columns := _columns(inner, request):
        return _table(request, list(columns), list(columns.values()))
    by_setting = request.network.has_inputs and len(inner) == len(data) > 1
    if by_setting and all(isinstance(own, Mapping) and not _has_bars(own) for own in inner.values()):
        pairs = [((key, setting), value) for setting, own in inner.items() for key, value in own.items()]
        return _keyed(pairs, request, json)
    if len(inner) > 1:
        inner = {key: value for key, value in inner.items() if _may_fit(value, request)} or inner
    if len(inner) > 1:
        raise InputError(f"this holds {listed([shown(cell(key)) for key in inner])}; choose one with --pick")
    ((key, value),) = inner.items()
    if len(data) > 1 and Strings(request.network).is_outcome(cell(key)):
        raise InputError(f"key {shown(cell(key))}: the value is not a number; map each outcome to a number")
    if len(data) > 1:
        request.say(f"read {shown(cell(key))}")
    with located(shown(cell(key))):
        return read_object(value, request, json)


def _has_bars(table: Mapping[Any, Any]) -> bool:
    return any(isinstance(key, str) and "|" in key for key in table)


def _may_fit(value: Any, request: Request) -> bool:
    if isinstance(value, np.ndarray):
        rows = value.ndim == 2 and value.shape[1] == len(request.columns)
        return rows or bool(value.dtype.names) or arrays.fits(request, value.shape)
    return isinstance(value, Mapping) or any(isinstance(item, Mapping) or _is_list(item) for item in value)


def _columns(inner: Mapping[Any, Any], request: Request) -> dict[str, Any] | None:
    """The values as columns, if the keys are headings."""
    names = list(map(cell, inner))
    if not (len(names) > 1 and (request.renamed or understood(request.network, names) or is_header(names))):
        return None
    values = list(inner.values())
    if all(isinstance(own, Mapping) for own in values):
        if not understood(request.network, names) or any(own.keys() != values[0].keys() for own in values):
            return None
        values = [[own[row] for row in values[0]] for own in values]
    values = [np.squeeze(np.asarray(own)) if hasattr(own, "ndim") else own for own in values]
    if any(
        isinstance(own, Mapping) or getattr(own, "ndim", 1) != 1 or any(map(_is_list, own[:1]))
        for own in values
    ):
        return None
    if len(set(map(len, values))) > 1:
        raise InputError(f"the columns {shown(', '.join(names))} differ in length; give each every row")
    return dict(zip(names, values, strict=True))


def _keyed(pairs: Sequence[tuple[tuple[Any, ...], Any]], request: Request, json: str) -> Listing:
    """Each value under its outcome, or under its outcome and its setting."""
    if not pairs:
        raise InputError(NO_DATA)
    place, rows = _places(pairs, json), {}
    for i, (keys, value) in enumerate(pairs):
        if isinstance(value, Mapping | bool) or _is_list(value):
            raise InputError(f"{place(i)}: the value is not a number; map each outcome straight to a number")
        key = keys[0]
        if request.network.has_inputs and isinstance(key, str) and "," in key and "|" not in key:
            key = tuple(key.strip("()[]").split(","))  # JSON has no tuples
        spread = len(keys) == 1 and isinstance(key, tuple)
        rows[i] = [*(_spread(key) if spread else map(_joined, keys)), cell(value)]
        if len(rows[i]) != len(rows[0]):
            raise InputError(f"{place(i)}: the keys differ in length; write them all alike")
    width, network = len(rows[0]), request.network
    if len(pairs[0][0]) == 2:
        slots = {Slot(False, None): 0, Slot(True, None): 1}
        layout: Layout | None = Layout(["inner key", "outer key", "value"], slots, values={2: None})
    elif request.columns:
        names = [*request.columns, "value"][: max(width, len(request.columns))]
        layout = layout_of(replace(request, columns=names), None, width)
    else:
        layout = from_position(network, ["key"] * width)
        names = ["key"] if width == 2 else [f"key[{i}]" for i in range(width - 1)]
        layout = layout and replace(layout, headings=[*names, "value"])
    if layout is None:
        raise InputError(f"{place(0)}: give each party's outcome and then each input, or use --columns")
    bits = all(isinstance(keys[0], str) and BITS.fullmatch(keys[0]) for keys, _ in pairs)
    if bits and not request.bit_order and len(network.parties) > 1:
        # A flat JSON object is our own form, with party 1 on the left.
        if len(pairs[0][0]) == 2 or (not json and all(row[-1].isdecimal() for row in rows.values())):
            raise InputError(STATE_BIT_ORDER)
        request.say("party 1 read on the left of each key; for Qiskit's counts give --bit-order right")
    return Listing(request, layout, [Block.of(rows)], place)


def _spread(key: tuple[Any, ...]) -> list[str]:
    return [cell(item) for part in key for item in (part if isinstance(part, tuple) else [part])]


def _joined(key: Any) -> str:
    return f"({' '.join(_spread(key))})" if isinstance(key, tuple) else cell(key)


def _places(pairs: Sequence[tuple[tuple[Any, ...], Any]], json: str) -> Callable[[int], str]:
    def place(i: int) -> str:
        keys, at = [_joined(key) for key in reversed(pairs[i][0])], 0
        for key in keys:
            at = max(json.find(f'"{key}"', at), at)
        line = json.count("\n", 0, at) + 1
        return f"line {line}, " * bool(json) + "key " + ", ".join(map(shown, keys))

    return place
