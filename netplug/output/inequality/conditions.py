"""What a model must meet for an inequality to hold: the premise, and the numbers behind its coefficients."""

import math
from collections.abc import Collection, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._typing import Array
from ...arithmetic.factored import FactoredMatrix
from ...arithmetic.interval import Interval
from ...kernel.inequalities import Instance
from ...kernel.judge import Trial
from ...kernel.proof import Box
from ...witness.program import Program
from ...witness.quantities import Estimator, Formula, Selection
from ...witness.spaces import StrategySpace

_LISTED = 36


def premise_conditions(trial: Trial) -> list[str]:
    premise = trial.premise
    if type(trial.space).premise is StrategySpace.premise:
        return []
    stated = premise.assumptions or premise.conditions
    reason = f" ({premise.reason})" if premise.reason else ""
    return list(stated) or [f"the premise of this test holds as it does for this behavior{reason}"]


def _used(side: FactoredMatrix, rows: Array, entries: Array | bool = True) -> set[int]:
    return set(np.unique(side.factors[rows[side.rows] & entries]).tolist()) - {0}


def used_factors(program: Program, rows: Array) -> set[int]:
    """The numbers of the factors in the marked rows."""
    return _used(program.left, rows) | _used(program.right, rows)


def origins(program: Program, factors: Collection[int]) -> Iterator[tuple[Formula, int, int]]:
    """For each of these factors its quantity, its place in that, and its number."""
    for quantity, (numbers, _) in program.quantities.items():
        yield from ((quantity, i, f) for i, f in enumerate(numbers) if f in factors)


class Products(NamedTuple):
    """Named quantities that a score only adds, which are written as terms and so need no condition.

    `values` are theirs at the behavior, and `ranges` hold them at any behavior.
    """

    factors: list[int]
    weights: Array
    values: Array
    ranges: Interval


def products_of(instance: Instance, y: Array) -> Products:
    program, y = instance.program, instance.admissible(y)
    right, rows, constant = program.right, y != 0, len(program.cells)
    only = _used(right, rows) - _used(program.left, rows) - _used(right, rows, right.columns < constant)
    anything: dict[Formula, Interval] = {
        events: Interval(np.zeros(events.size), np.ones(events.size)) for events in program.probabilities
    }
    anywhere, ranges = Estimator(instance.evidence.behavior, known=anything), {}
    for quantity, i, f in origins(program, only):
        if quantity.name and not quantity.hidden:
            with np.errstate(all="ignore"):
                bounds = anywhere.bounds(quantity)
            if -2 < bounds.low[i] <= bounds.high[i] < 2:
                ranges[f] = bounds.low[i], bounds.high[i]
    factors, weights = list(ranges), np.bincount(right.factors, right.values * y[right.rows], 1)
    ends = np.reshape(list(ranges.values()), (-1, 2)).T
    return Products(factors, weights[factors], instance.factors().middle[factors], Interval(*ends))


def value_conditions(instance: Instance, factors: Collection[int]) -> list[str]:
    """Values within those that the kernel allowed for, so that the inequality holds wherever they do."""
    wanted: dict[Formula, list[int]] = {}
    for quantity, i, _ in origins(instance.program, factors):
        wanted.setdefault(quantity, []).append(i)
    values: dict[str, str] = {}
    unnamed = False
    for quantity, entries in wanted.items():
        for part, chosen in _simplest_parts(instance, quantity, entries):
            bounds, unnamed = instance.evidence.bounds(part), unnamed or not part.name
            for i in chosen:
                if part.name and (name := part.name(i)):
                    values[name] = _within(float(bounds.low[i]), float(bounds.high[i]))
    groups: dict[str, list[str]] = {}
    for name in sorted(values)[:_LISTED]:
        groups.setdefault(values[name], []).append(name)
    found = [
        f"each of {', '.join(names)} is {value}"
        if "±" in value and names[1:]
        else " = ".join([*names, value])
        for value, names in groups.items()
    ]
    if unnamed or len(values) > _LISTED:
        other = "other " * bool(found)
        found.append(f"the {other}probabilities that went into its coefficients are those of this behavior")
    return found


def _simplest_parts(
    instance: Instance, formula: Formula, entries: list[int]
) -> list[tuple[Formula, list[int]]]:
    """The innermost named quantities that fix these entries, such as the weights in a product of weights."""
    if isinstance(formula, Selection):
        return _simplest_parts(instance, formula.of, formula.chosen[entries].tolist())
    if formula.hidden and not formula.arguments:
        return []
    parts = [
        part
        for argument in formula.arguments
        for part in _simplest_parts(instance, argument, list(range(_length(instance, argument))))
    ]
    if formula.hidden or (parts and all(part.name for part, _ in parts)):
        return parts
    return [(formula, entries)]


def _length(instance: Instance, formula: Formula) -> int:
    return 0 if formula.hidden else instance.evidence.bounds(formula).low.size


def _within(low: float, high: float) -> str:
    """The shortest value between two bounds, with a radius that stays between them if they are far apart."""
    middle, radius = (low + high) / 2, (high - low) / 2
    simple = Fraction(middle).limit_denominator(100)
    if radius > 1e-9:
        digits = 1 - math.floor(math.log10(radius))
        centre = round(middle, digits)
        inner = math.floor((radius - abs(centre - middle)) * 10**digits) / 10**digits
        return f"{centre:.12g} ± {inner:.2g}"
    if low <= simple <= high:
        return str(simple)
    return next(text for digits in range(1, 18) if low <= float(text := f"{middle:.{digits}g}") <= high)


def hidden_condition(box: Box) -> str:
    sides = (f"u{i} in [{_inward(*side)}]" for i, side in enumerate(box, 1))
    return f"the model's hidden quantities are {', '.join(sides)}"


def _inward(low: float, high: float) -> str:
    scale = 10 ** (2 - math.floor(math.log10(max(high - low, 1e-12))))
    ends = math.ceil(low * scale) / scale, math.floor(high * scale) / scale
    return "{:.15g}, {:.15g}".format(*ends) if low <= ends[0] <= ends[1] <= high else f"{low!r}, {high!r}"
