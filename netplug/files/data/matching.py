"""Which written label is which outcome or input, decided for all sources together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NoReturn, TypeAlias

import numpy as np

from ...errors import InputError
from ..text import shown
from . import headings
from .labels import Slot, as_stated, by_basis, listed, matched, plain
from .listing import Listing

Indices: TypeAlias = dict[Slot, Mapping[str, int]]


def match(listings: Sequence[Listing]) -> list[Indices]:
    """The index of each label of each listing. One file alone may show too few labels to tell."""
    found = [_stated(listing, alone=len(listings) == 1) for listing in listings]
    pools: dict[tuple[bool, tuple[str, ...]], dict[Slot, list[int]]] = defaultdict(lambda: defaultdict(list))
    for k, listing in enumerate(listings):
        for slot in listing.columns:
            if slot not in found[k]:
                pools[slot.is_input, slot.labels(listing.request.network)][slot].append(k)
    for (is_input, labels), slots in pools.items():
        # Parties that are alike are named alike, if that can be.
        texts = {text for slot, own in slots.items() for k in own for text in listings[k].columns[slot].texts}
        shared = matched(texts, labels, is_input, sort=False)
        for slot, own in slots.items():
            each = [shared] * len(own) if shared else _match(slot, labels, [listings[k] for k in own])
            for k, indices in zip(own, each, strict=True):
                found[k][slot] = indices
    for listing, own_indices in zip(listings, found, strict=True):
        _check_letters(listing)
        _report(listing, own_indices)
    return found


def _match(slot: Slot, labels: Sequence[str], listings: Sequence[Listing]) -> list[Mapping[str, int]]:
    each = [listing.columns[slot].texts for listing in listings]
    texts = {text for own in each for text in own}
    joint = matched(texts, labels, slot.is_input, sort=True)
    if not joint and len(labels) == 2 and not slot.is_input:
        joint = _by_basis(slot, texts, listings)
    if joint:
        return [joint] * len(each)
    # Counting from 1 in one file and from 0 in another leaves no choice, if each shows all its labels.
    counted = [as_stated(own, [str(i + 1) for i in range(len(labels))]) for own in each]
    apart = [
        c if len(c) == len(own) else as_stated(own, labels) for c, own in zip(counted, each, strict=True)
    ]
    whole = (
        len(a) == len(own) and len(set(a.values())) == len(labels) for a, own in zip(apart, each, strict=True)
    )
    if all(whole) and labels[0] == "0" and all(map(str.isdecimal, labels)):
        return list(apart)
    _refuse(slot, labels, listings)


def _by_basis(slot: Slot, texts: set[str], listings: Sequence[Listing]) -> dict[str, int] | None:
    """H and V at one input, D and A at another."""
    sides, bases = by_basis(texts), dict[str, int]()
    for listing in listings:
        outcomes, inputs = listing.columns[slot], listing.columns.get(Slot(True, slot.party))
        if not (sides and inputs):
            return None
        for a, x in np.unique([outcomes.codes, inputs.codes], axis=1).T:
            basis = sides[outcomes.texts[a]] // 2
            if bases.setdefault(plain(inputs.texts[x]), basis) != basis:
                return None
    return sides and {text: side % 2 for text, side in sides.items()}


def _refuse(slot: Slot, labels: Sequence[str], listings: Sequence[Listing]) -> NoReturn:
    seen = sorted({text for listing in listings for text in listing.columns[slot].texts})
    known = as_stated(seen, labels)
    # The rarest label is the likeliest slip.
    _, k, text = min(
        (int(count), k, text)
        for k, column in enumerate(listing.columns[slot] for listing in listings)
        for text, count in zip(column.texts, np.bincount(column.codes), strict=True)
        if text not in known
    )
    listing = listings[k]
    what = "input" if slot.is_input else "outcome"
    raise InputError(
        f"{listing.request.name}: {listing.place(slot, text)}: {shown(text)} is not an {slot}, whose {what}s "
        f"are {listed(labels)}; the data have {listed([shown(t) for t in seen])}. Correct it, or list their "
        f"labels in that order: --labels {slot.heading}=..., or {what}s=... for every party"
    )


def _stated(listing: Listing, alone: bool) -> Indices:
    request, layout = listing.request, listing.layout
    headed = {layout.headings[i].casefold(): slot for slot, i in layout.slots.items()}
    named = {key: headed.get(key.casefold()) or _slot(key) for key in request.labels}
    found: Indices = {}
    # What is said of one party overrules what is said of all.
    wanted: dict[Slot, str] = {}
    for key, said in sorted(named.items(), key=lambda item: item[1].party or 0):
        slots = [s for s in listing.columns if s.is_input == said.is_input and said.party in (None, s.party)]
        if not slots and alone:
            raise InputError(f"{request.name}: --labels: the data have no {said}; check {shown(key)}")
        wanted |= {s: key for s in slots if said.party or len(s.labels(request.network)) > 1}
    for slot, key in wanted.items():
        labels, texts = slot.labels(request.network), listing.columns[slot].texts
        pairs = [
            (name.strip(), i) for i, entry in enumerate(request.labels[key]) for name in entry.split("|")
        ]
        names = [name for name, _ in pairs]
        if len(request.labels[key]) != len(labels) or len({name.upper() for name in names}) < len(names):
            raise InputError(
                f"--labels {key}: give {len(labels)} different labels for the {slot}, one for each of "
                f"{listed(labels)}; join with | those that count as one"
            )
        own = as_stated(texts, names)
        if len(own) == len(texts):
            found[slot] = {text: pairs[i][1] for text, i in own.items()}
        elif alone or len(as_stated(texts, labels)) < len(texts):
            text = next(text for text in texts if text not in own)
            place = f"{request.name}: {listing.place(slot, text)}"
            raise InputError(f"{place}: {shown(text)} is not among --labels {key}; correct one of the two")
    return found


def _slot(key: str) -> Slot:
    if role := headings.role(key):
        return Slot(bool(role.is_input), role.party)
    raise InputError(f"--labels: {shown(key)} is no outcome or input; write a, x, a3, outcomes or inputs")


def _check_letters(listing: Listing) -> None:
    """Some authors call the inputs a, b and the outcomes x, y."""
    signed = {
        slot.is_input
        for slot, column in listing.columns.items()
        if set(map(plain, column.texts)) in ({"1", "-1"}, {"+", "-"})
    }
    if listing.layout.by_custom and signed == {True}:
        raise InputError(
            f"{listing.request.name}: the columns taken for inputs hold signs, as outcomes do; say which are "
            "the outcomes a, b and the inputs x, y with --columns"
        )


def _report(listing: Listing, found: Indices) -> None:
    renamed: dict[str, list[str]] = defaultdict(list)
    for slot, column in listing.columns.items():
        labels, own = slot.labels(listing.request.network), found[slot]
        pairs = sorted((own[text], text) for text in column.texts)
        if as_stated(column.texts, labels) != {text: i for i, text in pairs}:
            renamed[listed([f"{shown(text)} as {labels[i]}" for i, text in pairs])].append(str(slot))
    for change, slots in renamed.items():
        listing.request.say(f"{listed(slots, 4)}: read {change}")
