"""How large an inflation is, known before anything is built, and the limits."""

import math
from typing import NamedTuple

from netplug import InputError

from ..common.amounts import amount
from .design import Design

# Up to these, the orbits of events are listed. Stored certificates rely on where that ends.
MAX_LISTED_EVENTS = 2**20
MAX_LISTED_STRATEGIES = 70_000
MAX_LISTED_ROWS = 30_000

MAX_EVENTS = 2**28
MAX_ENTRIES = 2**20
MAX_VARIABLES = 100_000
MAX_SETS = 2_000
MAX_CELLS = 2**22
MAX_TERMS = 2**23
# A marginal that would add up more entries than this gets a table of its own.
LONGEST_SUM = 16
# Larger counts are cut off here: they take long to compute, and Python refuses to print them.
MAX_DIGITS = 4000


ADVICE = 'lower `levels` for some sources or set it to "auto", or use `merge` to leave fewer outcomes'


class TooLarge(InputError):
    """An inflation past a limit."""

    def __init__(self, what: str, size: int, limit: int) -> None:
        super().__init__(
            f"this inflation has at least {amount(size)} {what}, and the limit is {amount(limit)}. "
            f"To shrink it, {ADVICE}"
        )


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


def can_list(design: Design) -> bool:
    events, strategies = estimate(design)
    return 1 < events <= MAX_LISTED_EVENTS and strategies <= MAX_LISTED_STRATEGIES


def check_size(design: Design) -> None:
    """Refuse an inflation that is empty or past the limits."""
    if not design.parties:
        raise InputError("inflation needs a party with two outcomes or more; merge fewer of them")
    if (events := estimate(design).events) > MAX_EVENTS:
        raise TooLarge("inflated events", events, MAX_EVENTS)
    cells = math.prod(design.network.shape(design.parties))
    if cells > MAX_CELLS:
        raise InputError(
            f"before merging, the distribution has {amount(cells)} entries and inflation's limit is "
            f"{MAX_CELLS:,}; merge the outcomes in the data instead"
        )
