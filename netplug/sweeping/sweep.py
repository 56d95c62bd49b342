"""The verdicts of a whole run."""

from dataclasses import dataclass, field

from ..kernel.verdicts import Point
from .ranges import CertifiedRange


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep:
    """What text and plots show. `Result` adds where it came from."""

    scenario: str
    solver: str
    swept: tuple[str, ...]
    points: list[Point]
    intervals: list[CertifiedRange]
    #: The refined ends of `intervals` that lie between grid points, in ascending order.
    ends: list[Point] = field(default_factory=list)
