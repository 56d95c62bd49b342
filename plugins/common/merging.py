"""The witness setting `merge`, which treats several outcomes as one."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, TypeAlias

from netplug import InputError, Network, Parameter

from .arrays import is_list

#: A party's outcomes after merging, each as the labels that it stands for.
Groups: TypeAlias = tuple[tuple[str, ...], ...]

_MERGE_FORM = (
    'give groups of outcome labels, such as [["0", "1"], ["2", "3"]], or one such list for each party'
)


def _by_party(merge: Sequence[Any]) -> bool:
    return any(not len(entry) or is_list(entry[0]) for entry in merge)


def _parse_groups(groups: Sequence[Any]) -> list[list[str]]:
    if not all(is_list(group) and len(group) for group in groups):
        raise InputError(_MERGE_FORM)
    labels = [label for group in groups for label in group]
    if any(isinstance(label, bool) or not isinstance(label, str | Integral) for label in labels):
        raise InputError(_MERGE_FORM)
    if len(set(map(str, labels))) < len(labels):
        raise InputError(f"{list(groups)} names an outcome twice; put each in one group at most")
    return [list(map(str, group)) for group in groups]


def _parse_merge(value: Any) -> list[Any]:
    if not is_list(value) or not all(map(is_list, value)):
        raise InputError(_MERGE_FORM)
    return list(map(_parse_groups, value)) if _by_party(value) else _parse_groups(value)


MERGE = Parameter(
    "merge",
    None,
    "groups of outcome labels to treat as one outcome, for all parties or party by party",
    parse=_parse_merge,
)


def merged_outcomes(network: Network, merge: Sequence[Any] | None) -> tuple[Groups, ...]:
    """Each party's outcomes under this value of the setting."""
    merge = merge or []
    if not _by_party(merge):
        merge = [merge] * len(network.parties)
    if len(merge) != len(network.parties):
        raise InputError(
            f"witness.merge: {len(merge)} lists of groups for {len(network.parties)} parties; "
            "give one for each, with [] for a party that keeps its outcomes"
        )
    # The parties of a large network are mostly alike, and share one answer.
    keys = [(labels, repr(groups)) for labels, groups in zip(network.outcomes, merge, strict=True)]
    found: dict[object, Groups] = {}
    for party, key, groups in zip(network.parties, keys, merge, strict=True):
        if key not in found:
            found[key] = _merged(party, key[0], groups)
    return tuple(found[key] for key in keys)


def merge_setting(outcomes: Sequence[Groups]) -> list[Any] | None:
    """The value of the setting that gives these outcomes again."""
    merge = [[list(group) for group in groups if len(group) > 1] for groups in outcomes]
    return merge if any(merge) else None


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
