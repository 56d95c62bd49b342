"""From written outcomes and inputs to their indices.

Renaming a party's outcomes or inputs cannot make a local behavior nonlocal. So labels that are not the
network's are matched by custom, unless the network's own have a meaning, as silence has.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from ...model.network import Network

_INTEGER = re.compile(r"[+-]?[0-9]+")
_NUMBER = re.compile(r"[+-]?[0-9]{1,16}([.,][0-9]{1,30})?(E[+-][0-9]{1,3})?")
_RADIANS = re.compile(r"(-?)([0-9]{0,9})[ *]?(?:PI|Π)(?:/([1-9][0-9]{0,9}))?")
_MISSING = re.compile(r"|NAN|NA|N/A|NONE|NULL|<NA>|\?|-?INF|#.*")
_PAIRS = "+ -,H V,D A,R L,U D,P M,T R,↑ ↓,UP DOWN,PLUS MINUS,FALSE TRUE,NO YES,OFF ON,HORIZONTAL VERTICAL"
_OUTCOME_PAIRS = [tuple(pair.split()) for pair in _PAIRS.split(",")]
#: The labels that the outcomes of a qubit commonly have.
CUSTOMARY = {"+1", "-1", *(label for pair in _OUTCOME_PAIRS for label in pair)}
_BASES = [("Z", "X", "Y"), ("HV", "DA", "RL"), ("H/V", "D/A", "R/L")]


class Slot(NamedTuple):
    """The outcome or the input of one party, or with None of all in one string."""

    is_input: bool
    party: int | None

    def __str__(self) -> str:
        what = "input" if self.is_input else "outcome"
        return f"{what} of party {self.party}" if self.party else f"{what}s"

    @property
    def heading(self) -> str:
        return f"{'x' if self.is_input else 'a'}{self.party}"

    def labels(self, network: Network) -> tuple[str, ...]:
        n = (self.party or 1) - 1
        return tuple(map(str, range(network.inputs[n]))) if self.is_input else network.outcomes[n]


def every_slot(network: Network) -> list[Slot]:
    """In the order of an array's axes."""
    return [Slot(is_input, n) for is_input in (False, True) for n in network.parties]


def needed_slots(network: Network) -> list[Slot]:
    return [s for s in every_slot(network) if not s.is_input or len(s.labels(network)) > 1]


def unwrapped(text: str) -> str:
    """Strip what keeps a cell as text in a spreadsheet: '002020 or ="002020"."""
    text = text.strip().replace("−", "-")
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text.strip("'") if text.startswith("'") else text


def plain(text: str) -> str:
    """One spelling for all that programs make of a label: any letter case, and 1 for +1 or 1.0E+00."""
    text = unwrapped(text).upper()
    number = text.removesuffix("°").removesuffix("DEG").strip()
    return f"{Decimal(number.replace(',', '.')).normalize() + 0:f}" if _NUMBER.fullmatch(number) else text


def as_stated(texts: Collection[str], labels: Sequence[str]) -> dict[str, int]:
    """The index of each text that is one of these labels."""
    exact = {label.upper(): i for i, label in enumerate(labels)}
    spellings = Counter(map(plain, labels))
    loose = {plain(label): i for i, label in enumerate(labels) if spellings[plain(label)] == 1}
    found = {text: exact.get(unwrapped(text).upper(), loose.get(plain(text))) for text in texts}
    return {text: index for text, index in found.items() if index is not None}


def matched(
    texts: Collection[str], labels: Sequence[str], is_input: bool, sort: bool
) -> Mapping[str, int] | None:
    """The index of each text, if the labels or a custom give one; with `sort`, also if sorting does."""
    direct = as_stated(texts, labels)
    if len(direct) == len(texts):
        return direct
    seen, size = set(map(plain, texts)), len(labels)
    if has_meaning(labels) or len(seen) > size or any(_MISSING.fullmatch(text) for text in seen):
        return None
    orders = _customs(size, is_input)
    # Outcomes that are partly the network's own are more likely to hold a slip than to be renamed.
    numeric = all(_NUMBER.fullmatch(text) or _RADIANS.fullmatch(text) for text in seen)
    if sort and len(seen) == size and (not direct or (is_input and numeric)):
        orders.append(sorted(sorted(seen), key=_angle if numeric else _natural))
    for order in orders:
        if seen.issubset(order):
            backwards = size == 2 and plain(labels[0]) in ("-1", "-", "V")
            return as_stated(texts, order[::-1] if backwards else order)
    return None


def by_basis(texts: Collection[str]) -> dict[str, int] | None:
    """The index of each outcome of a qubit that is named after its basis: H or V, D or A, R or L."""
    sides = as_stated(texts, ("H", "V", "D", "A", "+", "-", "R", "L"))
    return sides if len(sides) == len(texts) else None


def has_meaning(labels: Sequence[str]) -> bool:
    """Whether a witness may treat these outcomes each in its own way."""
    return len(labels) > 2 and not all(map(_INTEGER.fullmatch, labels))


def _customs(size: int, is_input: bool) -> list[Sequence[str]]:
    counted: list[Sequence[str]] = [[str(i + start) for i in range(size)] for start in (0, 1)]
    if is_input:
        return counted + [bases[:size] for bases in _BASES]
    signs: dict[int, list[Sequence[str]]] = {
        2: [("1", "-1"), ("0.5", "-0.5"), *_OUTCOME_PAIRS],
        3: [("1", "-1", "0"), ("+", "-", "0")],
    }
    bits = [[str(int(f"{i:b}")) for i in range(size)]] if size in (4, 8) else []
    return [*counted, *signs.get(size, []), *bits]


def _angle(text: str) -> float:
    if turn := _RADIANS.fullmatch(text):
        return math.pi * float(turn[1] + (turn[2] or "1")) / float(turn[3] or 1)
    return float(text.replace(",", "."))


def _natural(text: str) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split("([0-9]+)", text)]


def listed(names: Sequence[str], most: int = 12) -> str:
    return ", ".join(names if len(names) <= most else [*names[: most - 2], "...", names[-1]])
