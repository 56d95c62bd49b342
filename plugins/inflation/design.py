"""The settings of an inflation, checked against a network."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

from netplug import InputError, Network, Parameter

from ..common.arrays import is_list
from ..common.merging import MERGE, Groups, merge_setting, merged_outcomes

# Row names write a copy's number as one digit.
MAX_LEVEL = 9
#: What "auto" stands for where a single inflation is wanted, and always tries if its events can be listed.
USUAL_LEVEL = 2


def _parse_level(value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or value not in range(1, MAX_LEVEL + 1):
        raise InputError(
            f'give "auto", a whole number from 1 to {MAX_LEVEL}, or a list with one for each source, '
            f"not {value!r}"
        )
    return int(float(value))


def _parse_levels(value: Any) -> str | int | list[int]:
    if is_list(value):
        return list(map(_parse_level, value))
    return value if isinstance(value, str) and value == "auto" else _parse_level(value)


PARAMETERS = (
    Parameter(
        "levels", "auto", 'copies of every source, a list with one for each, or "auto"', parse=_parse_levels
    ),
    Parameter("budget", 5.0, "the work that the search may spend on a point, in rough seconds", low=0),
    Parameter("factoring", True, "use the rows that are linear once a known marginal factors out"),
    Parameter("generate", False, "generate the columns on demand, even if they are few enough to list"),
    MERGE,
)


@dataclass(frozen=True)
class Design:
    """Everything that decides an inflation's LP. `outcomes[n - 1]` are party n's, after merging."""

    network: Network
    levels: tuple[int, ...]
    outcomes: tuple[Groups, ...]
    factoring: bool

    @staticmethod
    def of(network: Network, settings: Mapping[str, Any]) -> Design:
        given = {parameter.name: parameter.default for parameter in PARAMETERS} | dict(settings)
        levels: Any = USUAL_LEVEL if given["levels"] == "auto" else given["levels"]
        if not is_list(levels):
            levels = [levels] * len(network.sources)
        if len(levels) != len(network.sources):
            raise InputError(
                f"witness.levels: {len(levels)} entries for {len(network.sources)} sources; "
                "give one for each, or one number for all"
            )
        factoring = given["factoring"] and 4 in given.get("classes", [4])
        return Design(network, tuple(levels), merged_outcomes(network, given["merge"]), factoring)

    @cached_property
    def parties(self) -> tuple[int, ...]:
        """Those that are inflated. A party with one outcome says nothing, so it is left out."""
        return tuple(n for n in self.network.parties if len(self.outcomes[n - 1]) > 1)

    def settings(self) -> dict[str, Any]:
        """Settings that give this design again."""
        return {
            "levels": list(self.levels),
            "factoring": self.factoring,
            "merge": merge_setting(self.outcomes),
        }
