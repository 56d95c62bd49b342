"""How large an inflation is, known before anything is built, and the limits."""

import math
from typing import NamedTuple

from netplug import InputError

from ..common.amounts import amount
from .design import Design

MAX_EVENTS = 2**20
MAX_STRATEGIES = 70_000
MAX_ROWS = 30_000
MAX_CELLS = 2**22
# Larger counts are cut off here: they take long to compute, and Python refuses to print them.
MAX_DIGITS = 4000

ADVICE = "lower `levels` for some sources, or use `merge` to leave fewer outcomes"


class Size(NamedTuple):
    """Inflated events, and a lower bound on their orbits that is close when few events are symmetric."""

    events: int
    strategies: int


def symmetries(design: Design) -> int:
    """The number of ways to renumber the copies of the sources."""
    return math.prod(math.factorial(design.levels[m - 1]) for m in design.network.touching(design.parties))


def estimate(design: Design) -> Size:
    network, order = design.network, symmetries(design)
    powers = []
    for n in design.parties:
        answers = network.inputs[n - 1] * math.prod(design.levels[m - 1] for m in network.ports[n - 1])
        powers.append((len(design.outcomes[n - 1]), min(answers, 10**15)))
    if sum(answers * math.log10(outcomes) for outcomes, answers in powers) > MAX_DIGITS + math.log10(order):
        return Size(10**MAX_DIGITS, 10**MAX_DIGITS)
    events = math.prod(int(outcomes**answers) for outcomes, answers in powers)
    return Size(min(events, 10**MAX_DIGITS), -(-events // order))


def within_limits(design: Design) -> bool:
    events, strategies = estimate(design)
    return 1 < events <= MAX_EVENTS and strategies <= MAX_STRATEGIES


def check_size(design: Design) -> None:
    """Refuse an inflation that is empty or past the limits."""
    if not design.parties:
        raise InputError("inflation needs a party with two outcomes or more; merge fewer of them")
    if not within_limits(design):
        events, strategies = estimate(design)
        raise InputError(
            f"this inflation has at least {amount(strategies)} strategies, from {amount(events)} inflated "
            f"events; the limits are {MAX_STRATEGIES:,} and {MAX_EVENTS:,}. To shrink it, {ADVICE}"
        )
    cells = math.prod(design.network.shape(design.parties))
    if cells > MAX_CELLS:
        raise InputError(
            f"before merging, the distribution has {amount(cells)} entries and inflation's limit is "
            f"{MAX_CELLS:,}; merge the outcomes in the data instead"
        )


def check_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"this inflation has up to {rows:,} rows and the limit is {MAX_ROWS:,}. "
            f"To shrink it, set `factoring` to false, {ADVICE}"
        )
