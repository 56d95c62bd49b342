"""The rows of a table, taken block by block. Rows that name the same entry are looked at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, repeat

import numpy as np

from ..._typing import Array
from ...errors import InputError
from ...model.observations import Entries
from ..text import shown
from .cells import Block, Coder, Column, kinds_of_row
from .columns import Layout
from .labels import Slot, every_slot, plain
from .options import Request
from .strings import Strings, clicked
from .values import ValueColumns, Values

NO_DATA = "there are no data; give one row for each outcome"
_MOST_SPELLINGS = 4096
_OUTCOMES, _INPUTS = Slot(False, None), Slot(True, None)


class Listing:
    """A table whose labels are still text. `place` words where the row with a given number is."""

    def __init__(
        self,
        request: Request,
        layout: Layout,
        blocks: Iterable[Block],
        place: Callable[[int], str] = "line {}".format,
    ) -> None:
        self.request, self.layout, self._place = request, layout, place
        self._strings = Strings(request.network, request.bit_order)
        self._long = long = _lengthened(layout)
        self._keys: Coder[tuple[str, ...]] = Coder()
        self._runs: Coder[tuple[object, ...]] = Coder()
        self._values = ValueColumns(long.headings, long.values)
        self._slots = self._filled_slots()
        self._spellings: list[Coder[str]] = [Coder() for _ in self._slots]
        #: For each block: the key, run and line of each row; and the labels and line of each new key.
        self._rows: list[Array] = []
        self._row_runs: list[Array] = []
        self._row_lines: list[Array] = []
        self._labels: list[Array] = []
        self._key_lines: list[int] = []
        for block in blocks:
            if block.lines:
                self._add(_melted(block, layout) if layout.outcomes else block)
        if not self._rows:
            raise InputError(NO_DATA)
        if fault := self._strings.padding_fault():
            key = next(i for i, cells in enumerate(self._keys.known) if fault[0] in map(str.strip, cells))
            raise InputError(f"{place(self._key_lines[key])}: {fault[1]}")
        self._keys.known.clear()
        codes = np.concatenate(self._labels, axis=1)
        #: The labels of each distinct key.
        self.columns = {
            slot: Column(list(coder.known), own)
            for slot, coder, own in zip(self._slots, self._spellings, codes, strict=True)
        }

    def _filled_slots(self) -> list[Slot]:
        """The outcomes and inputs that a row gives, in the order of `_labels_of`."""
        long, network = self._long, self.request.network
        every, size = every_slot(network), len(network.parties)
        self._barred = network.has_inputs and not any(slot.is_input for slot in long.slots)
        spread = {_OUTCOMES: every if self._barred else every[:size], _INPUTS: every[size:]}
        detected = [Slot(False, n) for n in long.detectors]
        return [*chain.from_iterable(spread.get(slot, [slot]) for slot in long.slots), *detected]

    def _labels_of(self, key: Sequence[str]) -> Sequence[str]:
        cells, labels = map(str.strip, key), list[str]()
        for slot, cell in zip(self._long.slots, cells, strict=False):
            if slot.party:
                labels.append(cell)
            else:
                strings = self._strings
                labels += strings.inputs(cell) if slot.is_input else strings.outcomes(cell, self._barred)
        for n, own in self._long.detectors.items():
            outcomes = self.request.network.outcomes[n - 1]
            labels.append(clicked(outcomes, list(own.values()), [next(cells) for _ in own]))
        return labels

    def _add(self, block: Block) -> None:
        known = len(self._keys.known)
        rows = self._keys(zip(*(block.columns[i] for i in self._long.keys), strict=True))
        self._rows.append(rows)
        if new := self._keys.since(known):
            codes, first = np.unique(rows, return_index=True)
            self._learn(new, [block.lines[i] for i in first[codes >= known].tolist()])
        if self._long.values:
            runs = (map(str.strip, block.columns[i]) for i in self._long.runs)
            self._row_runs.append(self._runs(zip(repeat(block.run, len(rows)), *runs, strict=True)))
            self._row_lines.append(np.array(block.lines, np.uint32))
            self._values.add(block.columns, lambda i: self._place(block.lines[i]))

    def _by_slot(self, keys: Sequence[Sequence[str]], lines: list[int]) -> Iterable[Sequence[str]]:
        alone = len(keys[0]) == 1 and _OUTCOMES in self._long.slots and not self._barred
        if alone and (columns := self._strings.by_party([text for (text,) in keys])):
            return columns
        labels = []
        for key, line in zip(keys, lines, strict=True):
            try:
                labels.append(self._labels_of(key))
            except InputError as error:
                raise InputError(f"{self._place(line)}: {error}") from None
        return zip(*labels, strict=True)

    def _learn(self, keys: Sequence[Sequence[str]], lines: list[int]) -> None:
        self._key_lines += lines
        columns = zip(self._spellings, self._by_slot(keys, lines), strict=True)
        self._labels.append(np.array([coder(texts) for coder, texts in columns]))
        for slot, coder in zip(self._slots, self._spellings, strict=True):
            if len(coder.known) > _MOST_SPELLINGS:
                raise InputError(
                    f"the {slot} has thousands of values; say what each column holds with --columns"
                )

    def place(self, slot: Slot, text: str) -> str:
        """Where this label first stands."""
        return self._place(self._key_lines[self.columns[slot].first(text)])

    def entries(self, indices: Mapping[Slot, Mapping[str, int]]) -> Entries:
        """The table, given the index of each label."""
        network = self.request.network
        slots = every_slot(network)
        index = np.zeros((len(self._key_lines), len(slots)), np.uint8, order="F")
        for axis, slot in enumerate(slots):
            if column := self.columns.get(slot):
                index[:, axis] = np.array([indices[slot][text] for text in column.texts])[column.codes]
        first, entry = kinds_of_row(index.T, len(index))
        outcomes, inputs = np.hsplit(index[first], 2)
        entry = entry.astype(np.min_scalar_type(len(first)))
        rows = np.concatenate([entry[keys] for keys in self._rows])
        if not self._long.values:
            counts = np.zeros(len(first), np.int64)
            np.add.at(counts, rows, 1)
            # Rounds would repeat if there were so many, and would not come sorted.
            crowded = len(rows) ** 2 > 10 * math.prod(network.shape(network.parties))
            if counts.max() == 1 and (crowded or (len(rows) > 5 and np.all(rows[1:] > rows[:-1]))):
                raise InputError(
                    "no column is headed 'count' or 'probability', and the rows cannot be rounds, since no "
                    "two are alike; add the values, or give them one of these headings"
                )
            self.request.say(self.layout.describe({}))
            return Entries(outcomes, inputs, counts, order=rows)
        runs = np.concatenate(self._row_runs)
        setting = kinds_of_row(inputs.T, len(first))[1][rows]
        found, meanings = self._values.result(self.request, kinds_of_row([setting, runs], len(rows)))
        # Probabilities do not add up over runs.
        self._check_repeats(indices, runs if found.precision is None else np.zeros_like(runs), found)
        if self.layout.outcomes:
            (meaning,) = meanings.values()
            meanings = {i: f"{meaning} of {text}" for i, text in self.layout.outcomes.items()}
        if len(rows) == len(first):
            self.request.say(self.layout.describe(meanings))
            return Entries(outcomes[rows], inputs[rows], *found)
        if len(rows) > 8 and np.all(np.diff(found.values) == 1):
            raise InputError("the counts go up by one, as row numbers do; skip that column with --columns")
        added = f"; {len(self._runs.known)} runs added up" * (len(self._runs.known) > 1)
        self.request.say(self.layout.describe(meanings) + added)
        return Entries(outcomes, inputs, *found.summed(rows, len(first)))

    def _check_repeats(self, indices: Mapping[Slot, Mapping[str, int]], runs: Array, found: Values) -> None:
        """Different labels may be one outcome, but different spellings of one label are a slip."""
        same = np.arange(len(self._key_lines))
        if not self._long.detectors:
            labels = (
                Coder[tuple[int, str]]()((indices[slot][t], plain(t)) for t in column.texts)[column.codes]
                for slot, column in self.columns.items()
            )
            same = kinds_of_row(labels, len(same))[1]
        first, kind = kinds_of_row([same[np.concatenate(self._rows)], runs], len(runs))
        if len(first) == len(kind):
            return
        row, lines = int(np.argmax(first[kind] != np.arange(len(kind)))), np.concatenate(self._row_lines)
        fix = "list each once" if found.precision else "list each once, or add a column 'run' to add runs up"
        if self.layout.unknown and not found.precision:
            name = shown(self.layout.headings[self.layout.unknown[0]])
            fix = f"if {name} tells runs of one experiment apart, call it 'run' with --columns"
        earlier = self._place(int(lines[first[kind[row]]]))
        raise InputError(f"{self._place(int(lines[row]))}: this outcome is already at {earlier}; {fix}")


def _lengthened(layout: Layout) -> Layout:
    """For one row a setting, the layout that `_melted` gives it: two more columns, outcome and value."""
    if not layout.outcomes:
        return layout
    width, kind = len(layout.headings), next(iter(layout.values.values()))
    slots = {_OUTCOMES: width, **layout.slots}
    return replace(layout, headings=[*layout.headings, "", ""], slots=slots, values={width + 1: kind})


def _melted(block: Block, layout: Layout) -> Block:
    size, kept = len(layout.outcomes), {*layout.keys, *layout.runs}
    columns = [list(column) * size if i in kept else [] for i, column in enumerate(block.columns)]
    outcomes = [text for text in layout.outcomes.values() for _ in block.lines]
    values = [cell for i in layout.outcomes for cell in block.columns[i]]
    return Block(list(block.lines) * size, [*columns, outcomes, values], block.run)
