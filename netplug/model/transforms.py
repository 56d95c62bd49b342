"""Turning inputs into the outcomes of new parties."""

import math

import numpy as np

from ..errors import InputError
from .behavior import Behavior
from .network import Network
from .observations import Counts, Entries, Table, as_table
from .precision import FEWEST_SHOTS, Precision


def inputs_to_outputs(behavior: Behavior) -> Behavior:
    """An equivalent behavior without inputs: it is local exactly when `behavior` is.

    Each party with inputs shares a new source with a new party, who announces the uniformly random input.
    The party itself announces its outcome and the input, labelled `0x1` for outcome 0 at input 1.
    New parties and sources are numbered after the old ones.
    """
    network = behavior.network
    if isinstance(behavior, Counts):
        raise InputError("counts taken at fixed inputs are no sample of the new network; give probabilities")
    if not network.has_inputs:
        return behavior
    size = len(network.parties)
    asked = [n for n in network.parties if network.inputs[n - 1] > 1]
    labels = [
        [f"{a}x{x}" for a in outcomes for x in range(inputs)] if inputs > 1 else list(outcomes)
        for outcomes, inputs in zip(network.outcomes, network.inputs, strict=True)
    ]
    ports = {
        n: [*network.ports[n - 1], *(len(network.sources) + k for k, m in enumerate(asked, 1) if m == n)]
        for n in network.parties
    }
    extended = Network(
        [*network.sources, *((n, size + k) for k, n in enumerate(asked, 1))],
        ports=ports,
        outcomes=[*labels, *(network.inputs[n - 1] for n in asked)],
    )
    table = behavior if isinstance(behavior, Table) else as_table(behavior)
    old, settings = table.internal.entries, math.prod(network.inputs)
    outcomes = np.hstack(
        [old.outcomes * np.array(network.inputs) + old.inputs, old.inputs[:, np.array(asked) - 1]]
    )
    known = table.internal.precision
    # Settings with unequal shots leave no common denominator by which to know the frequencies again.
    shots = table.internal.shots
    shots = shots * settings if shots and shots >= FEWEST_SHOTS else shots
    precision = Precision(known.errors / settings, known.unlisted / settings, known.exact, shots)
    inputs = np.zeros(outcomes.shape, np.uint8)
    return Table(extended, Entries(outcomes.astype(np.uint8), inputs, old.values / settings, precision))
