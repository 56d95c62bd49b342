"""A program's coefficients, as functions of the probabilities θ that they read, over a box of those."""

from collections.abc import Sequence

import numpy as np

from ..arithmetic.interval import Interval
from ..arithmetic.tangent import Tangent
from ..errors import blamed
from ..model.behavior import Behavior
from .program import Program
from .quantities import Estimator, Formula

#: Slopes are followed while they take at most this many numbers. Part of the certificate format.
MAX_SLOPES = 5_000_000


class Region:
    """On counts, `theta` misses the truth with a chance of at most `risk`. The rest is as for `Estimator`."""

    def __init__(
        self, program: Program, behavior: Behavior, risk: float, boost: float = 1.0, shots: int | None = None
    ) -> None:
        self.program, k = program, program.estimates
        self._plain = Estimator(behavior, risk=risk / max(k, 1), boost=boost, shots=shots)
        box = Interval.concatenate([Interval([]), *map(self._plain.bounds, program.probabilities)])
        width = max(k, len(program.right.pair_column), sum(len(n) for n, _ in program.quantities.values()))
        self.theta = Tangent.spanning(box) if k * width <= MAX_SLOPES else Tangent(np.zeros((k, 0)), box, box)
        ends = np.cumsum([events.size for events in program.probabilities])
        known: dict[Formula, Interval] = {
            e: self.theta[end - e.size : end] for e, end in zip(program.probabilities, ends, strict=True)
        }
        self._sloped = Estimator(behavior, known=known)
        self._factors: dict[tuple[float, ...], Tangent] = {}

    def factors(self, corner: Sequence[float] | None = None) -> Tangent:
        key = (0.5,) * self.program.unknowns if corner is None else tuple(corner)
        if key not in self._factors:
            parts, sloped = [Interval([1.0])], self._sloped.at((), key)
            for quantity, (numbers, origin) in self.program.quantities.items():
                with blamed(origin):
                    try:
                        parts.append(sloped(quantity))
                    except (AttributeError, ValueError):  # a function that changes its intervals in place
                        parts.append(self._plain.at((), key)(quantity))
                    if parts[-1].low.shape != (len(numbers),):
                        raise ValueError(f"a quantity has shape {parts[-1].low.shape}, not {(len(numbers),)}")
            self._factors[key] = self.theta.joined(parts)
        return self._factors[key]
