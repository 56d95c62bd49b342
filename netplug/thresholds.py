"""The certified stretches of a one-parameter sweep, with their ends refined."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from .point import Point
from .task import Task

PER_UNIT = 10**6  # ends are refined on multiples of 1e-6


@dataclass(frozen=True)
class CertifiedRange:
    """Both ends are certified, and so is every grid point between them. Other values were not checked."""

    parameter: str
    low: float
    high: float
    verdict: str


def refine(task: Task, name: str, points: Sequence[Point]) -> tuple[list[CertifiedRange], list[Point]]:
    """The maximal runs of one certified verdict, and the points beyond the grid that end them."""
    ranges, extra = [], []
    for verdict, group in itertools.groupby(range(len(points)), key=lambda i: points[i].verdict):
        run = list(group)
        if points[run[0]].certified:
            ends = []
            for inner, outer in ((run[0], run[0] - 1), (run[-1], run[-1] + 1)):
                end = points[inner]
                if 0 <= outer < len(points) and isinstance(end.parameters[name], float):
                    end = _bisect(task, name, end, points[outer].parameters[name])
                if end is not points[inner]:
                    extra.append(end)
                ends.append(end.parameters[name])
            ranges.append(CertifiedRange(name, ends[0], ends[1], verdict))
    return ranges, extra


def _bisect(task: Task, name: str, inside: Point, outside: float) -> Point:
    while True:
        low, high = sorted((inside.parameters[name], outside))
        middle = math.floor((low + high) / 2 * PER_UNIT + 0.5) / PER_UNIT
        if not low < middle < high:
            return inside
        point = task.decide(
            {**inside.parameters, name: middle}, inside._proof or task.decide(inside.parameters)._proof
        )
        if point.verdict == inside.verdict:
            inside = point
        else:
            outside = middle
