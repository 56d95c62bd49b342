"""The token witness under noise, with no assumption. The source weights are hidden quantities."""

import netplug

from .rows import budget, independence, products, targets
from .space import FAMILY, NoisySpace, fits

__all__ = ["CONSTRAINTS", "NoisySpace", "fits"]

CONSTRAINTS = (
    netplug.Constraint("strategy", "the sources' targets are independent", FAMILY, 3, products),
    netplug.Constraint(
        "independence", "a party's answer depends on its own sources alone", FAMILY, 4, independence
    ),
    netplug.Constraint("errors", "the errors are at most what the noise allows", FAMILY, 5, budget),
    netplug.Constraint("targets", "a source's target is rarely silent", FAMILY, 5, targets),
)
