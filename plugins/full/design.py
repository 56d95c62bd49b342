"""The settings of the test, checked against a network and against the limits."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

from netplug import InputError, Network, Parameter

from ..common.amounts import amount
from ..common.arrays import is_list
from ..common.merging import MERGE, Groups, merge_setting, merged_outcomes

MAX_SOURCES = 8
MAX_PARTIES = 12
MAX_EVENTS = 2**20
MAX_VARIABLES = 40_000
MAX_CELLS = 2**22
MAX_ANSWERS = 1024

_SHRINK = (
    "use `merge` to leave fewer outcomes, or a `window` of fewer parties that every source reaches twice"
)


def _window(value: Any) -> list[int] | None:
    # The token witness has these two words, and a scenario keeps its window when the semantics changes.
    if isinstance(value, str) and value in ("auto", "none"):
        return None
    numbers = is_list(value) and all(isinstance(n, Integral) and not isinstance(n, bool) for n in value)
    if not numbers or not 0 < len(set(value)) == len(value):
        raise InputError(f"give a list of different parties, such as [2, 3, 5, 6], not {value!r}")
    return sorted(map(int, value))


PARAMETERS = (
    Parameter(
        "clones", 2, "how many copies of the network receive the classical source's value", low=1, high=9
    ),
    Parameter("window", None, "the parties to test; by default all", parse=_window),
    MERGE,
)


@dataclass(frozen=True)
class Design:
    """Everything that decides the LP. `outcomes[n - 1]` are party n's, after merging."""

    network: Network
    window: tuple[int, ...]
    outcomes: tuple[Groups, ...]
    clones: int

    @staticmethod
    def of(network: Network, settings: Mapping[str, Any]) -> Design:
        if len(network.sources) > MAX_SOURCES:
            raise InputError(
                f"every source needs its own inflation, and the limit is {MAX_SOURCES} sources, "
                f"not {len(network.sources):,}; use a smaller network"
            )
        window = settings["window"] or network.parties
        if window[0] < 1 or window[-1] > len(network.parties):
            raise InputError(f"witness.window: choose parties from 1 to {len(network.parties)}, not {window}")
        outcomes = merged_outcomes(network, settings["merge"])
        design = Design(network, tuple(window), outcomes, settings["clones"])
        design._check()
        return design

    def settings(self) -> dict[str, Any]:
        """Settings that give this design again."""
        window = None if self.window == self.network.parties else list(self.window)
        return {"clones": self.clones, "window": window, "merge": merge_setting(self.outcomes)}

    @cached_property
    def parties(self) -> tuple[int, ...]:
        """Those that are tested. A party with one outcome says nothing, so it is left out."""
        return tuple(n for n in self.window if len(self.outcomes[n - 1]) > 1)

    @property
    def sources(self) -> range:
        return range(1, len(self.network.sources) + 1)

    def reached(self, source: int) -> set[int]:
        return set(self.network.sources[source - 1]) & set(self.parties)

    def classical(self, source: int) -> tuple[int, ...]:
        """The parties that have no other source."""
        return tuple(n for n in self.parties if self.network.ports[n - 1] == (source,))

    def copied(self, source: int) -> tuple[int, ...]:
        return tuple(n for n in self.parties if self.network.ports[n - 1] != (source,))

    def is_exact(self, source: int) -> bool:
        """Whether one copy already decides if this source can be classical."""
        return len(self.reached(source)) - len(self.classical(source)) <= 1

    def copies(self, source: int) -> int:
        return 1 if self.is_exact(source) else self.clones

    def near(self, source: int, parties: Iterable[int]) -> set[int]:
        """These parties, and all that share a source other than `source` with one of them."""
        others = (m for m in self.network.touching(parties) if m != source)
        return {n for m in others for n in self.reached(m)}

    def parts(self, source: int, parties: Iterable[int]) -> list[set[int]]:
        """The groups into which the other sources join these copied parties."""
        left, found = set(parties), []
        while left:
            part = {min(left)}
            while (grown := self.near(source, part) & left) != part:
                part = grown
            found.append(part)
            left -= part
        return found

    def events(self, source: int) -> int:
        outcomes, inputs = [len(groups) for groups in self.outcomes], self.network.inputs
        functions = math.prod(int(outcomes[n - 1] ** inputs[n - 1]) for n in self.classical(source))
        cells = math.prod(outcomes[n - 1] * inputs[n - 1] for n in self.copied(source))
        return functions * int(cells ** self.copies(source))

    def variables(self) -> int:
        """A lower bound, which is close when few events are symmetric."""
        orders = (math.factorial(self.copies(m)) ** len(self.parts(m, self.copied(m))) for m in self.sources)
        return sum(-(-self.events(m) // order) for m, order in zip(self.sources, orders, strict=True))

    def fits(self) -> bool:
        small = len(self.parties) <= MAX_PARTIES and max(map(self.events, self.sources)) <= MAX_EVENTS
        return small and self.variables() <= MAX_VARIABLES

    def _check(self) -> None:
        for m in self.sources:
            if len(self.reached(m)) < 2:
                raise InputError(
                    f"source {m} reaches fewer than two of the tested parties, so it can always be "
                    "classical; test two of its parties, with two outcomes or more each, or remove the source"
                )
        if len(self.parties) > MAX_PARTIES:
            raise InputError(f"the limit is {MAX_PARTIES} parties, not {len(self.parties):,}; set a `window`")
        for n in self.parties:
            if (answers := math.prod(self.network.shape((n,)))) > MAX_ANSWERS:
                raise InputError(
                    f"party {n} has {answers:,} pairs of an outcome and an input, and the limit is "
                    f"{MAX_ANSWERS:,}; leave some inputs out of the data"
                )
        if not self.fits():
            raise InputError(
                f"the inflations have at least {amount(self.variables())} variables, and one has "
                f"{amount(max(map(self.events, self.sources)))} events; the limits are {MAX_VARIABLES:,} and "
                f"{MAX_EVENTS:,}. To shrink them, {'lower `clones`, ' * (self.clones > 2)}{_SHRINK}"
            )
        if (cells := math.prod(self.network.shape(self.parties))) > MAX_CELLS:
            raise InputError(
                f"before merging, the distribution has {amount(cells)} entries and the limit is "
                f"{MAX_CELLS:,}; merge the outcomes in the data instead"
            )
