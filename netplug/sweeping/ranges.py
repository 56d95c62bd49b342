"""The certified stretches of a one-parameter sweep, with their ends refined."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..kernel.verdicts import Decision
from .job import Job

PER_UNIT = 10**6  # ends are refined on multiples of 1e-6


@dataclass(frozen=True)
class CertifiedRange:
    """Both ends are certified, and so is every grid point between them. Other values were not checked."""

    parameter: str
    low: float
    high: float
    verdict: str


def refine(job: Job, name: str, decisions: Sequence[Decision]) -> tuple[list[CertifiedRange], list[Decision]]:
    """The maximal runs of one certified verdict, and the points beyond the grid that end them."""
    ranges, extra, points = [], [], [decision.point for decision in decisions]
    for verdict, group in itertools.groupby(range(len(points)), key=lambda i: points[i].verdict):
        run = list(group)
        if points[run[0]].certified:
            ends = []
            for inner, outer in ((run[0], run[0] - 1), (run[-1], run[-1] + 1)):
                end = decisions[inner]
                if 0 <= outer < len(points) and isinstance(end.point.parameters[name], float):
                    end = _bisect(job, name, end, points[outer].parameters[name])
                if end is not decisions[inner]:
                    extra.append(end)
                ends.append(end.point.parameters[name])
            ranges.append(CertifiedRange(name, ends[0], ends[1], verdict))
    return ranges, extra


def _bisect(job: Job, name: str, inside: Decision, outside: float) -> Decision:
    while True:
        low, high = sorted((inside.point.parameters[name], outside))
        middle = math.floor((low + high) / 2 * PER_UNIT + 0.5) / PER_UNIT
        if not low < middle < high:
            return inside
        found = job.decide(
            {**inside.point.parameters, name: middle},
            inside.proof or job.decide(inside.point.parameters).proof,
        )
        if found.point.verdict == inside.point.verdict:
            inside = found
        else:
            outside = middle
