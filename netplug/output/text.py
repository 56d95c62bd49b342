"""A result in words, for a terminal or a notebook."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np

from ..kernel.verdicts import Point
from ..sweeping.sweep import Sweep

_WIDTH, _HEIGHT = 64, 6
_MARKS = {"nonlocal": "N", "conditional": "C", "local": "L", "inconclusive": ".", "failed": "!"}


def where(parameters: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value:.12g}" for name, value in parameters.items())


def point_lines(point: Point) -> list[str]:
    """The details under a verdict."""
    lines = [point.reason]
    if point.window:
        lines.append(f"window: parties {', '.join(map(str, point.window))}")
    if point.slack is not None:
        lines.append(f"slack T = {point.slack:.6g}")
    return lines + [f"assuming that {assumption}" for assumption in point.assumptions]


def text(result: Sweep) -> str:
    title, details = _summary(result)
    chart = [*_chart(result), ""] if len(result.swept) == 1 and len(result.points) > 2 else []
    return "\n".join([title, *chart, *(f"  {line}" for line in details)])


def html(result: Sweep) -> str:
    title, details = _summary(result)
    items = "".join(f"<li>{escape(line)}</li>" for line in details)
    # The class stops notebooks from typesetting dollar signs in users' text.
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b><ul>{items}</ul></div>'


def _summary(result: Sweep) -> tuple[str, list[str]]:
    points = result.points
    if not result.swept:
        place = f" at {where(points[0].parameters)}" if points[0].parameters else ""
        return f"{result.scenario}{place}: {points[0].verdict}", point_lines(points[0])
    tally = ", ".join(
        f"{count} {verdict}" for verdict, count in Counter(p.verdict for p in points).most_common()
    )
    fixed = where({k: v for k, v in points[0].parameters.items() if k not in result.swept})
    place = f" at {fixed}" if fixed else ""
    title = f"{result.scenario}{place}: {len(points)} points in {' and '.join(result.swept)}"
    lines = [f"{i.verdict} for {i.parameter} from {i.low:.12g} to {i.high:.12g}" for i in result.intervals]
    if len(result.swept) == 1:
        for verdict, group in itertools.groupby(points, key=lambda point: point.verdict):
            values = [point.parameters[result.swept[0]] for point in group]
            if verdict == "local":
                lines.append(
                    f"local at the grid points from {result.swept[0]} = {values[0]:.12g} to {values[-1]:.12g}"
                )
    if result.intervals:
        lines.append("The ends and the grid points were checked; the values between grid points were not.")
    elif not any(point.certified for point in points):
        lines.append("No point is certified.")
    windows = dict.fromkeys(point.window for point in points if point.certified and point.window)
    lines += [f"window: parties {', '.join(map(str, window))}" for window in windows]
    lines += [
        f"assuming that {text}" for text in dict.fromkeys(a for point in points for a in point.assumptions)
    ]
    # Without a slack the LP was never solved, which the user must hear about.
    unsolved = [
        point for point in points if point.slack is None and point.verdict in ("failed", "inconclusive")
    ]
    for verdict in dict.fromkeys(point.verdict for point in unsolved):
        first = next(point for point in unsolved if point.verdict == verdict)
        lines.append(f"{verdict}, first at {where(first.parameters)}: {first.reason}")
    return f"{title} ({tally}), solver {result.solver}", lines


def _chart(result: Sweep) -> list[str]:
    """Bars of the slack, above a strip of verdicts. Plain ASCII, so that it survives any log file."""
    points = result.points
    chosen = [
        points[i] for i in np.linspace(0, len(points) - 1, min(_WIDTH, len(points))).round().astype(int)
    ]
    slacks = np.array([point.slack or 0.0 for point in chosen])
    top = max(float(slacks.max()), 1e-9)
    lines = []
    for level in range(_HEIGHT, 0, -1) if top > 1e-9 else ():
        bars = "".join(
            " _#"[(s > level - 0.95) + (s > level - 0.4)] for s in (slacks / top * _HEIGHT).tolist()
        )
        lines.append(f"{f'T = {top:.3g}' if level == _HEIGHT else '':>13} |{bars}".rstrip())
    name = result.swept[0]
    low, high = (f"{point.parameters[name]:g}" for point in (points[0], points[-1]))
    legend = "  ".join(f"{_MARKS[v]} {v}" for v in dict.fromkeys(point.verdict for point in chosen))
    return [
        *lines,
        f"{'verdict':>13} |{''.join(_MARKS[point.verdict] for point in chosen)}",
        f"{name:>13}  {low} {high:>{max(len(chosen) - len(low) - 1, 1)}}",
        f"{'':>13}  {legend}",
    ]
