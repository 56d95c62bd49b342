"""The written numbers of a data file: counts or probabilities, and how precise."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ..._typing import Array
from ...errors import InputError, amount
from ...model.observations import MAX_SHOTS, TOTAL_TOLERANCE
from ...model.precision import NEGATIVE_ROUNDING, Precision, written_digits, written_precision
from ..text import shown
from .cells import Column
from .headings import Kind, may_be_total
from .options import Request

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,4})?\s?%?")
_FRACTION = re.compile(r"([0-9]{1,40})/([1-9][0-9]{0,39})")
_GROUPED = re.compile(
    r"\+?(?P<whole>[1-9][0-9]{0,2}(?P<mark>[\s.,'’_])[0-9]{3}((?P=mark)[0-9]{3})*)((?!(?P=mark))[.,]0+)?"
)
_TWO_WAYS = re.compile(r"\+?[1-9][0-9]{0,2}(?P<mark>[.,])[0-9]{3}")
_SMALL = re.compile(r"(0(?=\.)|[1-9](?=.*e-0?[1-9]))\.([0-9]{1,30})(?:e-([0-9]{1,2}))?")
_LONGEST = 400
_READ = np.dtype([("value", float), ("places", np.int16), ("significant", np.int16), ("two_ways", bool)])


def is_number(text: str) -> bool:
    """Whether a cell is meant as one number, be it a valid value or not."""
    if len(text) > _LONGEST:
        return False
    text = text.replace("−", "-")
    spelt = _NUMBER.fullmatch(text) or _GROUPED.fullmatch(text) or _FRACTION.fullmatch(text)
    return bool(spelt) or text.lower() in ("nan", "inf", "-inf")


class Values(NamedTuple):
    """Counts, or with a precision probabilities."""

    values: Array
    precision: Precision | None

    def summed(self, groups: Array, size: int) -> Values:
        if self.values.sum(dtype=float) > MAX_SHOTS:
            raise InputError(f"the counts add up to more than the limit of {amount(MAX_SHOTS)}")
        sums = np.bincount(groups, self.values, size).astype(self.values.dtype)
        known = self.precision
        return Values(sums, known and replace(known, errors=np.bincount(groups, known.errors, size)))


class Numbers:
    """Reads numbers block by block. Whether they are counts, and what 1,234 means, shows only at the end."""

    def __init__(self, kind: Kind) -> None:
        self._kind = kind
        self._blocks: list[tuple[Array, Array]] = []
        #: The place and text of the first number with each trait.
        self._first: dict[str, str] = {}
        self._longest, self._fractional = 0, False

    def add(self, column: Column, place: Callable[[int], str], zeros: bool = True) -> Array:
        """Take more numbers, or only those that are not zero. Returns the positions of those taken."""

        def named(text: str) -> str:
            return f"{place(column.first(text))}: {shown(text.strip())}"

        read = np.fromiter((self._read(text, named) for text in column.texts), _READ, len(column.texts))
        taken = np.flatnonzero(zeros | (read["value"] != 0)[column.codes])
        self._blocks.append((read, column.codes[taken].astype(np.min_scalar_type(len(read)))))
        return taken

    def _read(self, cell: str, named: Callable[[str], str]) -> tuple[float, int, int, bool]:
        text = cell.strip()
        if self._fractional and (small := _SMALL.fullmatch(text)):
            # Most of a large table, and nothing more to learn from it.
            return (
                float(text),
                len(small[2]) + int(small[3] or 0),
                len((small[1] + small[2]).lstrip("0")),
                False,
            )
        try:
            number = _decimal(text)
        except InputError as error:
            raise InputError(f"{named(cell)} {error}") from None
        places, significant = written_digits(number)
        percent, two_ways = text.endswith("%"), _TWO_WAYS.fullmatch(text)
        grouped = None if two_ways else _GROUPED.fullmatch(text)
        shift = 2 if percent or self._kind == "percent" else 0
        value = float(number.scaleb(-shift) if shift else number)
        if "/" in text:
            places, significant = places + 17 - significant, 17 * bool(number)
        whole = number >= 0 and number == number.to_integral_value()
        traits = {
            "not digits": not text.isdecimal(),
            "above one": value > 1 + TOTAL_TOLERANCE,
            "too many": value > MAX_SHOTS,
            "not whole": percent or not (whole or two_ways),
            f"two ways{two_ways['mark']}" if two_ways else "": two_ways,
            f"thousands{grouped['mark']}" if grouped else "": grouped,
            f"cut at {significant - places}": places < 0 and significant,
        }
        for trait, present in traits.items():
            if present and trait not in self._first:
                self._first[trait] = named(cell)
        self._fractional = "not whole" in self._first and self._kind != "percent"
        self._longest = max(self._longest, significant)
        # What rounding pushed below zero is a zero, however many digits it shows.
        return (value, 0, 0, False) if value < 0 else (value, places + shift, significant, bool(two_ways))

    def _all(self, field: str) -> Array:
        return np.concatenate([read[field][codes] for read, codes in self._blocks])

    def written(self) -> Array:
        return self._all("value")

    def _refuse(self, trait: str, cause: str) -> None:
        if trait in self._first:
            raise InputError(f"{self._first[trait]} {cause}")

    def result(self, exact: bool) -> Values:
        seen = self._first
        whole = "not digits" not in seen or ("above one" in seen and "not whole" not in seen)
        if self._kind in ("count", "total") or (self._kind is None and whole):
            return Values(self._counts(), None)
        self._refuse(
            "above one", "is more than a probability can be; counts must be whole numbers and headed 'count'"
        )
        values = self._all("value")
        if exact:
            return Values(values, Precision(np.zeros(len(values)), 0.0, exact=True))
        return Values(values, written_precision(values, self._all("places"), self._all("significant")))

    def _counts(self) -> Array:
        for mark in ".,":
            # 1,234,567 or 1,234.0 somewhere in the file settles what 1,234 means.
            if f"two ways{mark}" in self._first and f"thousands{mark}" not in self._first:
                thousands = re.sub(r"\D", "", self._first[f"two ways{mark}"].rpartition(" ")[2])
                self._refuse(
                    f"two ways{mark}",
                    f"could be {thousands} or a decimal number; "
                    "write counts without thousands separators or decimals",
                )
        self._refuse("too many", f"is past the limit of {amount(MAX_SHOTS)} counts")
        self._refuse("not whole", "is not a whole count; give raw counts, or head the column 'probability'")
        for digits in range(self._longest + 1, 17):
            self._refuse(f"cut at {digits}", "may have lost its last digits; write counts in full")
        counts = [
            np.round(read["value"] * np.where(read["two_ways"], 1000, 1)).astype(np.int64)[codes]
            for read, codes in self._blocks
        ]
        return np.concatenate(counts)


class ValueColumns:
    """The columns of numbers, of which one has the values. Another may have the rounds of a setting."""

    def __init__(self, headings: Sequence[str], kinds: Mapping[int, Kind]) -> None:
        self._headings, self._kinds = headings, kinds
        self._numbers = {i: Numbers(kind) for i, kind in kinds.items()}
        self._faults: dict[int, InputError] = {}

    def add(self, columns: Sequence[Sequence[str]], place: Callable[[int], str]) -> None:
        for i in self._numbers.keys() - self._faults.keys():
            try:
                self._numbers[i].add(Column.of(columns[i]), place)
            except InputError as error:
                if len(self._kinds) == 1 or self._kinds[i] == "count":
                    raise
                self._faults[i] = error  # it matters only if this column is the one

    def _result(self, i: int, exact: bool) -> Values:
        if i in self._faults:
            raise self._faults[i]
        return self._numbers[i].result(exact)

    def result(self, request: Request, settings: tuple[Array, Array]) -> tuple[Values, dict[int, str]]:
        """The values, and what each column was taken for. `settings` is as from `kinds_of_row`."""
        first, setting = settings
        counts: dict[int, Array] = {}
        for i, kind in self._kinds.items():
            with suppress(*[InputError] * (kind == "total")):
                counts |= {i: self._result(i, False).values} if kind in ("count", "total") else {}
        whole = list(counts)
        level = [i for i in whole if np.array_equal(counts[i], counts[i][first][setting])]
        totals = [i for i in level if may_be_total(self._headings[i])]
        others = [i for i in self._kinds if i not in whole]
        if not totals and len(others) == 1 and others[0] not in self._faults:
            shares = self._numbers[others[0]].written()
            totals = [] if np.array_equal(shares, shares[first][setting]) else level
        # Probabilities beside counts are frequencies, and only the counts show how far to trust them.
        counted = [i for i in whole if i not in totals]
        chosen = [i for i in counted if self._kinds[i] == "count"] or ([] if totals and others else counted)
        chosen = chosen or others or totals
        if len(chosen) > 1 or (self._kinds[chosen[0]] == "total" and others):
            one, other = (shown(self._headings[i]) for i in [*chosen, *others][:2])
            raise InputError(f"{one} and {other} both hold values; keep one, or skip one with --columns")
        found = self._result(chosen[0], request.exact)
        meanings = dict.fromkeys(totals, "shots of the setting")
        meanings[chosen[0]] = "probability" if found.precision else "count"
        if totals and chosen != totals:
            shots = counts[totals[0]][first]
            if found.precision and not request.exact:
                found = Values(found.values, replace(found.precision, shots=max(int(shots.min()), 1)))
            elif not found.precision and np.any(np.bincount(setting, found.values) < shots):
                request.warn(
                    f"the counts add up to less than {shown(self._headings[totals[0]])}; "
                    "if rounds were dropped, that alone can fake a violation"
                )
        return found, meanings


def _decimal(text: str) -> Decimal:
    """The number as written, less any percent sign. A lone point or comma is taken as the decimal mark."""
    if not text:
        raise InputError("is an empty value; write 0 if that is meant")
    plain = text.replace("−", "-") if len(text) <= _LONGEST else ""
    if _NUMBER.fullmatch(plain):
        number = Decimal(plain.removesuffix("%").strip().replace(",", "."))
    elif grouped := _GROUPED.fullmatch(plain):
        number = Decimal(grouped["whole"].replace(grouped["mark"], ""))
    elif fraction := _FRACTION.fullmatch(plain):
        number = Decimal(fraction[1]) / Decimal(fraction[2])
    else:
        raise InputError("is not a finite number; write a value such as 0.125, 1.25e-3 or 125")
    if number < 0 and float(number) < -NEGATIVE_ROUNDING:
        raise InputError("is negative; give raw counts or probabilities, with nothing subtracted")
    return number or number.copy_abs()
