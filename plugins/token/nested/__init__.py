"""The nested test: an inflation inside each of the two strategies that send tokens round a cycle.

docs/nested.md has the theorem and its proof.
"""

from .choice import CONSTRAINTS, PARAMETERS, advice, spaces

__all__ = ["CONSTRAINTS", "PARAMETERS", "advice", "spaces"]
