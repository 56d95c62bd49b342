"""Every source's inflation side by side. Hidden numbers choose the source that is classical."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from netplug import Evidence, Interval, Quantity, StrategySpace, Unknown

from ..common.arrays import Sparse
from .case import Case
from .design import Design
from .questions import Party, on_behavior


class FullSpace(StrategySpace):
    verdict_title = (
        "full network nonlocality: no source can be classical, even if the others are no-signalling boxes"
    )
    inconclusive_advice = "another `semantics` tests the weaker claim that some source is not classical"

    def __init__(self, design: Design) -> None:
        self.design, self.settings = design, design.settings()
        self.members = {n: Party(design, n) for n in design.parties}
        self.cases = [Case(design, self.members, m) for m in design.sources]
        self.observed = [case.observed() for case in self.cases]
        self.multiplicity = np.concatenate([case.multiplicity for case in self.cases])
        self.upper = np.nextafter(1 / self.multiplicity, 2)
        self._starts = np.cumsum([0, *(len(case.multiplicity) for case in self.cases)]).tolist()
        self._unknowns = [Unknown(k) for k in range(len(self.cases) - 1)]
        members = list(self.members.values())
        #: Both sides of an observed row are scaled by this, so that averaging over inputs stays whole.
        self.scale = math.prod(party.inputs for party in members)
        self.unit = 1 / self.scale
        produces = sparse.hstack([family.matrix for family in self.observed]) * self.scale
        super().__init__(
            design.network, design.parties, produces, on_behavior(members, [p.answer for p in members])
        )

    def widen(self, source: int, matrix: Sparse) -> Sparse:
        """Rows over one case's variables, as rows over all."""
        columns = matrix.indices + self._starts[source - 1]
        return sparse.csr_array((matrix.data, columns, matrix.indptr), (matrix.shape[0], self.size))

    def weights(self, rows: int) -> Quantity | None:
        """Each case's weight, repeated for so many rows: it takes share u of what earlier cases left."""
        if not self._unknowns:
            return None

        def shares(*unknowns: Interval) -> Interval:
            left, found = Interval([1.0]), []
            for u in unknowns:
                found.append(left * u)
                left = left * (1 - u)
            return Interval.concatenate([*found, left])[np.repeat(np.arange(len(self.cases)), rows)]

        def name(i: int) -> str:
            own = [f"u{i // rows + 1}"] * (i // rows < len(self._unknowns))
            return " ".join([*(f"(1 - u{k + 1})" for k in range(i // rows)), *own])

        return Quantity(shares, *self._unknowns, name=name)

    def explain_inconclusive(self, feasible: Callable[[Sequence[float]], bool]) -> str:
        """Name the sources that the test does not exclude."""
        design = self.design
        left = [m for m in design.sources if feasible(tuple(float(k == m) for k in design.sources[:-1]))]
        words = ["full network nonlocality is not shown"]
        if left:
            names = f"source {left[0]}" if len(left) == 1 else f"each of sources {', '.join(map(str, left))}"
            words[0] += f": {names} could be classical"
        if steps := self._stronger(left):
            words.append(f"for a stronger test, {' or '.join(steps)}")
        return "; ".join([*words, self.inconclusive_advice])

    def _stronger(self, left: Sequence[int]) -> list[str]:
        """The changes that could exclude these sources, and that stay within the limits."""
        design, network = self.design, self.network
        unmerged = tuple(tuple((label,) for label in labels) for labels in network.outcomes)
        changes = {
            "leave out `merge`": replace(design, outcomes=unmerged),
            "leave out `window`": replace(design, window=network.parties),
        }
        if not any(map(design.is_exact, left)):
            changes[f"set clones = {design.clones + 1}"] = replace(design, clones=design.clones + 1)
        return [words for words, changed in changes.items() if changed != design and changed.fits()]

    def variable_name(self, j: int) -> str:
        source = int(np.searchsorted(self._starts, j, side="right"))
        return f"s{source} orbit{j - self._starts[source - 1] + 1}"

    def event_name(self, i: int) -> str:
        choice = np.unravel_index(i, [len(party.answer.words) for party in self.members.values()])
        names = (party.name(int(k)) for party, k in zip(self.members.values(), choice, strict=True))
        return " ".join(f"p{n} {name}" for n, name in zip(self.members, names, strict=True) if name) or "any"

    def describe(self, evidence: Evidence | None) -> Mapping[str, Any]:
        events = sum(map(self.design.events, self.design.sources))
        return {"counts": {"strategies": self.size, "inflations": len(self.cases), "inflated events": events}}
