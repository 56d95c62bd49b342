"""What each column of a table holds, from its heading or its position."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_lowercase
from typing import NamedTuple

from ...errors import InputError
from ...model.network import Network
from ..text import shown
from .values import Kind, is_number

_VALUES: dict[str, Kind] = {
    "counts?|n|events|coincidences?( counts?)?|shots|occurrences": "count",
    "(n|num|raw|number of) (counts|events)": "count",
    "p|pr|probs?|probability|probabilities": "probability",
    "(p |prob |probability )?(in )?(%|percent|percentage)": "percent",
    "values?|freq|frequency|frequencies": None,
}
_STRING = re.compile("(outcome|output|result|pattern|bitstring)s?( inputs?)?")
_OUTCOME_WORDS = {"outcome", "output", "out", "result", "party"}
_INPUT_WORDS = {"input", "in", "setting", "basis"}
_NAMES = {name: n for n, name in enumerate(ascii_lowercase[:13], 1)} | {
    "alice": 1,
    "bob": 2,
    "charlie": 3,
    "carol": 3,
    "dave": 4,
    "david": 4,
}
_INPUT_NAMES = {"x": 1, "y": 2, "z": 3}


@dataclass(frozen=True)
class Layout:
    """Where a row keeps its entry. `keys` is one column of outcome strings, or as `Labels.from_cells` takes
    them, with None for an input that has no column."""

    keys: tuple[int | None, ...]
    value: int
    kind: Kind
    width: int


class _Role(NamedTuple):
    is_input: bool
    party: int | None


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|[0-9]{1,9}|%", heading.lower())


def value_kind(heading: str) -> list[Kind]:
    """What values this heading announces: a list of one kind, or an empty one."""
    name = " ".join(_words(heading))
    return [kind for pattern, kind in _VALUES.items() if re.fullmatch(pattern, name)]


def _is_string(heading: str) -> bool:
    return bool(_STRING.fullmatch(" ".join(_words(heading))))


def _role(heading: str) -> _Role | None:
    """Read `b`, `y`, `Bob`, `a2`, `x_2`, `party 2` or `setting B`."""
    words = _words(heading)
    is_input = bool(_INPUT_WORDS.intersection(words))
    rest = [word for word in words if word not in _OUTCOME_WORDS | _INPUT_WORDS]
    match rest:
        case [name] if name in _INPUT_NAMES:
            return _Role(True, _INPUT_NAMES[name])
        case [name] if name in _NAMES:
            return _Role(is_input, _NAMES[name])
        case ["x", name] if name in _NAMES:
            return _Role(True, _NAMES[name])
        case [number] if number.isdecimal():
            return _Role(is_input, int(number))
        case [stem, number] if number.isdecimal():
            return _Role(is_input or stem in ("x", "s"), int(number))
    return _Role(is_input, None) if len(rest) < len(words) else None


def is_header(cells: Sequence[str]) -> bool:
    """Whether a row reads as column headings."""
    names = [cell for cell in cells if cell]
    if len(names) < 2:
        return False
    # Outcomes such as L2 read as headings too, but their row has a number.
    known = sum(bool(value_kind(name) or _is_string(name) or _role(name)) for name in names)
    return bool(value_kind(names[-1])) or (known > 1 and not any(map(is_number, names)))


def from_header(network: Network, cells: Sequence[str]) -> Layout:
    """Columns go by their headings; headings that name no party must stand in the standard order."""
    value, kind = _value_column(cells)
    others = [i for i, cell in enumerate(cells) if cell and not value_kind(cell)]
    roles = _counted_from_one({i: _role(cells[i]) for i in others if not _is_string(cells[i])})
    strings = [i for i in others if _is_string(cells[i])]
    keys: tuple[int | None, ...] | None = None
    if len(strings) == 1 and not any(role and role.is_input for role in roles.values()):
        keys = (strings[0],)
    elif not strings:
        keys = _by_name(network, roles) or _by_position(network, roles)
    if keys is None:
        raise InputError(
            f"cannot match the columns {shown(', '.join(cells[i] for i in others))} to this network; "
            f"head them {_advice(network)}"
        )
    return Layout(keys, value, kind, max(i for i, cell in enumerate(cells) if cell) + 1)


def from_first_row(network: Network, cells: Sequence[str]) -> Layout | None:
    """The layout of a table with no header, if it has as many columns as a standard one."""
    *others, value = [i for i, cell in enumerate(cells) if cell]
    keys = _by_position(network, dict.fromkeys(others))
    return None if keys is None else Layout(keys, value, None, value + 1)


def standard_headings(network: Network) -> list[str]:
    """The headings of one column a party, then one an input."""
    return [f"{letter}{n}" for letter in ("ax" if network.has_inputs else "a") for n in network.parties]


def _advice(network: Network) -> str:
    names = standard_headings(network)
    listed = ", ".join(names if len(names) <= 12 else [*names[:2], "...", names[-1]])
    return f"{listed}, or give one column 'outcome'"


def _value_column(cells: Sequence[str]) -> tuple[int, Kind]:
    found = [(i, kind) for i, cell in enumerate(cells) for kind in value_kind(cell)]
    # Probabilities beside counts are frequencies, and only the counts show how far to trust them.
    found = [(i, kind) for i, kind in found if kind == "count"] or found
    if not found:
        raise InputError(
            "no column is headed 'probability' or 'count'; give the values one of these headings"
        )
    if len(found) > 1:
        raise InputError(
            f"{shown(cells[found[0][0]])} and {shown(cells[found[1][0]])} both hold values; keep one"
        )
    return found[0]


def _counted_from_one(roles: dict[int, _Role | None]) -> dict[int, _Role | None]:
    if _Role(False, 0) not in roles.values():
        return roles
    return {
        i: role._replace(party=role.party + 1) if role and role.party is not None else role
        for i, role in roles.items()
    }


def _every_role(network: Network) -> list[_Role]:
    return [_Role(is_input, n) for is_input in (False, True) for n in network.parties]


def _needed_roles(network: Network) -> list[_Role]:
    asked = [n for n in network.parties if network.inputs[n - 1] > 1]
    return [_Role(False, n) for n in network.parties] + [_Role(True, n) for n in asked]


def _by_name(network: Network, roles: dict[int, _Role | None]) -> tuple[int | None, ...] | None:
    named = [(role, i) for i, role in roles.items() if role]
    columns, every = dict(named), _every_role(network)
    if len(columns) < len(named) or not set(_needed_roles(network)) <= columns.keys() <= set(every):
        return None
    return tuple(map(columns.get, every))


def _by_position(network: Network, roles: dict[int, _Role | None]) -> tuple[int | None, ...] | None:
    if len(roles) == 1 and not any(roles.values()):
        return tuple(roles)
    for order in (_needed_roles(network), _every_role(network)):
        if len(order) == len(roles) and all(
            role in (None, expected, _Role(expected.is_input, None))
            for role, expected in zip(roles.values(), order, strict=True)
        ):
            return _by_name(network, dict(zip(roles, order, strict=True)))
    return None
