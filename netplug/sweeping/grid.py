"""The values that a sweep visits."""

import math
from collections.abc import Mapping
from decimal import Decimal, DecimalException
from numbers import Real
from typing import Any, cast

import numpy as np

from ..errors import InputError, amount, located

MAX_POINTS = 1_000_000


def expand(sweep: Mapping[str, Any]) -> dict[str, list[float]]:
    """Each parameter's values in ascending order, from `START:STOP:STEP` or a list."""
    axes = {}
    for name, given in sweep.items():
        with located(f"sweep.{name}"):
            axes[name] = _range(given) if isinstance(given, str) else _listed(given)
        _limit(math.prod(map(len, axes.values())))
    return axes


def _limit(points: int) -> None:
    if points > MAX_POINTS:
        raise InputError(
            f"the sweep has {amount(points)} points and the limit is {amount(MAX_POINTS)}; take a larger "
            "step, as the ends of intervals are refined to 1e-6 anyway"
        )


def _range(text: str) -> list[float]:
    wrong = InputError(
        f"give START:STOP:STEP with START <= STOP and STEP > 0, such as 0:1:0.01, not {text!r}"
    )
    try:
        # Decimal steps land on 0.292 itself, not on a neighbouring float.
        start, stop, step = map(Decimal, text.split(":"))
        if not (-1e300 < start <= stop < 1e300 and 1e-300 < step < 1e300):
            raise wrong
    except (ValueError, DecimalException):
        raise wrong from None
    steps = math.ceil((stop - start) / step - Decimal("1e-9"))
    _limit(steps + 1)
    return sorted({*(float(start + k * step) for k in range(steps)), float(stop)})


def _listed(values: Any) -> list[float]:
    if not isinstance(values, list | tuple | range | np.ndarray) or not len(values):
        raise InputError(f'give "START:STOP:STEP" or a list of numbers, not {values!r}')
    _limit(len(values))
    if not all(
        isinstance(v, Real) and not isinstance(v, bool) and abs(cast(float, v)) < 1e300 for v in values
    ):
        raise InputError("a list of values must hold only numbers")
    return sorted({float(value) for value in values})
