"""What a user may state about data that do not explain themselves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict


class Reading(TypedDict, total=False):
    """The keywords that every function taking data accepts."""

    #: What each column holds, or each axis of an array: "x,y,a,b,count".
    columns: str | Sequence[str] | None
    #: The labels of a column, in the network's order: {"a": ["H", "V"]}, or "a=H,V".
    labels: str | Sequence[str] | Mapping[str, Sequence[Any]] | None
    #: The array, sheet or key to read, in a file that has several.
    pick: str | None
    #: Where party 1 stands in a bit string: "left" or "right".
    bit_order: str | None
