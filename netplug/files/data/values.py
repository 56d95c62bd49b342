"""The written numbers of a data file: counts or probabilities, and how precise."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Literal, TypeAlias

import numpy as np

from ..._typing import Array
from ...errors import InputError, amount
from ...model.network import Network
from ...model.observations import MAX_SHOTS, TOTAL_TOLERANCE, Counts, Entries, Table
from ...model.precision import written_digits, written_precision
from ..text import shown

#: What a header says the values are, or None if nothing does.
Kind: TypeAlias = Literal["count", "probability", "percent"] | None

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,4})?\s?%?")
_GROUPED = re.compile(
    r"\+?(?P<whole>[1-9][0-9]{0,2}(?P<mark>[\s.,'’_])[0-9]{3}((?P=mark)[0-9]{3})*)((?!(?P=mark))[.,]0+)?"
)
_TWO_WAYS = re.compile(r"\+?[1-9][0-9]{0,2}(?P<mark>[.,])[0-9]{3}")
_LONGEST = 400


def is_number(text: str) -> bool:
    """Whether a cell is meant as one number, be it a valid value or not."""
    if len(text) > _LONGEST:
        return False
    text = text.replace("−", "-")
    return bool(_NUMBER.fullmatch(text) or _GROUPED.fullmatch(text)) or text.lower() in ("nan", "inf", "-inf")


def observations(
    network: Network, index: Array, cells: Sequence[str], place: Callable[[int], str], kind: Kind, exact: bool
) -> Table | Counts:
    """The behavior with these written values. A row of `index` holds outcomes, then inputs."""
    if not cells:
        raise InputError("there are no data; give one row for each outcome")
    # Values repeat a lot, so each spelling is parsed once.
    spellings: dict[str, int] = {}
    which = np.fromiter((spellings.setdefault(cell, len(spellings)) for cell in cells), np.intp, len(cells))
    texts = list(spellings)
    outcomes, inputs = np.hsplit(index, 2)
    try:
        numbers = [_decimal(text) for text in texts]
        if kind == "count" or (kind is None and _look_like_counts(texts, numbers)):
            return Counts(network, Entries(outcomes, inputs, _counts(texts, numbers)[which]))
        numbers = _probabilities(texts, numbers, kind)
    except _BadValue as error:
        text, cause = error.args
        raise InputError(f"{place(cells.index(text))}: {shown(text)} {cause}") from None
    entries = Entries(outcomes, inputs, np.array(numbers, dtype=float)[which])
    if exact:
        return Table(network, entries, exact=True)
    places, significant = np.array([written_digits(number) for number in numbers])[which].T
    precision = written_precision(entries.values, places, significant)
    return Table(network, Entries(outcomes, inputs, entries.values, precision))


class _BadValue(Exception):
    """A cell's text, and what is wrong with it."""


def _decimal(text: str) -> Decimal:
    """The number as written, less any percent sign. A lone point or comma is taken as the decimal mark."""
    if not text:
        raise _BadValue(text, "is an empty value; write 0 if that is meant")
    plain = text.replace("−", "-") if len(text) <= _LONGEST else ""
    if _NUMBER.fullmatch(plain):
        number = Decimal(plain.removesuffix("%").strip().replace(",", "."))
    elif grouped := _GROUPED.fullmatch(plain):
        number = Decimal(grouped["whole"].replace(grouped["mark"], ""))
    else:
        raise _BadValue(text, "is not a finite number; write a value such as 0.125, 1.25e-3 or 125")
    if number < 0:
        raise _BadValue(text, "is negative; give raw counts or probabilities, with nothing subtracted")
    return number.copy_abs()


def _look_like_counts(texts: list[str], numbers: list[Decimal]) -> bool:
    if any(text.endswith("%") for text in texts):
        return False
    if all(text.isdecimal() for text in texts):
        return True
    whole = (
        n == n.to_integral_value() or _TWO_WAYS.fullmatch(t) for t, n in zip(texts, numbers, strict=True)
    )
    return max(numbers) > 1 and all(whole)


def _counts(texts: list[str], numbers: list[Decimal]) -> Array:
    # 1,234,567 or 1,234.0 somewhere in the file settles what 1,234 means.
    marks = {m["mark"] for text in texts if (m := _GROUPED.fullmatch(text)) and not _TWO_WAYS.fullmatch(text)}
    longest = max(len(number.as_tuple().digits) for number in numbers)
    counts = []
    for text, number in zip(texts, numbers, strict=True):
        if two_ways := _TWO_WAYS.fullmatch(text):
            if two_ways["mark"] not in marks:
                raise _BadValue(
                    text,
                    f"could be {int(number * 1000)} or a decimal number; "
                    "write counts without thousands separators or decimals",
                )
            number *= 1000
        if number > MAX_SHOTS:
            raise _BadValue(text, f"is past the limit of {amount(MAX_SHOTS)} counts")
        if text.endswith("%") or number != number.to_integral_value():
            raise _BadValue(text, "is not a whole count; give raw counts, or head the column 'probability'")
        if number and not two_ways and number.adjusted() >= longest:
            raise _BadValue(text, "may have lost its last digits; write counts in full")
        counts.append(int(number))
    return np.array(counts, dtype=np.int64)


def _probabilities(texts: list[str], numbers: list[Decimal], kind: Kind) -> list[Decimal]:
    scaled = [
        number.scaleb(-2) if kind == "percent" or text.endswith("%") else number
        for text, number in zip(texts, numbers, strict=True)
    ]
    for text, number in zip(texts, scaled, strict=True):
        if float(number) > 1 + TOTAL_TOLERANCE:
            raise _BadValue(
                text, "is more than a probability can be; counts must be whole numbers and headed 'count'"
            )
    return scaled
