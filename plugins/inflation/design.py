"""The settings of an inflation, checked against a network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, TypeAlias

from netplug import InputError, Network, Parameter

#: A party's outcomes after merging, each as the labels that it stands for.
Groups: TypeAlias = tuple[tuple[str, ...], ...]

_MERGE_FORM = (
    'give groups of outcome labels, such as [["0", "1"], ["2", "3"]], or one such list for each party'
)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple)


def _by_party(merge: Sequence[Any]) -> bool:
    return any(not entry or _is_list(entry[0]) for entry in merge)


def _parse_groups(groups: Sequence[Any]) -> list[list[str]]:
    if not all(_is_list(group) and group for group in groups):
        raise InputError(_MERGE_FORM)
    labels = [label for group in groups for label in group]
    if any(isinstance(label, bool) or not isinstance(label, str | Integral) for label in labels):
        raise InputError(_MERGE_FORM)
    if len(set(map(str, labels))) < len(labels):
        raise InputError(f"{list(groups)} names an outcome twice; put each in one group at most")
    return [list(map(str, group)) for group in groups]


def _parse_merge(value: Any) -> list[Any]:
    if not _is_list(value) or not all(map(_is_list, value)):
        raise InputError(_MERGE_FORM)
    return list(map(_parse_groups, value)) if _by_party(value) else _parse_groups(value)


PARAMETERS = (
    # Row names write a copy's number as one digit.
    Parameter("levels", 2, "copies of every source, or a list with one for each", low=1, high=9, each=True),
    Parameter("factoring", True, "use the rows that are linear once a known marginal factors out"),
    Parameter(
        "merge",
        None,
        "groups of outcome labels to treat as one outcome, for all parties or party by party",
        parse=_parse_merge,
    ),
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
        levels, merge = given["levels"], given["merge"] or []
        if not _is_list(levels):
            levels = [levels] * len(network.sources)
        if len(levels) != len(network.sources):
            raise InputError(
                f"witness.levels: {len(levels)} entries for {len(network.sources)} sources; "
                "give one for each, or one number for all"
            )
        if not _by_party(merge):
            merge = [merge] * len(network.parties)
        if len(merge) != len(network.parties):
            raise InputError(
                f"witness.merge: {len(merge)} lists of groups for {len(network.parties)} parties; "
                "give one for each, with [] for a party that keeps its outcomes"
            )
        outcomes = tuple(map(_merged, network.parties, network.outcomes, merge))
        return Design(network, tuple(levels), outcomes, given["factoring"])

    @cached_property
    def parties(self) -> tuple[int, ...]:
        """Those that are inflated. A party with one outcome says nothing, so it is left out."""
        return tuple(n for n in self.network.parties if len(self.outcomes[n - 1]) > 1)

    def settings(self) -> dict[str, Any]:
        """Settings that give this design again."""
        merge = [[list(group) for group in groups if len(group) > 1] for groups in self.outcomes]
        return {
            "levels": list(self.levels),
            "factoring": self.factoring,
            "merge": merge if any(merge) else None,
        }


def _merged(party: int, labels: tuple[str, ...], groups: Sequence[Sequence[str]]) -> Groups:
    """The groups and the labels that none of them names, in the network's order."""
    group_of = {label: group[0] for group in groups for label in group}
    if strangers := [label for label in group_of if label not in labels]:
        raise InputError(
            f"witness.merge: party {party} has no outcome {strangers[0]!r}; choose from {', '.join(labels)}, "
            "and give one list of groups for each party if their outcomes differ"
        )
    members: dict[str, list[str]] = {}
    for label in labels:
        members.setdefault(group_of.get(label, label), []).append(label)
    return tuple(map(tuple, members.values()))
