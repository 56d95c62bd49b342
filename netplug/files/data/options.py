"""What a user may state about data that do not explain themselves."""

from __future__ import annotations

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypedDict

from ...errors import InputError, quoted, unknown
from ...model.network import Network


class Reading(TypedDict, total=False):
    """The keywords that every function taking data accepts."""

    #: What each column holds, or each axis of an array: "x,y,a,b,count". Or some by heading: "Ch1=a,Ch2=b".
    columns: str | Sequence[str] | Mapping[str, str] | None
    #: The labels of a column, in the network's order: {"a": ["H", "V"]}, or "a=H,V".
    labels: str | Sequence[str] | Mapping[str, Sequence[Any]] | None
    #: The array, sheet or key to read, in a file that has several.
    pick: str | None
    #: Where party 1 stands in a bit string: "left" or "right".
    bit_order: str | None


@dataclass(frozen=True)
class Request:
    """One source of data to be read, and all that was said about it."""

    name: str
    network: Network
    exact: bool = False
    columns: Sequence[str] = ()
    renamed: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    pick: str | None = None
    bit_order: str | None = None

    @staticmethod
    def of(name: str, network: Network, exact: bool, reading: Reading) -> Request:
        for key in reading.keys() - Reading.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {key!r}")
        if (bit_order := reading.get("bit_order")) not in (None, "left", "right"):
            raise unknown("bit order", bit_order, ("left", "right"))
        columns, pick = _items(reading.get("columns"), r",(?![^(]*\))", "columns"), reading.get("pick")
        renamed = _pairs(columns, "columns", "Ch1=a") if any("=" in c for c in columns) else {}
        stated = _pairs(_items(reading.get("labels"), r"[;\s]+(?=\w+=)", "labels"), "labels", "a=H,V")
        labels = {key: _items(text, ",", "labels") for key, text in stated.items()}
        pick = None if pick is None else str(pick)
        return Request(name, network, exact, () if renamed else columns, renamed, labels, pick, bit_order)

    def say(self, message: str, level: int = logging.INFO) -> None:
        logging.getLogger("netplug").log(level, "%s: %s", self.name, message)

    def warn(self, message: str) -> None:
        self.say(message, logging.WARNING)


def _items(given: Any, separator: str, option: str) -> list[str]:
    if isinstance(given, str):
        given = re.split(separator, given)
    elif isinstance(given, Mapping):
        given = [f"{key}={','.join(_items(value, ',', option))}" for key, value in given.items()]
    try:
        return [] if given is None else [str(item).strip() for item in given]
    except TypeError:
        raise InputError(f"{option}: give text or a list, not {quoted(given)}") from None


def _pairs(items: Sequence[str], option: str, example: str) -> dict[str, str]:
    pairs = {key.strip(): value.strip() for key, _, value in (item.partition("=") for item in items)}
    if len(pairs) < len(items) or not all(pairs.values()):
        raise InputError(f"--{option}: write each entry once, and as in {example}")
    return pairs
