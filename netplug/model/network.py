"""Who is connected to whom, and what each party can be asked and can answer."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from .._typing import Parties
from ..errors import InputError, located, quoted

MAX_PARTIES = 30_000
MAX_OUTCOMES = 256
MAX_INPUTS = 256
_LABEL = re.compile(r"[A-Za-z0-9+-]{1,16}")


class Network:
    """Sources, ports, outcome labels and input counts. Parties and sources count from 1.

    `sources[m - 1]` lists the parties of source m, and `ports[n - 1]` the sources of party n in port order.
    `outcomes` is a count or a list of labels, for all parties or party by party.
    """

    def __init__(
        self,
        sources: Sequence[Sequence[int]],
        *,
        ports: Mapping[Any, Sequence[int]] | None = None,
        outcomes: int | Sequence[Any] = 2,
        inputs: int | Sequence[int] = 1,
    ) -> None:
        with located("sources"):
            self.sources: tuple[Parties, ...] = _sources(sources)
        self.parties: Parties = tuple(range(1, max(map(max, self.sources)) + 1))
        with located("ports"):
            self.ports: tuple[tuple[int, ...], ...] = _ports(self.sources, len(self.parties), ports)
        with located("outcomes"):
            self.outcomes: tuple[tuple[str, ...], ...] = _outcomes(outcomes, len(self.parties))
        with located("inputs"):
            self.inputs: tuple[int, ...] = _inputs(inputs, len(self.parties))
        self.has_inputs = max(self.inputs) > 1
        self._key = (self.sources, self.ports, self.outcomes, self.inputs)
        #: Not public: how to contract the local models on this network, by parties and shapes.
        self.netplug_plans: dict[object, Any] = {}

    @cached_property
    def _hash(self) -> int:
        return hash((self.sources, self.ports))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Network) and self._key == other._key)

    def __repr__(self) -> str:
        return f"<Network of {len(self.parties)} parties and {len(self.sources)} sources>"

    def replace(self, **changes: Any) -> Network:
        """A copy with other `ports`, `outcomes` or `inputs`."""
        own: dict[str, Any] = {"sources": self.sources, "ports": self._reordered(), "inputs": self.inputs}
        return Network(**{**own, "outcomes": self._alphabets(), **changes})

    def _reordered(self) -> dict[str, list[int]]:
        return {str(n): list(p) for n, p in enumerate(self.ports, 1) if list(p) != sorted(p)}

    def _alphabets(self) -> list[Any]:
        lists = {labels: list(labels) for labels in set(self.outcomes)}
        return [lists[labels] for labels in self.outcomes] if len(lists) > 1 else list(self.outcomes[0])

    def to_table(self) -> dict[str, Any]:
        """The constructor's arguments as plain data."""
        return {
            "sources": [list(source) for source in self.sources],
            "ports": self._reordered(),
            "outcomes": self._alphabets(),
            "inputs": list(self.inputs) if self.has_inputs else 1,
        }

    def shape(self, parties: Parties) -> tuple[int, ...]:
        """The shape of a marginal: outcome axes, then input axes if any party of the network has inputs."""
        outcomes = tuple(len(self.outcomes[n - 1]) for n in parties)
        return outcomes + (tuple(self.inputs[n - 1] for n in parties) if self.has_inputs else ())

    def touching(self, parties: Iterable[int]) -> tuple[int, ...]:
        """The sources that reach any of these parties."""
        return tuple(sorted({m for n in parties for m in self.ports[n - 1]}))

    def label(self, parties: Parties, cell: int) -> str:
        """An entry of a flattened marginal as text: `L00RRL`, or `01|10` with inputs."""
        index = np.unravel_index(cell, self.shape(parties))
        text = self.separator.join(self.outcomes[n - 1][a] for n, a in zip(parties, index, strict=False))
        if self.has_inputs:
            text += "|" + ("" if max(self.inputs) <= 10 else " ").join(map(str, index[len(parties) :]))
        return text

    @cached_property
    def separator(self) -> str:
        """What stands between the outcomes of two parties in text."""
        return "" if all(len(label) == 1 for labels in set(self.outcomes) for label in labels) else " "


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _whole(value: object, high: int, what: str) -> int:
    if type(value) is int and 1 <= value <= high:
        return value  # the check below is slow, and a large network has many numbers
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= high:
        raise InputError(f"{what} must be a whole number from 1 to {high}, not {quoted(value)}")
    return int(value)


def _sources(sources: Any) -> tuple[Parties, ...]:
    if not _is_list(sources) or not len(sources) or not all(_is_list(s) and len(s) for s in sources):
        raise InputError("give one list of parties for each source, such as [[1, 2], [2, 3]]")
    found = tuple(tuple(_whole(n, MAX_PARTIES, "a party") for n in source) for source in sources)
    for m, source in enumerate(found, 1):
        if len(set(source)) < len(source):
            raise InputError(f"source {m} names a party twice; list each once")
    reached = {n for source in found for n in source}
    if missing := set(range(1, max(reached) + 1)) - reached:
        raise InputError(f"party {min(missing)} has no source; number the parties 1, 2, 3, ... without gaps")
    return found


def _ports(sources: tuple[Parties, ...], size: int, given: Any) -> tuple[tuple[int, ...], ...]:
    ports: list[list[int]] = [[] for _ in range(size)]
    for m, source in enumerate(sources, 1):
        for n in source:
            ports[n - 1].append(m)
    if not isinstance(given, Mapping | None):
        raise InputError("give a table from party to sources, such as { 3 = [3, 1] }")
    for key, order in (given or {}).items():
        n = _whole(
            int(key) if isinstance(key, str) and key.isdecimal() and len(key) < 20 else key, size, "a party"
        )
        own = sorted(ports[n - 1])
        if not _is_list(order) or sorted(_whole(m, len(sources), "a source") for m in order) != own:
            raise InputError(f"party {n} has sources {own}; list exactly those, in port order")
        ports[n - 1] = [int(m) for m in order]
    return tuple(map(tuple, ports))


def _labels(value: Any) -> tuple[str, ...]:
    if not _is_list(value):
        return tuple(map(str, range(_whole(value, MAX_OUTCOMES, "a number of outcomes"))))
    _whole(len(value), MAX_OUTCOMES, "a number of outcomes")
    value = [label.replace("−", "-") if isinstance(label, str) else label for label in value]
    for label in value:
        if not isinstance(label, str) or not _LABEL.fullmatch(label):
            raise InputError(
                f"the label {quoted(label)} must be quoted text of 1 to 16 letters, digits, + or -"
            )
    if len({label.upper() for label in value}) < len(value):
        raise InputError(f"the labels {list(value)} must differ by more than letter case")
    return tuple(value)


def _outcomes(value: Any, size: int) -> tuple[tuple[str, ...], ...]:
    if not _is_list(value) or any(isinstance(entry, str) for entry in value):
        return (_labels(value),) * size
    if len(value) != size:
        raise InputError(f"{len(value)} entries for {size} parties; give one for each, or one number for all")
    # Parties mostly repeat a few alphabets, which are checked and held once.
    known: dict[str, tuple[str, ...]] = {}
    keys = (repr(entry.tolist() if isinstance(entry, np.ndarray) else entry) for entry in value)
    return tuple(known.get(k) or known.setdefault(k, _labels(e)) for k, e in zip(keys, value, strict=True))


def _inputs(value: Any, size: int) -> tuple[int, ...]:
    counts = value if _is_list(value) else [value] * size
    if len(counts) != size:
        raise InputError(
            f"{len(counts)} entries for {size} parties; give one for each, or one number for all"
        )
    return tuple(_whole(count, MAX_INPUTS, "a number of inputs") for count in counts)
