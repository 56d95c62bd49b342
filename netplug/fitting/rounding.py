"""Moving a model that is near a rounded table until each entry rounds to the table's."""

import numpy as np

from .._typing import Array
from ..model.behavior import Behavior
from .derivatives import Derivatives
from .descent import Descent
from .family import as_cells

_STEPS = 60
_INSET = 0.02  # aiming this far inside each entry's range gets there in finitely many steps


class Rounding:
    """The range that each entry of a behavior stands for, in a family's order of cells."""

    def __init__(self, behavior: Behavior) -> None:
        network = behavior.network
        box = behavior.enclosure(network.parties)
        self._low, self._high = as_cells(network, box.low), as_cells(network, box.high)
        outcomes = tuple(range(len(network.parties)))
        #: No model in these ranges is further from the behavior than this.
        self.reach = float(box.radius.sum(outcomes).max())
        totals = behavior.marginal().sum(outcomes)
        #: The distribution to aim for, and whether its numbers could be exact as they stand.
        self.normalised = as_cells(network, behavior.marginal() / totals)
        self.adds_up = bool(np.abs(totals - 1).max() < 1e-12)

    def enter(self, derivatives: Derivatives, row: Array, allowance: float) -> tuple[Array, float]:
        """A model nearby that lies in the ranges if it can, and the work it took. The method is ADMM."""
        family, inset = derivatives.family, _INSET * (self._high - self._low)
        low, high = self._low + inset * (self._low > 0), self._high - inset
        excess, work = np.zeros(family.cells), 0.0
        for _ in range(_STEPS):
            joint = family.predict(row[None])[0]
            if work >= allowance or np.all((self._low <= joint) & (joint <= self._high)):
                break
            inside = np.clip(joint + excess, low, high)
            excess += joint - inside
            descent = Descent(derivatives, np.maximum(inside - excess, 0), allowance - work)
            row = descent.polish(row, inset.min() / 4)
            work += descent.work
        return row, work
