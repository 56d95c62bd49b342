"""Cells that hold several labels: outcome strings, bit strings, and the clicks of a party's detectors."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from ...errors import InputError
from ...model.network import Network
from ..text import shown
from .labels import CUSTOMARY, as_stated, has_meaning, plain, unwrapped

# A spreadsheet keeps 15 digits, so a longer outcome that it took for a number has lost more than zeros.
_SPREADSHEET_DIGITS = 15
_AS_TEXT = "format the column as text, and save the original data again"
BITS = re.compile("[01]+( [01]+)*|0x[0-9a-fA-F]{1,4000}|0b[01]+")
STATE_BIT_ORDER = (
    "bit strings can be read from either end; say where party 1 stands with --bit-order "
    "(bit_order= in Python): right for Qiskit, or left"
)


class Strings:
    """Splits the strings of one column. Call `padding_fault` after the last."""

    def __init__(self, network: Network, bit_order: str | None = None) -> None:
        self._network, self._bit_order = network, bit_order
        self._size = len(network.parties)
        self._asked = [n for n, count in enumerate(network.inputs) if count > 1]
        self._labels = {label.upper() for labels in set(network.outcomes) for label in labels}
        self._compact = all(len(label) == 1 for label in self._labels)
        self._compact_inputs = max(network.inputs) <= 10
        self._alphabet = set("".join(self._labels) + "0123456789 |'")
        self._short = self._kept_zeros = ""
        self._any_whole = False

    def resembles(self, text: str) -> bool:
        """Whether a cell is made only of what outcomes and inputs are made of."""
        return bool(text) and self._alphabet.issuperset(text.upper())

    def is_outcome(self, text: str) -> bool:
        """Whether this is a label for each party, be they the network's or customary ones."""
        outcomes = self._split(text.partition("|")[0].upper(), self._compact, self._size)
        own = all(a in self._labels or a.isdecimal() for a in outcomes)
        return len(outcomes) == self._size and (own or CUSTOMARY.issuperset(outcomes))

    def outcomes(self, text: str, with_inputs: bool) -> Sequence[str]:
        """The labels in `L00RRL`; or in `01|10` or `up down|1 0`, those of the outcomes, then the inputs."""
        left, bar, right = unwrapped(text).partition("|")
        if with_inputs and not bar:
            raise InputError(f"{shown(text)} has no inputs; write outcomes, |, inputs: {self._example()}")
        if bar and self._asked and not with_inputs:
            raise InputError(f"{shown(text)} has inputs, and so has another column; keep one of the two")
        if self._bit_order and BITS.fullmatch(left):
            outcomes = self._from_bits(left)
        elif len(outcomes := self._split(left, self._compact, self._size)) != self._size:
            outcomes = self._padded(text, outcomes)
        else:
            self._any_whole = True
            if left.startswith("0") and left.isdecimal():
                self._kept_zeros = text
            outcomes = outcomes[::-1] if self._bit_order == "right" else outcomes
        if bar and not self._asked and set(map(plain, self.inputs(right))) != {"0"}:
            raise InputError(f"{shown(text)} has inputs, but the network has none; check the scenario")
        return [*outcomes, *self.inputs(right)] if with_inputs else outcomes

    def by_party(self, texts: Sequence[str]) -> list[str] | None:
        """Each party's labels in many strings at once, if all are one plain character a party."""
        joined = "".join(texts)
        if self._bit_order or not joined.isalnum() or set(map(len, texts)) != {self._size}:
            return None
        self._any_whole = True
        self._kept_zeros = next((t for t in filter(str.isdecimal, texts) if t[0] == "0"), self._kept_zeros)
        return [joined[n :: self._size] for n in range(self._size)]

    def inputs(self, text: str) -> Sequence[str]:
        """The input of each party, from those of all parties or of all that have a choice."""
        bare = re.sub(r"(?i)\b[xyz]=|(?<![a-z])[xyz](?=[0-9])", " ", unwrapped(text))
        for size in (self._size, len(self._asked)):
            given = self._split(bare, self._compact_inputs, size)
            if len(given) == size:
                inputs = dict(zip(self._asked if size < self._size else range(size), given, strict=True))
                return [inputs.get(n, "0") for n in range(self._size)]
        raise InputError(
            f"{shown(text)} is not one input for each party, as after the | in {self._example()}"
        )

    @staticmethod
    def _split(text: str, compact: bool, size: int) -> Sequence[str]:
        text = text.strip()
        if len(text) == size and text.isalnum():
            return text
        if re.fullmatch(r"([+-]1){2,}", text):
            return re.findall("..", text)
        if text.startswith(("(", "[")) or text.count(",") == size - 1 > 1:
            return text.strip("()[]").replace(",", " ").split()
        words = re.split(r"[\s_]+", text)
        if len(words) == 1 and text.count(",") == 1 and size == 2:
            return text.split(",")
        return text if (compact or len(text) == size) and len(words) == 1 and size > 1 else words

    def _from_bits(self, text: str) -> Sequence[str]:
        """Each party has as many bits as its outcomes need, and they are read as a binary number."""
        widths = [math.ceil(math.log2(len(labels))) for labels in self._network.outcomes]
        bits = f"{int(text, 0):0{sum(widths)}b}" if text[1:2] in ("x", "b") else text.replace(" ", "")
        if len(bits) != sum(widths):
            raise InputError(
                f"{shown(text)} has {len(bits)} bits, but the outcomes need {sum(widths)}; keep only those "
                "bits, with one dictionary for each setting"
            )
        step, outcomes, end = -1 if self._bit_order == "right" else 1, [], 0
        for width, labels in zip(widths[::step], self._network.outcomes[::step], strict=True):
            end += width
            index = int(bits[end - width : end] or "0", 2)
            if index >= len(labels):
                raise InputError(f"{shown(text)} gives a party outcome number {index}; check the bit order")
            outcomes.append(labels[index])
        return outcomes[::step]

    def _padded(self, text: str, outcomes: Sequence[str]) -> str:
        """Put back the leading zeros that a spreadsheet dropped."""
        if re.fullmatch(r"[0-9]+[.,][0-9]+([eE]\+?[0-9]+)?|[0-9][eE]\+[0-9]+", text):
            raise InputError(f"the outcome {shown(text)} was turned into a number; {_AS_TEXT}")
        missing = self._size - len(outcomes)
        if not (
            self._compact
            and self._size <= _SPREADSHEET_DIGITS
            and re.fullmatch("0|[1-9][0-9]*", text)
            and missing > 0
            and all("0" in labels for labels in self._network.outcomes[:missing])
        ):
            fix = "if these are bits, state their --bit-order" if BITS.fullmatch(text) else "check the row"
            raise InputError(
                f"{shown(text)} is not one outcome for each of {self._size} parties, such as "
                f"{self._example()}; {fix}, and see that the file is for this network"
            )
        self._short = self._short or text
        return text.zfill(self._size)

    def padding_fault(self) -> tuple[str, str] | None:
        """A short outcome and what is wrong with it, unless dropped zeros explain the whole file."""
        if not self._short or (self._any_whole and not self._kept_zeros):
            return None
        if self._kept_zeros:
            cause = f"but {shown(self._kept_zeros)} kept its leading zeros; write every outcome in full"
        else:
            cause = (
                f"like all the rest, so the file seems to be for fewer parties; if it lost zeros, {_AS_TEXT}"
            )
        return self._short, f"{shown(self._short)} has fewer than {self._size} digits, {cause}"

    def _example(self) -> str:
        text = ("" if self._compact else " ").join(labels[0] for labels in self._network.outcomes)
        if self._network.has_inputs:
            text += "|" + ("" if self._compact_inputs else " ").join("0" * self._size)
        return shown(text)


def clicked(labels: Sequence[str], names: Sequence[str], cells: Sequence[str]) -> str:
    """The outcome of a party whose detectors, with these names, counted so many clicks."""
    read = [{"FALSE": "0", "TRUE": "1"}.get(plain(cell), plain(cell)) for cell in cells]
    if bad := [cell for cell, text in zip(cells, read, strict=True) if not re.fullmatch("[0-9]", text)]:
        raise InputError(f"{shown(bad[0])} is no number of clicks; write 1 where a detector fired, else 0")
    clicks = dict(sorted(zip(names, map(int, read), strict=True)))
    fired, size = [name for name, count in clicks.items() for _ in range(count)], len(names)
    if has_meaning(labels) and labels[0] == "0" and "2" in labels[size + 1 : size + 2]:
        return _photons(labels, names, fired)
    if len(labels) == 2**size and max(clicks.values()) < 2:
        return labels[int("".join(map(str, clicks.values())), 2)]
    if len(labels) == size and len(fired) == 1:
        return fired[0]
    if len(labels) == size + 1 and len(fired) <= 1:
        own = as_stated(names, labels)
        own = own if len(own) == size else {name: i for i, name in enumerate(clicks)}
        return labels[own[fired[0]] if fired else min(set(range(size + 1)) - set(own.values()))]
    raise InputError(
        f"{len(fired)} clicks at one party are none of its {len(labels)} outcomes. Dropping such rounds can "
        f"fake a violation, so give the network {2**size} outcomes a party, one for each pattern of clicks"
    )


def _photons(labels: Sequence[str], names: Sequence[str], fired: Sequence[str]) -> str:
    """Silence, a letter for each detector, how many detectors fired, or photon numbers spelt out."""
    letters = labels[1 : len(names) + 1]
    letter = {name: name[0].upper() for name in names}
    if set(letter.values()) != set(letters):
        letter = dict(zip(sorted(names), letters, strict=True))
    spelt = "".join(sorted((letter[name] for name in fired), key=letters.index))
    if spelt in labels:
        return spelt
    if "many" in labels and len(fired) > 2:
        return "many"
    return spelt[0] if len(set(fired)) == 1 else str(len(set(fired)))
