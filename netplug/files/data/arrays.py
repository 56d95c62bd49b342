"""Dense arrays, whose axes are outcomes and then inputs unless the user says otherwise."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._typing import Array
from ...errors import InputError, amount
from ...model.network import Network
from ...model.observations import MAX_SHOTS, Entries, are_whole
from .cells import Column
from .columns import understood
from .headings import Kind
from .labels import Slot, every_slot, listed, needed_slots
from .options import Request
from .values import Numbers

_ZEROS_KEPT = 2**16  # in a small table, a zero keeps the precision that it was written with
_SIGNALS, _QUIET = 5.0, 3.0  # standard deviations


class Stretch(NamedTuple):
    """Some values in a row, and the words for where each stands."""

    column: Column
    place: Callable[[int], str]


def _sizes(network: Network) -> tuple[int, ...]:
    return (*map(len, network.outcomes), *network.inputs)


def axes_of(request: Request) -> list[int] | None:
    """The order of the axes, counted as in the standard order; None if the stated columns are no axes."""
    slots = every_slot(request.network)
    if not request.columns:
        return list(range(len(slots)))
    layout = understood(request.network, request.columns)
    if not layout or len(layout.slots) < len(request.columns) or not all(s.party for s in layout.slots):
        return None
    axis = {slot: i for i, slot in enumerate(slots)}
    stated = [axis.pop(slot) for slot in sorted(layout.slots, key=layout.slots.__getitem__)]
    return [*stated, *axis.values()]


def fits(request: Request, shape: Sequence[int]) -> bool:
    """Whether this is the shape of the network's array. Programs drop and add axes of length 1."""
    axes, sizes = axes_of(request), _sizes(request.network)
    return axes is not None and [n for n in shape if n != 1] == [sizes[i] for i in axes if sizes[i] > 1]


def wrong_shape(request: Request, shape: Sequence[int]) -> InputError:
    network, axes = request.network, axes_of(request)
    needed = network.shape(network.parties)
    if axes and request.columns:
        needed = tuple(_sizes(network)[i] for i in axes[: len(request.columns)])
    return InputError(
        f"the array has shape {tuple(shape)} but this network needs ({listed(list(map(str, needed)), 24)}): "
        "an axis for each party's outcome, then for each input; or name its axes or columns with --columns"
    )


def from_array(request: Request, array: Array) -> Entries:
    """Integers are counts, and so are whole numbers that are too large to be probabilities."""
    network, axes = request.network, axes_of(request) or []
    sizes = _sizes(network)
    long = [i for i in axes if sizes[i] > 1]
    array = array.reshape([sizes[i] for i in long]).transpose(np.argsort(long))
    entries = Entries.from_array(network, array.reshape(network.shape(network.parties)))
    values = entries.values
    if values.dtype.kind == "f":
        total = values.sum(dtype=np.longdouble)
        if total > math.prod(network.inputs) + 0.5 and are_whole(values):
            if total > MAX_SHOTS or values.max() > 2 ** (np.finfo(values.dtype).nmant + 1):
                raise InputError(f"counts this large lose digits as {values.dtype}; save them as integers")
            entries = replace(entries, values=np.round(values).astype(np.int64))
    return _announced(request, entries, axes)


def from_text(request: Request, stretches: Iterable[Stretch], kind: Kind = None) -> Entries:
    """The array whose values, in C order, are these written numbers."""
    network, axes = request.network, axes_of(request)
    if axes is None:
        raise InputError("--columns: these data are one array; name only its axes, as in x,y,a,b")
    size, numbers, cells, done = math.prod(_sizes(network)), Numbers(kind), [], 0
    for column, place in stretches:
        if done + len(column.codes) <= size:
            cells.append((numbers.add(column, place, size <= _ZEROS_KEPT) + done).astype(np.uint32))
        done += len(column.codes)
    if done != size:
        raise InputError(
            f"there are {amount(done)} values but this network has {amount(size)} entries; "
            "give them all, zeros too"
        )
    values, precision = numbers.result(request.exact)
    places, cells = np.concatenate(cells), []
    return _announced(
        request, replace(Entries.at_cells(network, places, values, axes), precision=precision), axes
    )


def _announced(request: Request, entries: Entries, axes: Sequence[int]) -> Entries:
    if request.labels or request.renamed:
        raise InputError(
            "an array has no labels or headings; leave out --labels, and name axes as in x,y,a,b"
        )
    slots, needed = every_slot(request.network), set(needed_slots(request.network))
    what = "probabilities" if entries.values.dtype.kind == "f" else "counts"
    request.say(f"{what}, with axes read as {listed([str(slots[i]) for i in axes if slots[i] in needed], 8)}")
    if not request.columns:
        check_order(request.network, entries)
    return entries


def check_order(network: Network, entries: Entries) -> None:
    """Refuse counts in an order that only custom gives, if they make sense only in another.

    Inputs that are taken for outcomes can turn a local behavior into a signalling one, which is nonlocal.
    """
    slots, sizes = needed_slots(network), _sizes(network)
    if not network.has_inputs or entries.values.dtype.kind == "f" or math.prod(sizes) > _ZEROS_KEPT:
        return
    if len(slots) > 16:
        return
    own = [(entries.inputs if s.is_input else entries.outcomes)[:, (s.party or 1) - 1] for s in slots]
    counts = np.zeros([len(slot.labels(network)) for slot in slots])
    np.add.at(counts, tuple(own), entries.values)
    if not _signalling(counts, slots) > _SIGNALS:
        return
    for order in (
        sorted(slots, key=lambda slot: not slot.is_input),
        sorted(slots, key=lambda slot: (slot.party, not slot.is_input)),
        sorted(slots, key=lambda slot: (slot.party, slot.is_input)),
    ):
        shape = [len(slot.labels(network)) for slot in order]
        if _signalling(counts.reshape(shape), order) < _QUIET:
            usual, other = (",".join(slot.heading for slot in given) for given in (slots, order))
            raise InputError(
                f"the inputs may have been taken for outcomes: read as {usual} the parties signal to each "
                f"other, and read as {other} they do not; say what the columns or axes are with --columns"
            )


def _signalling(counts: Array, slots: Sequence[Slot]) -> float:
    """By how many standard deviations the outcomes of all parties but one depend on that one's input."""
    outcomes, worst = tuple(i for i, slot in enumerate(slots) if not slot.is_input), 0.0
    shots = counts.sum(outcomes, keepdims=True)
    if not shots.all():
        return math.inf
    for axis, slot in enumerate(slots):
        if slot.is_input:
            seen = counts.sum(slots.index(Slot(False, slot.party)), keepdims=True)
            expected = shots * seen.sum(axis, keepdims=True) / shots.sum(axis, keepdims=True)
            worst = max(worst, float(np.max(np.abs(seen - expected) / np.sqrt(expected + 1))))
    return worst
