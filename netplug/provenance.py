"""What a stored file says about where its verdicts came from: plugins, scenario and data."""

from dataclasses import asdict
from typing import Any

import numpy as np

from .assembly import constraints
from .behavior import Behavior
from .errors import InputError
from .network import Network
from .observations import Counts, Entries, Observations, Table
from .records import Record, Solver
from .scenario import Scenario


def plugins_behind(scenario: Scenario, solver: str | None = None) -> list[dict[str, str]]:
    """The plugins whose code a verdict trusts, and the solver's."""
    registry = scenario._registry
    records: list[Record | None] = [
        scenario._topology,
        scenario._model,
        scenario._semantics,
        *constraints(scenario),
    ]
    records += [record for record in registry.all(Solver) if record.name == solver]
    return [asdict(provider) for provider in dict.fromkeys(registry.provider(r) for r in records if r)]


def as_table(behavior: Behavior) -> Table:
    """A computed behavior entry by entry, trusted no further than it was."""
    entries = Entries.from_array(behavior.network, np.maximum(behavior.marginal(), 0))
    error = behavior.error if behavior.error > Behavior.error else 0.0
    return Table._with_errors(behavior.network, entries, np.full(len(entries.values), error), error, True)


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
