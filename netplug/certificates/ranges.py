"""A range claims its verdict at both ends and at every grid point between them, all else being equal."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..files.documents import number
from ..kernel.verdicts import CERTIFIED, Point
from .claims import supports


class StoredRange:
    """`grids` is None in format 1, which stored none. `points` are the verdicts found for `claims`."""

    def __init__(
        self,
        stored: Mapping[str, Any],
        grids: Mapping[str, Any] | None,
        claims: Sequence[Mapping[str, Any]],
        points: Sequence[Point],
    ) -> None:
        self._name, self._verdict = name, _ = stored["parameter"], stored["verdict"]
        self._ends = low, high = number(stored["low"], "low"), number(stored["high"], "high")
        self._title = f"the range of {name} from {low:.12g} to {high:.12g}"
        self._grid = None if grids is None else sorted(number(v, "a grid point") for v in grids.get(name, ()))
        self._inside = [
            (point.parameters[name], claim, point)
            for claim, point in zip(claims, points, strict=True)
            if name in point.parameters and low <= point.parameters[name] <= high
        ]
        self._values = sorted({value for value, _, _ in self._inside})

    def problem(self) -> str | None:
        return next((f"{self._title} {fault}" for fault in self._faults()), None)

    def _faults(self) -> Iterator[str]:
        name, ends, held = self._name, self._ends, set(self._values)
        if self._verdict not in CERTIFIED:
            yield "must be nonlocal or conditional"
        if not held.issuperset(ends):
            yield "lacks a certified end"
        for value, _, point in self._inside:
            if not supports(point.verdict, self._verdict):
                yield f"claims {self._verdict}, and at {value:.12g} the check gives {point.verdict}"
            if {**point.parameters, name: 0} != {**self._inside[0][2].parameters, name: 0}:
                yield "has points that differ in another parameter too"
        if self._grid is None:
            # Format 1 left out the slack only at a refined end.
            off_grid = {value for value, claim, _ in self._inside if claim.get("slack") is None}
        else:
            within = {value for value in self._grid if ends[0] <= value <= ends[1]}
            if not (within and self._grid[0] <= ends[0] and ends[1] <= self._grid[-1]):
                yield "does not lie on the certificate's grid"
            for value in sorted(within - held):
                yield f"has no proof at its grid point {value:.12g}"
            off_grid = held - within
        for value in sorted(off_grid.difference(ends)):
            yield f"runs past {value:.12g}, which is no grid point but the end of another range"

    def note(self) -> str:
        gap = max((b - a for a, b in itertools.pairwise(self._values)), default=0.0)
        checked = (
            f"{self._verdict} for {self._name} from {self._ends[0]:.12g} to {self._ends[1]:.12g}: "
            f"checked at {len(self._values)} values up to {gap:.6g} apart, and not between them"
        )
        lacking = "; format 1 holds no grid, so it cannot show that no grid point was left out"
        return checked + lacking * (self._grid is None)
