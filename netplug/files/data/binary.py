"""NumPy, MATLAB and Excel files. Sizes are checked before a library unpacks anything."""

from __future__ import annotations

import csv
import io
import math
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from numpy.lib import format as npy

from ..._typing import Array
from ...errors import InputError, amount, located, unknown
from ..text import MAX_BYTES, shown
from .columns import is_header
from .delimited import read_table
from .labels import listed
from .objects import Part, cell, read_object
from .options import Request
from .values import is_number

SIGNATURES = (
    b"\x93NUMPY",
    b"PK\x03\x04",
    b"MATLAB 5.0 MAT",
    b"MATLAB 7.3 MAT",
    b"\x89HDF",
    b"\x80",
    b"\xd0\xcf",
)
MAX_SHEET_CELLS = 2**24
_REFUSED = {
    b"MATLAB 7.3": "this MATLAB file is HDF5; save it with save(..., '-v7')",
    b"\x89HDF": "this is HDF5; save the array with numpy.save, or hand it over in Python",
    b"\x80": "this looks like a pickle, which could run code; save the array with numpy.save",
    b"\xd0\xcf": "this is an old or encrypted workbook; save it as .xlsx or CSV",
}
_MATRIX, _COMPRESSED = 14, 15
_MATLAB_NUMBERS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}


def read_binary(content: bytes, request: Request) -> Part:
    for signature, message in _REFUSED.items():
        if content.startswith(signature):
            raise InputError(message)
    if content.startswith(b"MATLAB"):
        return read_object(_matlab(content), request)
    if not content.startswith(b"PK"):
        return read_object(_npy(content), request)
    with _damaged("workbook or archive"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        # `zipfile` reads no more of a member than its stated size.
        _check_unpacked(sum(member.file_size for member in archive.infolist()))
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in archive.infolist()):
            raise InputError("this archive is packed in an unusual way; unpack it first")
        names = archive.namelist()
    if "[Content_Types].xml" in names:
        return _workbook(content, request)
    if not names or not all(name.endswith(".npy") for name in names):
        raise InputError(
            "this archive is neither .npz nor .xlsx; unpack it, or save the sheet as .xlsx or CSV"
        )
    return read_object(_npz(archive, request.pick), request)


@contextmanager
def _damaged(what: str) -> Iterator[None]:
    """These libraries raise nearly anything on a damaged file, and warn of what does not concern us."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this {what} cannot be read ({shown(str(error))}); save it again") from error


def _check_unpacked(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_BYTES // 2**20} MiB; save only the data")


class _Objects(InputError):
    """Python objects, which only unpickling would give."""


def _npy(content: bytes) -> Array:
    stream = io.BytesIO(content)
    with _damaged("NumPy array"):
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        if dtype.hasobject or not dtype.itemsize:
            raise _Objects(f"the array holds {dtype}; give real probabilities or integer counts")
        # NumPy sets aside whatever the header asks for, and ignores any array saved after the first.
        if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize != len(content) - stream.tell():
            raise InputError(f"the file's size does not fit one array of shape {shape}; save it again")
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def _npz(archive: zipfile.ZipFile, pick: str | None) -> dict[str, Array]:
    found, names = {}, [name.removesuffix(".npy") for name in archive.namelist()]
    for name in [pick] if pick in names else dict.fromkeys(names):
        with located(shown(name)), _damaged("archive"), archive.open(f"{name}.npy") as member:
            try:
                found[name] = _npy(member.read(archive.getinfo(f"{name}.npy").file_size))
            except _Objects:
                if pick == name or len(names) == 1:
                    raise
    return found


def _matlab(content: bytes) -> dict[str, Array]:
    """The numeric arrays. SciPy trusts the types and sizes that a file states, so it gets only sound ones."""
    from scipy.io import loadmat

    order, size, kept = "<" if content[126:128] == b"IM" else ">", 0, [content[:128]]
    with _damaged("MATLAB file"):
        for kind, body in _elements(memoryview(content)[128:], order):
            if kind == _COMPRESSED:
                unpacked = zlib.decompressobj().decompress(body, MAX_BYTES + 1 - size)
                _check_unpacked(size := size + len(unpacked))
                kind, body = next(_elements(memoryview(unpacked), order))
            if kind == _MATRIX and _is_numeric(body, order):
                kept += [struct.pack(order + "II", kind, len(body)), bytes(body)]
        found = loadmat(io.BytesIO(b"".join(kept)))
    if arrays := {name: array for name, array in found.items() if not name.startswith("__")}:
        return arrays
    raise InputError("it holds no real, full array; save the data outside any struct, cell or table")


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while len(content):
        kind, size = struct.unpack_from(order + "II", content)
        start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # up to four bytes are held in the tag itself
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        if start + size > min(end, len(content)):
            raise ValueError("it ends too soon")
        yield kind, content[start : start + size]
        content = content[end:]


def _is_numeric(matrix: memoryview, order: str) -> bool:
    flags = struct.unpack_from(order + "I", matrix, 8)[0] if len(matrix) else 0
    if not 6 <= flags & 0xFF <= 15 or flags & 0x800:
        return False
    parts = [(kind, len(body)) for (kind, body), _ in zip(_elements(matrix, order), range(5), strict=False)]
    if len(parts) != 4 or parts[0] != (6, 8) or parts[3][0] not in _MATLAB_NUMBERS:
        raise ValueError("an array is malformed")
    return True


def _workbook(content: bytes, request: Request) -> Part:
    from openpyxl import load_workbook

    with _damaged("workbook"):
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if request.pick is not None and request.pick not in sheets:
            raise unknown("sheet", request.pick, sheets)
        names = list(sheets) if request.pick is None else [request.pick]
        room = [MAX_SHEET_CELLS]
        texts = {name: text for name in names if (text := _sheet(sheets[name], room)).strip()}
    if len(texts) > 1 and len(filled := [name for name, text in texts.items() if _has_data(text)]) == 1:
        request.say(f"read the sheet {shown(filled[0])}")
        texts = {filled[0]: texts[filled[0]]}
    if len(texts) > 1:
        raise InputError(f"it has the sheets {listed(list(map(shown, texts)))}; choose one with --pick")
    name, text = next(iter(texts.items()), ("", ""))
    with located(f"sheet {shown(name)}"):
        pieces = (text[i : i + 2**19] for i in range(0, len(text), 2**19))
        return read_table(pieces, replace(request, pick=None))


def _has_data(text: str) -> bool:
    """Whether a sheet is more than notes: it has a header, or several rows of nothing but numbers."""
    rows = [list(filter(None, line.split("\t"))) for line in text[: 2**16].split("\n")]
    numbers = sum(len(row) for row in rows if all(map(is_number, row)))
    return numbers > 3 or any(map(is_header, rows))


def _sheet(sheet: Any, room: list[int]) -> str:
    """The sheet as text, line for row. `room` holds how many more cells the workbook may have."""
    sheet.reset_dimensions()  # some programs state them wrongly
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in sheet.iter_rows(values_only=True):
        room[0] -= len(row) + 8
        if room[0] < 0:
            raise InputError(f"it has more than about {amount(MAX_SHEET_CELLS)} cells; save the sheet as CSV")
        writer.writerow([" ".join(cell(value).split()) for value in row])
        _check_unpacked(text.tell())
    return text.getvalue()
