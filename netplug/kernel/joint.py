"""The most that a score of marginals can be, over every event of a grid."""

import math

from .._typing import Array
from ..witness.joint import Joint


def ceiling(joint: Joint, coefficients: Array) -> float:
    return math.inf
