"""The variables of the nested test on one cycle."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from netplug import Evidence, Premise, StrategySpace

from ...common.arrays import Array, selection
from ..clicks import Parties
from ..form import TokenForm
from ..silent import pinned
from ..space import TokenSpace
from .cycles import sources_of
from .paths import ORIENTATIONS, Event, Readings
from .square import GROUPS, Square

FAMILY = "token.nested"
#: The places on a cycle of each length that make up the square's four sides.
_SIDES = {
    4: ((0,), (1,), (2,), (3,)),
    5: ((0, 1), (2,), (3,), (4,)),
    6: ((0, 1), (2,), (3, 4), (5,)),
}


class NestedSpace(StrategySpace):
    """For each orientation in turn: Q, over the strings of the cycle's `bits`, then X, over the orbits.

    Class 2 is equation (1) of docs/nested.md, and last its sum, which X shares with Q.
    """

    constraint_family = FAMILY
    multiplicity = None

    def __init__(
        self, form: TokenForm, cycle: Parties, marked: Sequence[int], square: Square, rough: bool
    ) -> None:
        """`rough`: the data have error bars. That changes the search, and no row."""
        self.rough = rough
        self.square, self._form, network = square, form, form.network
        self.settings = {"nested": True, "cycle": list(cycle), **pinned(form)}
        self.verdict_title = f"the nested test on the cycle {list(cycle)}"
        self.readings = readings = Readings(form, cycle, marked)
        self.labels = [network.outcomes[n - 1][a] for n, a in zip(cycle, marked, strict=True)]
        size, places = len(cycle), 2 ** np.arange(len(cycle))
        self.bits: Array = np.arange(2**size)[:, None] & places > 0
        self.sides = _SIDES[size]
        total = np.full(len(square.orbits), 2**size)
        produces = np.concatenate([np.append((self.bits ^ flip) @ places, total) for flip in readings.flips])
        strings = np.where(readings.clicks.all(1), readings.marks @ places, -1)
        events = np.vstack([strings == np.arange(2**size)[:, None], strings >= 0])
        super().__init__(
            network, readings.window, selection(produces, 2**size + 1).T, sparse.csr_array(events)
        )
        # Slack is counted as if equal weights had been conditioned on every party clicking.
        self.unit = math.prod(len(network.sources[m - 1]) for m in sources_of(network, cycle)) / 2
        #: The events of equation (5), and those of equation (3) that these do not cover.
        self.groups = [Event(o, tuple(self.sides[s] for s in group)) for o in (0, 1) for group in GROUPS]
        paths = [
            Event(o, tuple(((first + j) % size,) for j in range(length)))
            for o in (0, 1)
            for length in range(1, size - 1)
            for first in range(size)
        ]
        self.paths = [event for event in paths if event not in self.groups]
        self.chances = readings.chances(self.groups + self.paths)

    def premise(self, evidence: Evidence) -> Premise:
        premise = self._form.premise(evidence, self.parties)
        # Data that fit no token model would fail this test too, and for no better reason.
        if premise.status == "assumed" and (own := self._tokens.premise(evidence)).status == "contradicted":
            return own
        return premise

    @cached_property
    def _tokens(self) -> TokenSpace:
        return TokenSpace(self._form, self.parties, "all", True, None)

    def event_name(self, i: int) -> str:
        if i == len(self.bits):
            return "all click"
        marks = zip(self.bits[i], self.labels, strict=True)
        return " ".join(label if mark else f"not{label}" for mark, label in marks)

    def variable_name(self, j: int) -> str:
        orientation, own = divmod(j, self.size // 2)
        if own < len(self.bits):
            return f"{ORIENTATIONS[orientation]} bits {own}"
        return f"{ORIENTATIONS[orientation]} orbit {self.square.orbits[own - len(self.bits)]}"
