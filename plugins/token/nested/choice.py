"""The nested test's settings, and which cycles they choose."""

import itertools
from collections.abc import Iterator, Mapping
from functools import cached_property
from numbers import Integral
from typing import Any

from netplug import Behavior, Constraint, Counts, InputError, Parameter, Table

from ...common.arrays import is_list
from ..clicks import Parties
from ..form import TokenForm
from . import rows
from .cycles import LENGTHS, find, sources_of
from .space import FAMILY, NestedSpace
from .square import Square

#: Each cycle can take seconds, so only so many that differ are tried unasked.
MAX_CYCLES = 12


def _cycle(value: Any) -> Any:
    if isinstance(value, str) and value == "auto":
        return value
    numbers = is_list(value) and all(isinstance(n, Integral) and not isinstance(n, bool) for n in value)
    if not numbers or len(value) not in LENGTHS or len(set(value)) < len(value):
        raise InputError(
            f'give "auto", or {LENGTHS[0]} to {LENGTHS[-1]} distinct parties in their order round the cycle, '
            f"such as [2, 3, 6, 5], not {value!r}"
        )
    return list(map(int, value))


def _label(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise InputError(f'give the label of an outcome, such as "L", not {value!r}')
    return str(value)


PARAMETERS = (
    Parameter("nested", False, "also test what happens inside a strategy, on cycles of parties"),
    Parameter("cycle", "auto", "a list of parties runs the nested test alone, on that cycle", parse=_cycle),
    Parameter("marked", "auto", "the click that the nested test tells from the others", parse=_label),
)

CONSTRAINTS = (
    Constraint(
        "path", "a path of parties answers as the data say, under each orientation", FAMILY, 4, rows.paths
    ),
    Constraint("original", "the inflation contains the cycle", FAMILY, 4, rows.original),
    Constraint("factoring", "copies that share no source are independent", FAMILY, 4, rows.factoring),
)


class _Catalogue:
    """The cycles within one window of one token form, and the spaces built on them so far."""

    def __init__(self, form: TokenForm, window: Parties) -> None:
        self._form, self._window = form, frozenset(window)
        self._cycles: dict[int, tuple[Parties, ...]] = {}
        self._spaces: dict[tuple[Parties, str, bool], NestedSpace] = {}

    @cached_property
    def _square(self) -> Square:
        return Square()

    @cached_property
    def has_cycle(self) -> bool:
        return any(any(find(self._form.network, length, self._window)) for length in LENGTHS)

    def cycles(self) -> Iterator[tuple[Parties, ...]]:
        """Those of each length. The longest give the weakest test, so they come only if no others do."""
        for length in LENGTHS:
            if length == LENGTHS[-1] and any(self._cycles[shorter] for shorter in LENGTHS[:-1]):
                return
            if length not in self._cycles:
                found = set(find(self._form.network, length, self._window))
                # Among equals, a compact cycle reads best.
                self._cycles[length] = tuple(sorted(found, key=lambda cycle: (max(cycle) - cycle[0], cycle)))
            yield self._cycles[length]

    def space(self, cycle: Parties, label: str, rough: bool) -> NestedSpace:
        if (key := (cycle, label, rough)) not in self._spaces:
            sources_of(self._form.network, cycle)
            marked = [self._marked(n, label) for n in cycle]
            space = self._spaces[key] = NestedSpace(self._form, cycle, marked, self._square, rough)
            space.inconclusive_advice = self._advice(space, cycle)
        return self._spaces[key]

    def _advice(self, space: NestedSpace, cycle: Parties) -> str:
        words = ["the nested test shows nothing"]
        if len(self._form.network.outcomes[cycle[0] - 1]) > 3 and space.labels[0] != "L":
            words.append(f"it tells {space.labels[0]} from other clicks, and `marked` picks another")
        if sum(map(len, self._cycles.values())) > MAX_CYCLES:
            words.append(f"it tries at most {MAX_CYCLES} cycles that differ, and `cycle` picks any other")
        return "; ".join(words)

    def _marked(self, party: int, label: str) -> int:
        """By default the first click that is named by a letter, as detectors are, or else the first."""
        labels = self._form.network.outcomes[party - 1]
        clicks = [own for a, own in enumerate(labels) if a != self._form.silent[party - 1]]
        if label == "auto":
            return labels.index(min(clicks, key=lambda own: not (len(own) == 1 and own.isalpha())))
        if label not in clicks:
            raise InputError(
                f"witness.marked: party {party} has no click {label!r}; choose from {', '.join(clicks)}"
            )
        return labels.index(label)


def _catalogue(form: TokenForm, settings: Mapping[str, Any]) -> _Catalogue:
    window = () if isinstance(settings["window"], str) else tuple(settings["window"])
    known: dict[Parties, _Catalogue] = form.derived.setdefault(FAMILY, {})
    if window not in known:
        known[window] = _Catalogue(form, window or form.network.parties)
    return known[window]


def spaces(form: TokenForm, behavior: Behavior, settings: Mapping[str, Any]) -> Iterator[NestedSpace]:
    """Those that the settings ask for, built one at a time. Bad settings are refused at once."""
    if not settings["nested"] and settings["cycle"] == "auto":
        return iter(())
    if settings["postselect"]:
        raise InputError("the nested test needs every round; leave out either nested or postselect")
    catalogue = _catalogue(form, settings)
    found = (cycle for alike in catalogue.cycles() if alike for cycle in behavior.distinct(alike))
    chosen = itertools.islice(found, MAX_CYCLES) if settings["cycle"] == "auto" else [settings["cycle"]]
    return (catalogue.space(tuple(cycle), settings["marked"], _rough(behavior)) for cycle in chosen)


def _rough(behavior: Behavior) -> bool:
    if not isinstance(behavior, Table):
        return isinstance(behavior, Counts)
    return bool(behavior.enclosure((1,)).radius.max() > 1e-7)


def advice(form: TokenForm, settings: Mapping[str, Any]) -> str:
    """What to say of the nested test when the token LP shows nothing."""
    if _catalogue(form, settings).has_cycle:
        return "" if settings["nested"] else "set nested = true for a stronger test"
    place = "on this network" if isinstance(settings["window"], str) else "in this window"
    needs = f"a cycle of {LENGTHS[0]} to {LENGTHS[-1]} parties with two sources each"
    return f"the nested test needs {needs}, and there is none {place}" if settings["nested"] else ""
