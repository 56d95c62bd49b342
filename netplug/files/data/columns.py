"""Where the rows of a table keep what. A header is understood or refused, never passed over."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ...errors import InputError, located
from ...model.network import Network
from ..text import shown
from . import headings
from .headings import Kind, Role
from .labels import Slot, every_slot, listed, needed_slots
from .options import Request
from .strings import Strings
from .values import is_number

_SAMPLED = 40  # headings that tell a header from other text
_SPARE_COLUMNS = 500
_SIDES = {"left": "a", "right": "b"}
_INPUT_PAIRS = [("s", "t"), ("u", "v"), ("i", "j"), ("theta", "phi")]


@dataclass(frozen=True)
class Layout:
    """Columns by their index. With no values, a row is one round."""

    headings: Sequence[str]
    #: The column of each outcome and input. For party None, that of one string for all parties.
    slots: dict[Slot, int]
    #: For a party that has a column for each detector, the name of each.
    detectors: dict[int, dict[int, str]] = field(default_factory=dict)
    values: dict[int, Kind] = field(default_factory=dict)
    #: Where a row is a whole setting, the outcome that each column of values is for.
    outcomes: dict[int, str] = field(default_factory=dict)
    runs: tuple[int, ...] = ()
    unknown: tuple[int, ...] = ()
    #: Whether only custom tells inputs from outcomes: their order, or single letters.
    by_custom: bool = False

    @property
    def keys(self) -> list[int]:
        return [*self.slots.values(), *(i for own in self.detectors.values() for i in own)]

    def describe(self, values: dict[int, str]) -> str:
        """How the columns were read, given what became of the values."""
        meanings = {i: str(slot) for slot, i in self.slots.items()} | values
        meanings |= {i: f"a detector of party {n}" for n, own in self.detectors.items() for i in own}
        meanings |= dict.fromkeys(self.runs if self.values else (), "the run")
        names = [shown(name) if name else f"column {i}" for i, name in enumerate(self.headings, 1)]
        columns = listed([f"{name} = {meanings.get(i, 'ignored')}" for i, name in enumerate(names)], 16)
        return f"columns read as {columns}" + ("" if self.values else "; each row is one round")


def is_header(cells: Sequence[str]) -> bool:
    """Whether a row reads as column headings, be they right for the network or not."""
    names = [cell for cell in cells if cell]
    if len(names) < 2:
        return False
    # Outcomes such as L2 read as headings too, but their row has a number.
    known = (
        headings.value_kind(name) or headings.is_string(name) or headings.role(name)
        for name in names[:_SAMPLED]
    )
    return bool(headings.value_kind(names[-1])) or (
        not any(map(is_number, names)) and sum(map(bool, known)) > 1
    )


def from_header(network: Network, cells: Sequence[str]) -> Layout:
    """Columns go by their headings."""
    joint = min(math.prod(map(len, network.outcomes[:16])) * math.prod(network.inputs[:16]), 2**16)
    if len(cells) > 10 * len(network.parties) + joint + _SPARE_COLUMNS:
        raise InputError(
            f"{len(cells):,} columns are too many for this network; give one row for each outcome"
        )
    values = _value_columns(cells)
    free = {i: cell for i, cell in enumerate(cells) if i not in values}
    free |= _as_x_and_y(network, free)
    if len(network.parties) == 2:
        free |= {i: _SIDES[cell.lower()] for i, cell in free.items() if cell.lower() in _SIDES}
    layout = _long(network, cells, free, values)
    if layout is None or not (values or layout.detectors or len(layout.keys) == len(cells)):
        layout = _wide(network, cells) or layout or _unnamed(network, cells, values)
    if layout is None:
        raise InputError(
            f"cannot match the columns {shown(', '.join(cells))} to this network; head them "
            f"{listed(standard_headings(network))} and count, or say what each holds with --columns"
        )
    used = {*layout.keys, *layout.values}
    rest = [i for i in range(len(cells)) if i not in used]
    # An angle beside the number of a setting says nothing new.
    known = {i for i in rest if _is_aside(cells[i]) or ((r := headings.role(cells[i])) and r.is_input)}
    unknown = tuple(i for i in rest if i not in known or headings.hints_at_values(cells[i]))
    if unknown and (layout.outcomes or not layout.values):
        # It could hold the counts, or those of one more outcome.
        name = cells[unknown[0]]
        raise InputError(
            f"cannot tell what the column {shown(name)} holds; head it 'count' or 'probability' "
            f"if it has the values, or skip it with --columns {shown(name + '=_')}"
        )
    runs = tuple(i for i in rest if headings.is_run(cells[i]))
    letters = all(len(cells[i]) == 1 for i in layout.keys) and not layout.outcomes
    return replace(layout, runs=runs, unknown=unknown, by_custom=letters)


def understood(network: Network, cells: Sequence[str]) -> Layout | None:
    try:
        return from_header(network, cells)
    except InputError:
        return None


def layout_of(request: Request, header: Sequence[str] | None, width: int = 0) -> Layout:
    """The layout of a table with this header, or of this width with none, after what the user stated."""
    names, network = list(request.columns), request.network
    if request.renamed:
        known = {cell.casefold(): i for i, cell in enumerate(header or ())}
        names = list(header or ())
        for pair in request.renamed.items():
            old, new = pair if pair[0].casefold() in known else pair[::-1]
            if old.casefold() not in known:
                raise InputError(f"--columns: no column is headed {shown(pair[0])}; check the spelling")
            names[known[old.casefold()]] = new
    if not names:
        return from_header(network, header or ())
    if len(names) != (width := len(header or ()) or width):
        raise InputError(f"--columns names {len(names)} columns, but there are {width}; write _ to skip one")
    with located("--columns"):
        layout = from_header(network, names)
    if header and (own := understood(network, header)) and own.slots != layout.slots:
        request.warn(f"--columns overrules the header {shown(', '.join(header))}")
    return replace(layout, headings=header or [""] * width, by_custom=False)


def from_position(network: Network, cells: Sequence[str]) -> Layout | None:
    """The layout of a row with no header, if it has as many columns as a standard one."""
    *others, value = [i for i, cell in enumerate(cells) if cell]
    for slots in ([Slot(False, None)], needed_slots(network), every_slot(network)):
        if len(slots) == len(others):
            columns = dict(zip(slots, others, strict=True))
            return Layout([""] * len(cells), columns, values={value: None}, by_custom=len(slots) > 1)
    return None


def standard_headings(network: Network) -> list[str]:
    """The headings of one column a party, then one an input."""
    return [f"{letter}{n}" for letter in ("ax" if network.has_inputs else "a") for n in network.parties]


def _is_aside(heading: str) -> bool:
    return headings.is_aside(heading) or heading.lower() in ("i", "e") or bool(headings.value_kind(heading))


def _value_columns(cells: Sequence[str]) -> dict[int, Kind]:
    plain, lesser = (
        {i: kind for i, cell in enumerate(cells) for kind in headings.value_kind(cell, lesser)}
        for lesser in (False, True)
    )
    return plain if set(plain.values()) - {"total"} else lesser | plain


def _as_x_and_y(network: Network, free: dict[int, str]) -> dict[int, str]:
    """The other pairs of letters that stand for two inputs, where nothing else does."""
    asked = [n for n in network.parties if network.inputs[n - 1] > 1]
    if len(asked) == 2 and not any((r := headings.role(c)) and r.is_input and r.party for c in free.values()):
        where = {cell.lower(): i for i, cell in free.items()}
        for pair in _INPUT_PAIRS:
            if all(name in where for name in pair):
                return {where[name]: "x" if name == pair[0] else "y" for name in pair}
    return {}


def _long(
    network: Network, cells: Sequence[str], free: dict[int, str], values: dict[int, Kind]
) -> Layout | None:
    """A row is one entry, or one round."""
    strings = [i for i, cell in free.items() if headings.is_string(cell)]
    if len(strings) == 1:
        # Columns of single outcomes beside the string can only repeat it.
        others = {i: cell for i, cell in free.items() if (r := headings.role(cell)) and r.is_input}
        inputs = _slots(network, others, []) if others else {}
        if inputs is not None:
            return Layout(cells, {Slot(False, None): strings[0], **inputs}, values=values)
    ways = []
    for detectors in _detectors(network, free):
        taken = {i for own in detectors.values() for i in own}
        others = {i: cell for i, cell in free.items() if i not in taken}
        slots = _slots(network, others, [n for n in network.parties if n not in detectors])
        if slots is not None:
            ways.append(Layout(cells, slots, detectors, values))
    return max(ways, key=lambda layout: len(layout.keys), default=None)


def _detectors(network: Network, free: dict[int, str]) -> list[dict[int, dict[int, str]]]:
    """The ways in which some parties may have a column for each detector. The first is that none has."""
    ways: list[dict[int, dict[int, str]]] = [{}]
    readings = {
        i: headings.detector(c) for i, c in free.items() if not ((r := headings.role(c)) and r.is_input)
    }
    for choice in (0, -1):
        found: dict[int, dict[int, str]] = {}
        for i, pairs in readings.items():
            if pairs:
                found.setdefault(pairs[choice][0], {})[i] = pairs[choice][1]
        found = {n + (0 in found): own for n, own in found.items()}
        distinct = all(1 < len(own) == len({name.upper() for name in own.values()}) for own in found.values())
        if found and distinct and max(found) <= len(network.parties):
            ways.append(found)
    return ways


def _wide(network: Network, cells: Sequence[str]) -> Layout | None:
    """A row is one setting, with a column for each joint outcome."""
    strings, outcomes, values = Strings(network), {}, {}
    for i, cell in enumerate(cells):
        for text, kind in headings.joint_outcome(cell):
            if i not in outcomes and strings.is_outcome(text):
                outcomes[i], values[i] = text, kind
    others = {i: cell for i, cell in enumerate(cells) if i not in outcomes}
    barred = all("|" in text for text in outcomes.values())
    slots = {} if barred or not network.has_inputs else _slots(network, others, [])
    if len(outcomes) < 2 or len(set(values.values())) > 1 or slots is None:
        return None
    if network.has_inputs and not barred and len(outcomes) < math.prod(map(len, network.outcomes)):
        raise InputError(
            f"only {len(outcomes)} joint outcomes have a column. Leaving rounds out can fake a violation, so "
            "give every one, be it all zeros"
        )
    return Layout(cells, slots, values=values, outcomes=outcomes)


def _unnamed(network: Network, cells: Sequence[str], values: dict[int, Kind]) -> Layout | None:
    """Headings that say nothing will do where no input could be taken for an outcome."""
    named = [i for i, cell in enumerate(cells) if cell and i not in values]
    for others in ([i for i in named if not headings.is_aside(cells[i])], named) if values else ():
        roles = [headings.role(cells[i]) or Role(None, None) for i in others]
        if len(others) == 1 and not roles[0].party:
            return Layout(cells, {Slot(False, None): others[0]}, values=values)
        # Eve may be the third of three, but a heading that names another party or an input is not overruled.
        agree = (
            (r.party in (None, n) or ((r.party or 0) > len(others) and not r.numbered))
            and not (r.is_input and (r.party or len(cells[i]) > 1))
            for n, (i, r) in enumerate(zip(others, roles, strict=True), 1)
        )
        if len(others) == len(network.parties) and not network.has_inputs and all(agree):
            return Layout(cells, dict(zip(needed_slots(network), others, strict=True)), values=values)
    return None


def _slots(network: Network, free: dict[int, str], answering: Sequence[int]) -> dict[Slot, int] | None:
    """The column of each input and of the outcomes of these parties; None if any is missing or in doubt."""
    asked = [n for n in network.parties if network.inputs[n - 1] > 1]
    roles = _completed(network, free, asked, answering)
    needed = {*(Slot(False, n) for n in answering), *(Slot(True, n) for n in asked)}
    allowed = {*needed, *(Slot(True, n) for n in network.parties)}
    plain = [(Slot(bool(r.is_input), r.party), i) for i, r in roles.items() if not r.lesser]
    joint = Slot(True, None)
    if asked and not any(r.is_input and r.party for r in roles.values()):
        needed = allowed = {slot for slot in needed if not slot.is_input} | {joint}
    missing = needed - {slot for slot, _ in plain}
    found = plain + [(s, i) for i, r in roles.items() if (s := Slot(bool(r.is_input), r.party)) in missing]
    slots = dict(found)
    return slots if len(slots) == len(found) and needed <= slots.keys() <= allowed else None


def _completed(
    network: Network, free: dict[int, str], asked: Sequence[int], answering: Sequence[int]
) -> dict[int, Role]:
    """The role of each heading, with what the other headings settle filled in."""
    size = len(network.parties)
    roles = {i: r for i, cell in free.items() if (r := headings.role(cell))}
    # An index i or a correlator E is no party of a network much too small for it.
    roles = {i: r for i, r in roles.items() if not (_is_aside(free[i]) and (r.party or 0) > size + 1)}
    if any(r.numbered and r.party == 0 for r in roles.values()):
        roles = {i: r._replace(party=(r.party or 0) + 1) if r.numbered else r for i, r in roles.items()}
    # A bare name is the outcome, unless that stands elsewhere.
    said = {r.party for r in roles.values() if r.is_input is False and not r.lesser}
    said |= {r.party for r in roles.values() if r.is_input is False} - _inputs_of(roles)
    open_parties = set(answering) - said
    roles = {
        i: r._replace(is_input=r.party not in open_parties and r.party in asked) if r.is_input is None else r
        for i, r in roles.items()
    }
    # Headings that name no party go in order. So do x and y, where the second party has no input.
    for is_input, orders in ((False, [answering]), (True, [asked, network.parties])):
        own = {i: r for i, r in roles.items() if r.is_input == is_input and not (r.lesser and not r.party)}
        lettered = is_input and [free[i].lower() for i in own] == ["x", "y"] and len(asked) == 2
        order = next((order for order in orders if len(order) == len(own)), None)
        if order and (
            lettered or all(r.party in (None, n) for r, n in zip(own.values(), order, strict=True))
        ):
            roles |= {i: r._replace(party=n) for (i, r), n in zip(own.items(), order, strict=True)}
    return roles


def _inputs_of(roles: dict[int, Role]) -> set[int | None]:
    return {r.party for r in roles.values() if r.is_input}
