"""Tables and counts as certificates and models embed them."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._typing import Array
from ..errors import InputError
from ..model.behavior import Behavior
from ..model.network import Network
from ..model.observations import MAX_SHOTS, Counts, Entries, Observations, Table, as_table
from ..model.precision import Precision


def stored_data(behavior: Behavior, ordered: bool = False) -> dict[str, Any]:
    """A table or counts in full. Each row lists outcome indices, then inputs, all from 0.

    `ordered` adds the row of each round, if the counts came round by round.
    """
    behavior = behavior if isinstance(behavior, Observations) else as_table(behavior)
    entries = behavior.internal.entries
    index = np.hstack([entries.outcomes, entries.inputs]) if behavior.network.has_inputs else entries.outcomes
    if isinstance(behavior, Table):
        known = behavior.internal.precision
        precision = {"errors": known.errors.tolist(), "unlisted": known.unlisted, "exact": known.exact}
        precision |= {"shots": known.shots} if known.shots else {}
        return {"rows": index.tolist(), "probabilities": entries.values.astype(float).tolist(), **precision}
    order = {"order": entries.order.tolist()} if ordered and entries.order is not None else {}
    return {"rows": index.tolist(), "counts": entries.values.astype(np.int64).tolist(), **order}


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
        return Counts(
            network, replace(entries, order=_order(stored["order"], values) if "order" in stored else None)
        )
    errors, unlisted = np.array(stored["errors"], dtype=float), float(stored["unlisted"])
    if errors.shape != values.shape or not (np.all(errors >= 0) and unlisted >= 0):
        raise InputError(
            "data: each probability needs an error that is not negative; restore the original file"
        )
    shots = stored.get("shots")
    if not (shots is None or (type(shots) is int and 0 < shots <= MAX_SHOTS)):
        raise InputError("data: the shots must be a positive whole number; restore the original file")
    return Table(
        network, replace(entries, precision=Precision(errors, unlisted, stored["exact"] is True, shots))
    )


def _order(stored: Any, counts: Array) -> Array:
    order = np.array(stored)
    if not (
        order.ndim == 1
        and order.dtype.kind == "i"
        and np.all((order >= 0) & (order < len(counts)))
        and np.array_equal(np.bincount(order, minlength=len(counts)), counts)
    ):
        raise InputError("data: the order of the rounds does not fit the counts; restore the original file")
    return order
