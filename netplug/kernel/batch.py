"""One inequality, checked at many behaviors at once."""

import numpy as np

from .._typing import Array
from ..arithmetic.interval import Interval
from ..model.batch import Batch, Unshared
from ..model.observations import Counts
from ..witness.program import Program
from .inequalities import least_each
from .judge import Trial
from .verdicts import Point


class BatchTrial(Trial):
    """The premise and the coefficients are bounded over all members together, so one inequality holds for
    the local models of each. Its violation is then bounded over each member's own error box.
    """

    def __init__(self, program: Program, batch: Batch) -> None:
        # Data may be frequencies, which only `judge` allows for.
        modelled = all(m.netplug_marginals.modelled and not isinstance(m, Counts) for m in batch.members)
        if program.unknowns or program.ranged or not modelled:
            raise Unshared
        super().__init__(program, batch)
        if self.premise.status != "proved":
            raise Unshared
        box = batch.boxes(program.space.parties, program.cells, program.space.tolerance)
        #: A row for each member: the probabilities that the rows read, followed by 1.
        self.boxes = Interval(*(np.hstack([end, np.ones((len(end), 1))]) for end in (box.low, box.high)))

    def judge_each(self, y: Array, members: slice) -> list[Point | None]:
        """The verdicts of these members, with None where `y` proves nothing."""
        with np.errstate(all="ignore"):
            (score,) = self.instance.scores(y, ())
            margins = least_each(score.low, self.boxes[members]).tolist()
        return [self._violated(margin) if 0 < margin < np.inf else None for margin in margins]
