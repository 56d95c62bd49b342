"""Which networks a fit accepts, and how many hidden values it tries on them."""

from __future__ import annotations

import math

from ..errors import InputError, amount
from ..model.network import Network

MAX_CELLS = 2**18
MAX_NODES = 30
MAX_SIZE = 4000
# Bounds on one party's derivative, in entries, and on one evaluation of a model, in work.
MAX_DERIVATIVE = 2**24
MAX_EVALUATION = 10_000
# The default stays where a search can afford many restarts.
USUAL_SIZE = 2000
_ADVICE = "fit a smaller network, or merge outcomes or drop inputs first"


def fits(network: Network) -> bool:
    """A quick answer to whether the smallest models are within the limits."""
    return (
        len(network.parties) + len(network.sources) <= MAX_NODES
        and _cells(network) <= MAX_CELLS
        and _cells(network) * 2 ** max(map(len, network.ports)) <= MAX_DERIVATIVE
        and _size(network, 2) <= MAX_SIZE
    )


def ladder(network: Network, values: int | None) -> list[int]:
    """The numbers of values to try for each source, rising to `values` or to a default."""
    nodes = len(network.parties) + len(network.sources)
    cells = _cells(network)
    if cells > MAX_CELLS:
        raise InputError(
            f"the joint distribution has {amount(cells)} entries and a fit's limit is {amount(MAX_CELLS)}; "
            + _ADVICE
        )
    if nodes > MAX_NODES:
        raise InputError(
            f"the network has {amount(nodes)} parties and sources and a fit's limit is {MAX_NODES}; "
            "fit a smaller network"
        )
    if problem := _excess(network, cells, min(2, values or 2)):
        raise InputError(f"{problem}; {_ADVICE}")
    if values is None:
        # By Carathéodory's theorem no source needs more values than there are cells.
        usual = [k for k in range(2, min(cells, USUAL_SIZE) + 1) if _size(network, k) <= USUAL_SIZE]
        values = next((k for k in reversed(usual) if not _excess(network, cells, k)), 2)
    elif problem := _excess(network, cells, values):
        most = next(k for k in range(min(values, MAX_SIZE), 0, -1) if not _excess(network, cells, k))
        raise InputError(f"{problem}; ask for at most {most} values")
    rungs = [min(2, values)]
    while rungs[-1] < values:
        rungs.append(min(rungs[-1] + max(1, rungs[-1] // 3), values))
    return rungs


def _cells(network: Network) -> int:
    return math.prod(network.inputs) * math.prod(map(len, network.outcomes))


def _size(network: Network, values: int) -> int:
    parties = zip(network.inputs, network.outcomes, network.ports, strict=True)
    size: int = values * len(network.sources) + sum(x * len(a) * values ** len(p) for x, a, p in parties)
    return size


def _excess(network: Network, cells: int, values: int) -> str | None:
    """What is too large about models with so many values, if anything."""
    from .family import Family

    start = f"with {amount(values)} values for each source"
    if (size := _size(network, values)) > MAX_SIZE:
        return f"{start} a model has {amount(size)} probabilities and a fit's limit is {amount(MAX_SIZE)}"
    if (entries := cells * values ** max(map(len, network.ports))) > MAX_DERIVATIVE:
        return f"{start} a derivative has {amount(entries)} entries and the limit is {amount(MAX_DERIVATIVE)}"
    if (work := Family(network, values).joint.work()) > MAX_EVALUATION:
        return f"{start} evaluating a model takes {work / MAX_EVALUATION:.3g} times the work a fit allows"
    return None
