"""Lists and dictionaries as JSON, Python, NumPy and Mathematica print them. Nothing is evaluated."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NoReturn

from ...errors import InputError
from ..text import MAX_DEPTH, parse_json, shown

_COMMENT = r"\(\*(?s:.{0,9999}?)\*\)|(?:\#|//|```)[^\n]*+"
_CALL = r"(?:(?:np|numpy)\.)?(?:array|Counter|Counts|u?int\d+|float\d+|str_)\("
_LEAD = re.compile(rf"(?:\s++|{_COMMENT})*+(?:[A-Za-z_]\w*+\s*=\s*)?")
_START = re.compile(rf"\{{|<\||{_CALL}|[\[(]\s*+(?:[\[({{]|{_CALL})|\[[\s\d.,eE+-]*+(?:\]\s*;?\s*)?\Z")
_TOKEN = re.compile(
    rf"(?:[\s;]++|\\\n|{_COMMENT}|dtype=[\w.]++|shape=\([\d, ]*+\))*+"
    rf"(?:(?P<open>[\[({{]|<\||{_CALL})|(?P<close>[\])}}]|\|>)|(?P<comma>,)|(?P<to>:|->)"
    r"""|"(?P<text>[^"\n]*+)"|'(?P<quoted>[^'\n]*+)'"""
    r"|(?P<number>[+-]?[\d.]++(?:/\d++)?)(?:`[\d.`]*+)?(?:(?:\*\^|[eE])(?P<power>[+-]?\d++))?(?![\w*^])"
    r"|(?P<word>True|False|None|true|false|null)\b|(?P<other>\S{1,20})|\Z)"
)
_JSON = re.compile(r'[\s\[]*+\{\s*+"[^"]*+"\s*+:')
_CLOSES = {"[": "]", "(": ")", "{": "}", "|": "|>"}


def is_literal(start: str) -> bool:
    """Whether a text that starts so is a list or a dictionary, not a table."""
    lead = _LEAD.match(start)
    return bool(lead and _START.match(start, lead.end()))


def parse(text: str, is_json: bool) -> tuple[Any, bool]:
    """The value, and whether it was JSON. Numbers stay text, so that their digits can be counted."""
    known: dict[str, str] = {}

    def kept(number: str) -> str:
        return known.setdefault(number, number)

    try:
        return parse_json(text, parse_float=kept, parse_int=kept), True
    except InputError as error:
        fault = error
    lead = _LEAD.match(text)
    is_json = is_json or bool(lead and _JSON.match(text, lead.end()))
    try:
        return _Parser(text).document(), is_json
    except InputError:
        if is_json:
            raise fault from None
        raise


class _Parser:
    def __init__(self, text: str) -> None:
        lead = _LEAD.match(text)
        self._text, self._at = text, 0
        self._tokens: Iterator[re.Match[str]] = _TOKEN.finditer(text, lead.end() if lead else 0)
        self._known: dict[str, str] = {}

    def document(self) -> Any:
        """Several values in a row are a list, as in a file with one JSON object a line."""
        found = self._items("", 0)
        return found[0] if isinstance(found, list) and len(found) == 1 else found

    def _refuse(self, fault: str) -> NoReturn:
        line = self._text.count("\n", 0, self._at) + 1
        raise InputError(f"line {line}: {fault}")

    def _items(self, close: str, depth: int) -> list[Any] | dict[Any, Any]:
        if depth > MAX_DEPTH:
            self._refuse(f"nested more than {MAX_DEPTH} levels deep; flatten it")
        items: list[Any] = []
        arrows: list[int] = []
        for token in self._tokens:
            kind, self._at = token.lastgroup, token.end()
            if kind in ("number", "power"):
                number = token["number"] + (f"e{token['power']}" if token["power"] else "")
                items.append(self._known.setdefault(number, number))
            elif kind == "open":
                items.append(self._nested(token[kind], depth))
            elif kind == "to":
                arrows.append(len(items))
            elif kind in ("text", "quoted", "word"):
                items.append(token[kind])
            elif kind != "comma":
                if (found := token[kind] if kind else "") != close:
                    what = f"{shown(found)} is no number, quoted text or matching bracket"
                    self._refuse(f"{what}; write the values out" if found else f"{close} is missing; add it")
                break
        return self._paired(items, arrows) if arrows else items

    def _nested(self, opening: str, depth: int) -> Any:
        inner = self._items(_CLOSES[opening[-1]], depth + 1)
        return inner[0] if opening[0].isalpha() and isinstance(inner, list) and len(inner) == 1 else inner

    def _paired(self, items: list[Any], arrows: list[int]) -> dict[Any, Any]:
        if arrows != list(range(1, len(items) + 1, 2)) or len(items) % 2:
            self._refuse("a key lacks its value, or a value its key; complete the dictionary")
        table = {}
        for key, value in zip(map(self._frozen, items[::2]), items[1::2], strict=True):
            if key in table:
                self._refuse(f"the key {shown(str(key))} appears twice; keep one")
            table[key] = value
        return table

    def _frozen(self, key: Any) -> Any:
        if isinstance(key, dict):
            self._refuse("a dictionary is used as a key; write the outcomes there")
        return tuple(map(self._frozen, key)) if isinstance(key, list) else key
