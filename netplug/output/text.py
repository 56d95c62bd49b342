"""A result in words, for a terminal or a notebook."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from decimal import ROUND_FLOOR, Context
from html import escape
from typing import Any

import numpy as np

from ..errors import amount
from ..kernel.verdicts import CERTIFIED, Point
from ..sweeping.sweep import Sweep

_WIDTH, _HEIGHT = 64, 6
_WARNINGS, _REASONS = 8, 2
_MARKS = {"nonlocal": "N", "conditional": "C", "local": "L", "inconclusive": ".", "failed": "!"}


def where(parameters: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value:.12g}" for name, value in parameters.items())


def at(parameters: Mapping[str, Any]) -> str:
    return f" at {where(parameters)}" if parameters else ""


def point_lines(point: Point) -> list[str]:
    """The details under a verdict."""
    lines = [point.reason]
    if point.window:
        lines.append(f"window: parties {', '.join(map(str, point.window))}")
    if point.slack is not None:
        lines.append(f"slack T = {point.slack:.6g}")
    return lines + _caveats([point])


def _caveats(points: Sequence[Point]) -> list[str]:
    """What a reader must know before citing any of these verdicts."""
    lines = [f"assuming that {a}" for a in dict.fromkeys(a for point in points for a in point.assumptions)]
    if strays := [point.tolerated_stray for point in points if point.tolerated_stray is not None]:
        lines.append(f"tolerated share of stray rounds: {_span(strays, _floored)}")
    # One point says this in its reason.
    if shots := [
        p.shots_needed for p in points if p.shots_needed and (len(points) > 1 or "shots" not in p.reason)
    ]:
        lines.append(
            "this takes the table's numbers as true probabilities: as frequencies, they would need about "
            f"{_span(shots, amount)} shots a setting"
        )
    warnings = list(dict.fromkeys(warning for point in points for warning in point.warnings))
    more = [f"and {len(warnings) - _WARNINGS} more warnings (see --json)"] * (len(warnings) > _WARNINGS)
    return lines + [f"warning: {warning}" for warning in warnings[:_WARNINGS]] + more


def _floored(value: float) -> str:
    """Three digits, of which the last claims no more than was shown."""
    return f"{float(Context(prec=3, rounding=ROUND_FLOOR).create_decimal(repr(float(value)))):g}"


def _span(values: Sequence[Any], shown: Callable[[Any], str]) -> str:
    low, high = shown(min(values)), shown(max(values))
    return low if low == high else f"{low} to {high}"


def text(result: Sweep, notes: Sequence[str] = ()) -> str:
    title, details = _summary(result)
    chart = [*_chart(result), ""] if len(result.swept) == 1 and len(result.points) > 2 else []
    return "\n".join([title, *chart, *(f"  {line}" for line in [*details, *notes])])


def html(result: Sweep, notes: Sequence[str] = ()) -> str:
    title, details = _summary(result)
    items = "".join(f"<li>{escape(line)}</li>" for line in [*details, *notes])
    # The class stops notebooks from typesetting dollar signs in users' text.
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b><ul>{items}</ul></div>'


def _summary(result: Sweep) -> tuple[str, list[str]]:
    points = result.points
    if not result.swept:
        return f"{result.scenario}{at(points[0].parameters)}: {points[0].verdict}", point_lines(points[0])
    tally = ", ".join(
        f"{count} {verdict}" for verdict, count in Counter(p.verdict for p in points).most_common()
    )
    place = at({k: v for k, v in points[0].parameters.items() if k not in result.swept})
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
    for verdict in CERTIFIED:
        if shared := _shared([point.reason for point in points if point.verdict == verdict]):
            lines.append(f"{verdict}: {shared}")
    lines += _caveats(points)
    return f"{title} ({tally}), solver {result.solver}", lines + _undecided(points, result.swept)


def _shared(reasons: Sequence[str]) -> str:
    """The clauses that all these reasons have after their first, such as which test it was."""
    clauses = [reason.split("; ")[1:] for reason in dict.fromkeys(reasons)]
    return "; ".join(c for c in clauses[0] if all(c in other for other in clauses)) if clauses else ""


def _undecided(points: Sequence[Point], swept: Sequence[str]) -> list[str]:
    """The commonest reasons, which say what to try next. Those that differ only in numbers are one."""
    groups: dict[tuple[str, str], list[Point]] = {}
    patterns = {reason: re.sub(r"[-+.,\de]*\d", "", reason) for reason in {point.reason for point in points}}
    for point in points:
        if point.verdict in ("failed", "inconclusive"):
            groups.setdefault((point.verdict, patterns[point.reason]), []).append(point)
    lines = []
    for verdict in ("failed", "inconclusive"):
        own = sorted((group for key, group in groups.items() if key[0] == verdict), key=len, reverse=True)
        # Without a slack the LP was never solved, which the user must hear about.
        unsolved = [group for group in own[_REASONS:] if group[0].slack is None]
        for first, *rest in own[:_REASONS] + unsolved[:1]:
            others = f" and {len(rest):,} more" * bool(rest)
            place = at({name: first.parameters[name] for name in swept})
            lines.append(f"{verdict}{place}{others}: {first.reason}")
    return lines


def _chart(result: Sweep) -> list[str]:
    """Bars of the slack, above a strip of verdicts. Plain ASCII, so that it survives any log file."""
    points = result.points
    chosen = [
        points[i] for i in np.linspace(0, len(points) - 1, min(_WIDTH, len(points))).round().astype(int)
    ]
    slacks = np.array([point.slack or 0.0 for point in chosen])
    top = max(float(slacks.max()), 1e-9)
    name, lines = result.swept[0], []
    left = max(13, len(name))
    for level in range(_HEIGHT, 0, -1) if top > 1e-9 else ():
        bars = "".join(
            " _#"[(s > level - 0.95) + (s > level - 0.4)] for s in (slacks / top * _HEIGHT).tolist()
        )
        lines.append(f"{f'T = {top:.3g}' if level == _HEIGHT else '':>{left}} |{bars}".rstrip())
    low, high = (f"{point.parameters[name]:g}" for point in (points[0], points[-1]))
    legend = "  ".join(f"{_MARKS[v]} {v}" for v in dict.fromkeys(point.verdict for point in chosen))
    return [
        *lines,
        f"{'verdict':>{left}} |{''.join(_MARKS[point.verdict] for point in chosen)}",
        f"{name:>{left}}  {low} {high:>{max(len(chosen) - len(low) - 1, 1)}}",
        f"{'':>{left}}  {legend}",
    ]
