"""From written outcomes and inputs to their indices, one byte each."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache

from ...errors import InputError
from ...model.network import Network
from ..text import shown

# A spreadsheet keeps 15 digits, so a longer outcome that it took for a number has lost more than zeros.
_SPREADSHEET_DIGITS = 15
_INTEGER = re.compile(r"[+-]?[0-9]+")
_NUMBER = re.compile(r"[+-]?[0-9]{1,16}([.,][0-9]{1,30})?(E[+-][0-9]{1,3})?")
_AS_TEXT = "format the column as text, and save the original data again"


class _Lookup(dict[str, int]):
    """The index of each label, in any letter case or as a program rewrites it (+1 as 1, 01 as 1.0E+00)."""

    def __init__(self, labels: Sequence[str]) -> None:
        super().__init__()
        self.labels = labels
        numbers = {i: int(label) for i, label in enumerate(labels) if _INTEGER.fullmatch(label)}
        repeats = Counter(numbers.values())
        self._by_number = {Decimal(number): i for i, number in numbers.items() if repeats[number] == 1}
        self.update({label.upper(): i for i, label in enumerate(labels)})

    def __missing__(self, text: str) -> int:
        plain = _unwrapped(text).upper()
        index = self.get(plain)
        if index is None and _NUMBER.fullmatch(plain):
            index = self._by_number.get(Decimal(plain.replace(",", ".")))
        if index is None:
            raise KeyError(text)
        self[text] = index
        return index


def _unwrapped(text: str) -> str:
    """Strip what keeps a cell as text in a spreadsheet: '002020 or ="002020"."""
    text = text.strip().replace("−", "-")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.strip("'")


class Labels:
    """Reads the outcomes and inputs of one file. Call `check_padding` after the last."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._size = len(network.parties)
        lookup = cache(_Lookup)
        inputs = [tuple(map(str, range(count))) for count in network.inputs]
        self._lookups = [lookup(labels) for labels in (*network.outcomes, *inputs)]
        self._asked = [n for n, count in enumerate(network.inputs) if count > 1]
        self._compact_outcomes = all(len(label) == 1 for labels in set(network.outcomes) for label in labels)
        self._compact_inputs = max(network.inputs) <= 10
        self._alphabet = set("".join(map("".join, set(network.outcomes))).upper() + "0123456789 |'")
        self._short = self._kept_zeros = ""
        self._any_whole = False

    def resembles(self, text: str) -> bool:
        """Whether a cell is made only of what outcomes and inputs are made of."""
        return bool(text) and self._alphabet.issuperset(text.upper())

    def from_cells(self, cells: Sequence[str]) -> bytes:
        """One cell for each party's outcome, then one for each party's input; inputs left off are 0."""
        try:
            return bytes(map(_Lookup.__getitem__, self._lookups, cells)).ljust(2 * self._size, b"\0")
        except KeyError as error:
            (text,) = error.args
        at = next(i for i, cell in enumerate(cells) if cell == text and cell not in self._lookups[i])
        what = "an outcome" if at < self._size else "an input"
        choices = _listed(self._lookups[at].labels)
        raise InputError(f"{shown(text)} is not {what} of party {at % self._size + 1}; use one of {choices}")

    def from_string(self, text: str) -> bytes:
        """An outcome string such as `L00RRL`, `01|10` or `up down|1 0`."""
        left, bar, right = _unwrapped(text).partition("|")
        if self._network.has_inputs and not bar:
            raise InputError(f"{shown(text)} has no inputs; write outcomes, |, inputs: {self._example()}")
        outcomes = _split(left, self._compact_outcomes)
        if len(outcomes) != self._size:
            outcomes = self._padded(text, outcomes)
        else:
            self._any_whole = True
            if left.startswith("0") and left.isdecimal():
                self._kept_zeros = text
        return self.from_cells([*outcomes, *self._inputs(text, right)] if bar else outcomes)

    def _inputs(self, text: str, right: str) -> Sequence[str]:
        given = _split(right, self._compact_inputs)
        if len(given) == self._size:
            return given
        if len(given) != len(self._asked):
            raise InputError(f"{shown(text)} needs {self._size} inputs after the |: {self._example()}")
        inputs = dict(zip(self._asked, given, strict=True))
        return [inputs.get(n, "0") for n in range(self._size)]

    def _padded(self, text: str, outcomes: Sequence[str]) -> str:
        """Put back the leading zeros that a spreadsheet dropped."""
        if re.fullmatch(r"[0-9]+[.,][0-9]+([eE]\+?[0-9]+)?|[0-9][eE]\+[0-9]+", text):
            raise InputError(f"the outcome {shown(text)} was turned into a number; {_AS_TEXT}")
        missing = self._size - len(outcomes)
        if not (
            self._compact_outcomes
            and self._size <= _SPREADSHEET_DIGITS
            and re.fullmatch("0|[1-9][0-9]*", text)
            and missing > 0
            and all("0" in labels for labels in self._network.outcomes[:missing])
        ):
            raise InputError(
                f"{shown(text)} is not one outcome for each of {self._size} parties, such as "
                f"{self._example()}; check the row, and that the file is for this network"
            )
        self._short = self._short or text
        return text.zfill(self._size)

    def check_padding(self, place: Callable[[bytes], str]) -> None:
        """Refuse short outcomes unless dropped zeros explain the whole file. `place` finds an entry."""
        if not self._short or (self._any_whole and not self._kept_zeros):
            return
        if self._kept_zeros:
            cause = f"but {shown(self._kept_zeros)} kept its leading zeros; write every outcome in full"
        else:
            cause = (
                f"like all the rest, so the file seems to be for fewer parties; if it lost zeros, {_AS_TEXT}"
            )
        where = place(self.from_cells(self._short.zfill(self._size)))
        raise InputError(f"{where}: {shown(self._short)} has fewer than {self._size} digits, {cause}")

    def _example(self) -> str:
        text = ("" if self._compact_outcomes else " ").join(labels[0] for labels in self._network.outcomes)
        if self._network.has_inputs:
            text += "|" + ("" if self._compact_inputs else " ").join("0" * self._size)
        return shown(text)


def _split(text: str, compact: bool) -> Sequence[str]:
    text = text.strip()
    if text.startswith(("(", "[")):
        return text.strip("()[]").replace(",", " ").split()
    words = text.split()
    return text if compact and len(words) == 1 else words


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names if len(names) <= 8 else [*names[:6], "...", names[-1]])
