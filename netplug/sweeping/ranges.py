"""The certified stretches of a one-parameter sweep, with their ends refined."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from ..extension.offers import Map
from ..kernel.verdicts import Decision, Point
from .job import Job

PER_UNIT = 10**6  # ends are refined on multiples of 1e-6
_GUESSES = 4  # that may do worse than halving, before the rest is left to halving
# Near its threshold a search that splits takes all the work that it is given, and a dozen steps are near it.
_EFFORT = 0.1


@dataclass(frozen=True)
class CertifiedRange:
    """Both ends are certified, and so is every grid point between them. Other values were not checked."""

    parameter: str
    low: float
    high: float
    verdict: str


class _Edge(NamedTuple):
    """The last grid point of a range, and the value of the next one beyond it."""

    parameters: dict[str, Any]
    verdict: str
    outside: float


def refine(
    job: Job, name: str, points: Sequence[Point], spread: Map = map
) -> tuple[list[CertifiedRange], list[Decision]]:
    """The maximal runs of one certified verdict, and the points between those of the grid that end them."""
    values = [point.parameters[name] for point in points]
    groups = itertools.groupby(range(len(points)), key=lambda i: points[i].verdict)
    runs = [run for _, group in groups if points[(run := list(group))[0]].certified]
    edges = {
        (inner, outer): _Edge(points[inner].parameters, points[inner].verdict, values[outer])
        for run in runs
        for inner, outer in ((run[0], run[0] - 1), (run[-1], run[-1] + 1))
        if 0 <= outer < len(points) and isinstance(values[inner], float)
    }
    found = spread(partial(_end, job, name), list(edges.values()))
    ends = {place: end for place, end in zip(edges, found, strict=True) if end}

    def end(inner: int, outer: int) -> Any:
        return ends[inner, outer].point.parameters[name] if (inner, outer) in ends else values[inner]

    ranges = [
        CertifiedRange(name, end(run[0], run[0] - 1), end(run[-1], run[-1] + 1), points[run[0]].verdict)
        for run in runs
    ]
    return ranges, list(ends.values())


def _end(job: Job, name: str, edge: _Edge) -> Decision | None:
    """The certified multiple of 1e-6 next to one that is not, unless the grid point itself is the end.

    Nothing but the edge goes in, and the solvers start cold, so every run takes the same steps. Each step
    tries where the violation would reach zero: a few decisions, where halving takes ten.
    """
    job, start = replace(job, fit=False, effort=_EFFORT), edge.parameters[name]
    sign = 1 if edge.outside > start else -1
    # Steps of 1e-6, counted outward. Those strictly between `inside` and `outside` are still open.
    inside = math.floor(round(sign * start * PER_UNIT, 6))
    outside = math.ceil(round(sign * edge.outside * PER_UNIT, 6))
    if not inside + 1 < outside or max(-inside, outside) > 2**53:
        return None
    latest, guesses, overshot = job.decide(edge.parameters), _GUESSES, False
    seen = [(sign * start * PER_UNIT, _violation(latest))]
    while (width := outside - inside) > 1:
        zero = _zero(seen[-3:]) if guesses else math.inf
        if overshot:  # only a certified point improves the next guess, so fall well short
            zero = inside + 0.8 * (min(zero, outside) - inside)
        guessed = zero < outside + 1
        step = min(max(math.floor(zero), inside + 1), outside - 1) if guessed else inside + width // 2
        # A tree of LPs is dear, and where guessing has failed nothing is lost by trying the last one.
        hint = latest.proof if not guesses and latest.proof and len(latest.proof.steps) > 1 else None
        found = job.decide({**edge.parameters, name: sign * step / PER_UNIT + 0.0}, hint)
        held = found.point.verdict == edge.verdict
        if held:
            inside, latest = step, found
            seen.append((step, _violation(found)))
        else:
            outside = step
        helped = 2 * (outside - inside) <= width + 1 or (held and 0 < 2 * seen[-1][1] < seen[-2][1])
        guesses -= guessed and not helped
        overshot = guessed and not held and guesses > 0
    return latest if len(seen) > 1 else None


def _violation(decision: Decision) -> float:
    """A tree is grown only until its margin is positive, so there the slack says more."""
    point, proof, _ = decision
    return (point.margin if proof and len(proof.steps) == 1 else point.slack) or 0.0


def _zero(seen: Sequence[tuple[float, float]]) -> float:
    """Where a falling violation would reach zero, by interpolating the place as a function of it."""
    if len(seen) < 2:
        return math.inf
    if all(earlier > later > 0 for (_, earlier), (_, later) in itertools.pairwise(seen)):
        last = seen[-1][0]
        ahead = sum((x - last) * math.prod(w / (w - v) for _, w in seen if w != v) for x, v in seen)
        if ahead > 0:
            return last + ahead
    return _zero(seen[1:])
