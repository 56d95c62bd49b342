"""Tables and counts as certificates and models embed them."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..model.behavior import Behavior
from ..model.network import Network
from ..model.observations import Counts, Entries, Observations, Table, as_table


def stored_data(behavior: Behavior) -> dict[str, Any]:
    """A table or counts in full. Each row lists outcome indices, then inputs, all from 0."""
    behavior = behavior if isinstance(behavior, Observations) else as_table(behavior)
    entries = behavior._entries
    index = np.hstack([entries.outcomes, entries.inputs]) if behavior.network.has_inputs else entries.outcomes
    if isinstance(behavior, Table):
        precision = {
            "errors": behavior._errors.tolist(),
            "unlisted": behavior._unlisted,
            "exact": behavior._exact,
        }
        return {"rows": index.tolist(), "probabilities": entries.values.astype(float).tolist(), **precision}
    return {"rows": index.tolist(), "counts": entries.values.astype(np.int64).tolist()}


def restore_data(stored: dict[str, Any], network: Network) -> Behavior:
    size, counted = len(network.parties), "counts" in stored
    values = np.array(stored["counts" if counted else "probabilities"], dtype=float)
    index, shape = np.array(stored["rows"]), network.shape(network.parties)
    if index.shape != (len(values), len(shape)) or index.dtype.kind != "i" or values.ndim != 1:
        raise InputError("data: the rows do not fit the network; restore the original file")
    if not (np.all((index >= 0) & (index < shape)) and np.all(values >= 0)) or len(
        np.unique(index, axis=0)
    ) < len(index):
        raise InputError("data: a row is repeated, negative or out of range; restore the original file")
    inputs = index[:, size:] if network.has_inputs else np.zeros_like(index)
    entries = Entries(index[:, :size].astype(np.uint8), inputs.astype(np.uint8), values)
    if counted:
        return Counts(network, entries)
    errors, unlisted = np.array(stored["errors"], dtype=float), float(stored["unlisted"])
    if errors.shape != values.shape or not (np.all(errors >= 0) and unlisted >= 0):
        raise InputError(
            "data: each probability needs an error that is not negative; restore the original file"
        )
    return Table._with_errors(network, entries, errors, unlisted, stored["exact"] is True)
