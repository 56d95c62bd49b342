"""Text files as people save them, and text that is safe to hand to a spreadsheet."""

from __future__ import annotations

import codecs
import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

from .._typing import FilePath
from ..errors import InputError, located

MAX_BYTES = 2**28
MAX_DEPTH = 64
_CHUNK = 2**19

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Without a mark, the zero bytes of the first characters tell the width and the order.
_ZEROS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_SIGNATURES = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "this is a workbook or an archive, not text; save the sheet as CSV",
    (b"\x1f\x8b",): "this file is compressed; unpack it first",
    (b"\x93NUMPY",): "this is a NumPy array, not text; give it with --data",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_JSON_TOKEN = re.compile(r'(?P<text>"[^"\\]*(?:\\.[^"\\]*)*"?)(?P<key>\s*:)?|[\[\]{}]|NaN|-?Infinity')
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def read_text(path: FilePath) -> str:
    """The text of a file in any common encoding, with every line ending as a newline."""
    with located(path):
        return "".join(decoded(chunks(path)))


def chunks(path: FilePath, limit: int = MAX_BYTES) -> Iterator[bytes]:
    """The content of a file piece by piece, refused if it is past the size limit."""
    file = Path(path)
    if file.is_dir():
        raise InputError("this is a directory; name a file in it")
    check_size(file.stat().st_size, limit)
    with file.open("rb") as stream:
        size = 0
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            check_size(size, limit)  # a pipe has no size to check beforehand
            yield chunk


def check_size(size: int, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise InputError(f"the file is larger than the limit of {limit // 2**20} MiB; check the path")


def decoded(content: Iterator[bytes]) -> Iterator[str]:
    """The same as text, in pieces that may end anywhere."""
    chunk = next(content, b"")
    for signatures, message in _SIGNATURES.items():
        if chunk.startswith(signatures):
            raise InputError(message)
    marked = next((name for mark, name in _MARKS if chunk.startswith(mark)), None)
    declared = marked or _ZEROS.get(tuple(byte == 0 for byte in chunk[:4]))
    decoder, held, done = codecs.getincrementaldecoder(declared or "utf-8")(), "", 0
    while chunk:
        following = next(content, b"")
        try:
            text = decoder.decode(chunk, not following)
        except UnicodeDecodeError as error:
            if declared:
                place = done + error.start
                raise InputError(f"byte {place} is not {declared.upper()}; save it as UTF-8") from error
            decoder = codecs.getincrementaldecoder("cp1252")("replace")
            text = decoder.decode(error.object)
        # Files that were joined keep the mark of each.
        text = (held + text).lstrip("\ufeff").replace("\n\ufeff", "\n").replace("\r\r\n", "\n")
        end = max(len(text.rstrip("\r")), len(text) - 2) if following else len(text.removesuffix("\x1a"))
        text, held = text[:end], text[end:]
        if _CONTROL.search(text):
            raise InputError("this is a binary file, not text; save it as UTF-8 text, or a sheet as CSV")
        yield text.replace("\r\n", "\n").replace("\r", "\n")
        chunk, done = following, done + len(chunk)


def parse_json(text: str, **options: Any) -> Any:
    """Strict JSON: no repeated keys, NaN, Infinity or deep nesting. `options` go to `json.loads`."""

    def refuse(_: object = None) -> NoReturn:
        _find_fault(text)
        raise InputError("the JSON is nested too deeply")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table = dict(pairs)
        if len(table) < len(pairs):
            refuse()
        return table

    try:
        value = json.loads(text, object_pairs_hook=unique, parse_constant=refuse, **options)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not JSON: {error.msg}") from error
    except RecursionError:
        refuse()
    except InputError:
        raise
    except (ValueError, ArithmeticError) as error:
        raise InputError("a number has too many digits; shorten it") from error
    if _too_deep(value):
        refuse()
    return value


def _too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(MAX_DEPTH + 1):
        nested = [item for item in level if isinstance(item, dict | list)]
        level = [child for item in nested for child in (item.values() if isinstance(item, dict) else item)]
    return bool(nested)


def _find_fault(text: str) -> None:
    """Raise the first fault with its line, which the hooks of `json` are not told."""
    keys: list[Counter[str]] = []
    for token in _JSON_TOKEN.finditer(text):
        fault = ""
        if token["key"]:
            key = json.loads(token["text"])
            keys[-1][key] += 1
            if keys[-1][key] > 1:
                fault = f"the key {shown(key)} appears twice; keep one"
        elif token[0] in ("[", "{"):
            keys.append(Counter())
            if len(keys) > MAX_DEPTH:
                fault = f"nested more than {MAX_DEPTH} levels deep; flatten it"
        elif token[0] in ("]", "}"):
            keys.pop()
        elif not token["text"]:
            fault = f"{token[0]} is not a finite number; replace it"
        if fault:
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(f"line {line}: {fault}")


def shown(text: str) -> str:
    """A user's text, quoted and short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def as_cell(text: str) -> str:
    """Text that no spreadsheet takes for a formula. `from_cell` undoes it."""
    return "'" + text if text.lstrip("'").startswith(_FORMULA) else text


def from_cell(text: str) -> str:
    """The text that `as_cell` was given."""
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_FORMULA) else text
