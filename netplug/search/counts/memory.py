"""The settings of the test with memory, and counts that belie them."""

import numpy as np

from ...errors import InputError
from ...kernel.betting import belied
from ...kernel.wealth import Memory
from ...model.observations import Counts
from ...scenarios.scenario import Setup
from ...scenarios.statistics import setting_probabilities
from ...witness.program import Program

NO_MEMORY = (
    "witness.memory: devices that remember can pool what their sources sent, so only a Bell test with random "
    'inputs allows for it; set semantics = "bell" on a network with inputs, or leave memory out'
)


def memory_of(setup: Setup) -> Memory | None:
    values = setup.values["witness"]
    if not values["memory"]:
        if values["input_bias"] or values["input_probabilities"]:
            raise InputError(
                "witness.input_bias and input_probabilities matter only with memory = true; set it"
            )
        return None
    if not setup.network.has_inputs:
        raise InputError(NO_MEMORY)
    return Memory(setting_probabilities(values["input_probabilities"], setup.network), values["input_bias"])


def allows_memory(program: Program) -> bool:
    network = program.space.network
    whole = program.space.parties == network.parties
    return whole and network.has_inputs and not (program.estimates or program.unknowns)


def objection(counts: Counts, memory: Memory) -> str:
    """Why these rounds cannot have had fresh inputs with the stated probabilities, if so."""
    return _sorted(counts) or belied(counts, memory)


def _sorted(counts: Counts) -> str:
    entries = counts.internal.entries
    if entries.order is None:
        return ""
    for name, columns in ("input", entries.inputs), ("outcome", entries.outcomes):
        for party, column in enumerate(columns.T, 1):
            shuffled = counts.shots * (1 - ((np.bincount(column, entries.values) / counts.shots) ** 2).sum())
            changes = np.count_nonzero(np.diff(column[entries.order]))
            # Inputs are fresh, so they change as often as shuffled ones. Outcomes may linger.
            least = 0.9 * shuffled - 8 * shuffled**0.5 if name == "input" else min(shuffled / 20, 8)
            if changes < least and (changes < shuffled / 2):
                return (
                    f"party {party}'s {name} changes only {changes:,} times from row to row, so the rows are "
                    "sorted or the inputs were not drawn afresh; give the rounds in the order in which they "
                    "were played, or leave memory out"
                )
    return ""
