"""The sizes past which the token witness refuses to build an LP."""

import math

from netplug import InputError, Network

from ..common.amounts import amount
from .clicks import Parties
from .strategies import count, values_of

MAX_VARIABLES = 300_000
MAX_STRATEGIES = 500_000
MAX_CELLS = 2**25
MAX_PARTIES = 14


def excess(network: Network, window: Parties, subset: str, variables: int = 0) -> str:
    """What is too large about this LP, if anything."""
    variables = variables or count(network, window, subset == "collision-free")
    if variables > MAX_VARIABLES:
        return f"has at least {amount(variables)} variables and the limit is {amount(MAX_VARIABLES)}"
    if len(window) > MAX_PARTIES:
        return f"has more parties than the limit of {MAX_PARTIES}"
    strategies = math.prod(len(values_of(network, window, m)) for m in network.touching(window))
    if strategies > MAX_STRATEGIES:
        return f"has {amount(strategies)} strategies and the limit is {amount(MAX_STRATEGIES)}"
    if (cells := math.prod(network.shape(window))) > MAX_CELLS:
        return f"reads a distribution of {amount(cells)} entries and the limit is {amount(MAX_CELLS)}"
    return ""


def check_size(network: Network, window: Parties, subset: str, variables: int = 0) -> None:
    if problem := excess(network, window, subset, variables):
        raise InputError(
            f'the LP on {len(window)} parties {problem}; test fewer parties at once, with window = "auto" '
            "on a network that has short cycles, or with a list such as window = [4, 5, 6, 7]"
        )
    if not count(network, window, subset == "collision-free"):
        raise InputError(
            'no strategy of this subset has an outcome; set subset = "all", '
            "and give each party two outcomes or more"
        )
