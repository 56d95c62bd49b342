"""Write a behavior in any form that `read_data` reads."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterator
from typing import TextIO

import numpy as np

from ..._typing import Array, FilePath
from ...model.behavior import Behavior, dense_shape
from ...model.observations import Counts, Entries, Observations, Table
from ..targets import DATA, Target
from ..text import as_cell
from .columns import standard_headings

NEGLIGIBLE = 1e-17


def write_data(behavior: Behavior, path: FilePath, *, force: bool = False) -> None:
    """Write the form that the suffix names. Only `force` replaces a file that netplug did not write."""
    target = Target(path, DATA, force=force)
    suffix = target.suffix
    with target.draft() as draft:
        if suffix == ".npy":
            entries, _ = _entries(behavior)
            np.save(draft, _dense(behavior, entries, entries.values, 0), allow_pickle=False)
            return
        with draft.open("w", encoding="utf-8", newline="") as stream:
            if suffix == ".json":
                _write_json(behavior, stream)
            elif suffix == ".txt":
                _write_flat(behavior, stream)
            else:
                write_csv(behavior, stream, delimiter="\t" if suffix == ".tsv" else ",")


def write_csv(behavior: Behavior, stream: TextIO, *, delimiter: str = ",") -> None:
    """Write the entries that are not zero: by outcome string, or with inputs by one column a party."""
    network = behavior.network
    entries, texts = _entries(behavior)
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    keys = standard_headings(network) if network.has_inputs else ["outcome"]
    writer.writerow([*keys, "count" if isinstance(behavior, Counts) else "probability"])
    for (outcomes, inputs), text in zip(_labels(behavior, entries), texts, strict=True):
        cells = outcomes + inputs if network.has_inputs else [network.separator.join(outcomes)]
        writer.writerow([*map(as_cell, cells), text])


def _write_json(behavior: Behavior, stream: TextIO) -> None:
    network = behavior.network
    entries, texts = _entries(behavior)
    between = "" if max(network.inputs) <= 10 else " "
    lead = "{"
    # By hand, because `json` would write 0.5 for a value that is good to 17 digits.
    for (outcomes, inputs), text in zip(_labels(behavior, entries), texts, strict=True):
        key = network.separator.join(outcomes) + ("|" + between.join(inputs) if network.has_inputs else "")
        stream.write(f"{lead}\n  {json.dumps(key)}: {text}")
        lead = ","
    stream.write("\n}\n")


def _write_flat(behavior: Behavior, stream: TextIO) -> None:
    entries, texts = _entries(behavior)
    values = _dense(behavior, entries, np.array(texts, dtype=object), "0")
    stream.writelines(f"{text}\n" for text in values.flat)


def _entries(behavior: Behavior) -> tuple[Entries, list[str]]:
    """The entries worth writing, in C order, and each value as text."""
    if isinstance(behavior, Observations):
        entries = behavior.internal.entries
    else:
        entries = Entries.from_array(behavior.network, np.maximum(behavior.marginal(), 0))
    order = np.lexsort(np.hstack([entries.outcomes, entries.inputs]).T[::-1])
    order = order[entries.values[order].astype(float) >= NEGLIGIBLE]
    values = entries.values[order]
    if isinstance(behavior, Counts):
        values = values.astype(np.int64)
        texts = list(map(str, values.tolist()))
    else:
        values = values if values.dtype.kind == "f" else values.astype(float)
        errors = (
            behavior.internal.precision.errors[order] if isinstance(behavior, Table) else np.zeros(len(order))
        )
        texts = list(map(_probability, values.tolist(), errors.tolist()))
    return Entries(entries.outcomes[order], entries.inputs[order], values), texts


def _probability(value: float, error: float) -> str:
    """A rounded value keeps its length: more digits would pass it off as exact."""
    if error <= value * 1e-15:
        return f"{value:.16e}"
    return f"{value:.{max(int(1e-6 - np.log10(2 * error)), 1)}f}"


def _labels(behavior: Behavior, entries: Entries) -> Iterator[tuple[list[str], list[str]]]:
    labels = behavior.network.outcomes
    for outcomes, inputs in zip(entries.outcomes, entries.inputs, strict=True):
        yield (
            [own[a] for own, a in zip(labels, outcomes.tolist(), strict=True)],
            list(map(str, inputs.tolist())),
        )


def _dense(behavior: Behavior, entries: Entries, values: Array, zero: object) -> Array:
    network = behavior.network
    array = np.full(dense_shape(network, network.parties), zero, dtype=values.dtype)
    array[(*entries.outcomes.T, *(entries.inputs.T if network.has_inputs else ()))] = values
    return array
