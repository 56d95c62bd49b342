"""How long an inflation takes, in rough seconds on one core, estimated without building it.

A clock would make verdicts depend on the load of the machine. The constants are fitted to measurements.
"""

import itertools
import math

from .design import Design
from .pieces import pieces
from .size import MAX_ENTRIES, MAX_SETS, MAX_TERMS, MAX_VARIABLES, estimate, symmetries

_ROUNDS = 30
_MANY_COPIES = 3  # how much longer a round takes with four copies of a source
_MOST_ROWS = 10_000  # what the search takes, once symmetries have merged them


class Work:
    """From the tables of the factoring rows. The products alone need less."""

    def __init__(self, design: Design) -> None:
        network, levels = design.network, dict(enumerate(design.levels, 1))
        functions = {n: len(design.outcomes[n - 1]) ** network.inputs[n - 1] for n in design.parties}
        self._factoring = design.factoring
        self._effort = _ROUNDS * (_MANY_COPIES if max(design.levels) > 3 else 1)
        self._size, self._placements, order = estimate(design), math.prod(design.levels), symmetries(design)
        #: The entries of all tables, and their orbits under renumbering the copies.
        self.entries = self.rows = float(math.prod(functions.values()))
        # Of a known party's response functions, rows tell apart only what its marginals do.
        seen = {
            n: (network.inputs[n - 1] * (len(design.outcomes[n - 1]) - 1) + 1) / k
            for n, k in functions.items()
        }
        self._independent = self.rows * math.prod(seen.values())
        #: The coefficients of all rows.
        self.terms = self.entries * math.prod(network.inputs[n - 1] for n in design.parties)
        for piece in itertools.islice(pieces(design), MAX_SETS):
            entries, images = 1.0, math.prod(levels[m] for m in piece)
            for n, count in functions.items():
                ports = network.ports[n - 1]
                entries *= count ** (
                    piece.issuperset(ports) + math.prod(levels[m] - (m in piece) for m in ports)
                )
            known = [n for n in design.parties if piece.issuperset(network.ports[n - 1])]
            self.terms += entries * math.prod(network.inputs[n - 1] for n in known)
            self.entries += entries
            self.rows += entries * images / order
            self._independent += entries * images / order * math.prod(seen[n] for n in known)
            self._placements += images
        self._independent *= 0.8  # and some rows follow from others

    def fits(self, order: float) -> bool:
        """For generated columns: whether they stay within the limits, with this many symmetries."""
        tables = self.entries <= MAX_ENTRIES and self.terms <= MAX_TERMS
        return not self._factoring or (
            tables and self.rows <= MAX_VARIABLES and self._independent <= _MOST_ROWS * order
        )

    def listed(self, uncertain: bool) -> float:
        """The LP that allows for error bars is far harder, once it is large."""
        work = 3e-7 * self._size.strategies * self.rows
        return 0.02 + work + 100 * work**2 * uncertain

    def building(self) -> float:
        """For generated columns: the rows, and the check of every event."""
        return 0.03 + 5e-6 * self.entries + 1e-6 * self.terms + 8e-10 * self._size.events * self._placements

    def search(self, order: float) -> float:
        """For generated columns: one search, with a group of this many symmetries of the behavior."""
        rows, events = self._independent / order, 3 * self._size.strategies / order
        return self._effort * (
            0.002 + 1e-7 * rows**2 + 1e-11 * rows**3 + events * (2e-8 + 1e-9 * self._placements)
        )
