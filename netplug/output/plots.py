"""Figures of sweeps. Verdicts differ in lightness and pattern too, so that they print in grey."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .._typing import Array
from ..errors import InputError
from ..kernel.verdicts import Point
from ..sweeping.sweep import Sweep
from .figures import canvas, legend, literal, whole_figure
from .text import at

# Okabe and Ito's colours, which colour-blind readers can tell apart: ink, shade, hatching and marker.
_LOOKS = {
    "nonlocal": ("#005a8f", "#9ccdec", "", "o"),
    "conditional": ("#e69f00", "#fbe7bd", "////", "^"),
    "local": ("#3cb791", "#dcf2ea", "....", "s"),
    "inconclusive": ("#8c8c8c", "#ffffff", "", "."),
    "failed": ("#d55e00", "#ffffff", "xxxx", "x"),
}
_LINES = ("#000000", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00")
_MARKERS = "os^xD+"
_DOTTED = 41  # up to so many points, each is marked
_LABELLED = 8  # thresholds


def sweep_figure(result: Sweep, ax: Any = None) -> Figure:
    grid = len(result.swept) == 2
    with canvas(ax, 3.0 if grid else 2.6) as (axes, *_):
        handles = _grid(axes, result) if grid else _curve(axes, result)
        fixed = {k: v for k, v in result.points[0].parameters.items() if k not in result.swept}
        axes.set_title(literal(textwrap.fill(result.scenario + at(fixed), 46, max_lines=3)))
        legend(axes, handles)
    return whole_figure(axes)


def _name(verdict: str, result: Sweep) -> str:
    bracketed = verdict == "inconclusive" and any(point.verdict == "local" for point in result.points)
    return "still open" if bracketed else verdict


def _present(result: Sweep) -> list[str]:
    found = {point.verdict for point in result.points}
    return [verdict for verdict in _LOOKS if verdict in found]


def _shading(verdict: str) -> dict[str, Any]:
    ink, shade, hatch, _ = _LOOKS[verdict]
    return {"facecolor": shade, "edgecolor": ink, "hatch": hatch}


def _along(result: Sweep, points: Sequence[Point]) -> Array:
    if len(result.swept) != 1:
        raise InputError("this plot needs a sweep of one parameter; add --sweep NAME=START:STOP:STEP")
    return np.array([point.parameters[result.swept[0]] for point in points], dtype=float)


def _logarithmic(values: Array) -> bool:
    """Whether the values span decades, and lie more evenly on a logarithmic axis."""
    values = np.unique(values)
    if len(values) < 3 or not 0 < 100 * values[0] <= values[-1]:
        return False
    plain, logs = (np.diff(v).max() / np.ptp(v) for v in (values, np.log(values)))
    return bool(logs < plain)


def _shade(axes: Any, result: Sweep) -> list[Any]:
    """The verdicts of a one-parameter sweep, as bands that end at points that were tested."""
    values = _along(result, result.points)
    spans = [(interval.verdict, interval.low, interval.high) for interval in result.intervals]
    for verdict, run in itertools.groupby(range(len(values)), key=lambda i: result.points[i].verdict):
        if verdict in ("local", "failed"):
            inside = values[list(run)]
            spans.append((verdict, inside[0], inside[-1]))
    for verdict, low, high in spans:
        axes.axvspan(low, high, linewidth=0 if low < high else 2, zorder=0, **_shading(verdict))
    axes.set(xlabel=literal(result.swept[0]), ylabel="slack $T$")
    if _logarithmic(values):
        axes.set_xscale("log")
    if len(values) > 1:
        axes.set_xlim(values[0], values[-1])
    return [Patch(label=_name(v, result), linewidth=0.5, **_shading(v)) for v in _present(result)]


def _line(result: Sweep) -> tuple[Array, Array]:
    """The slack at the grid points and at the refined ends, with NaN where there is none."""
    points = [*result.points, *result.ends]
    values = _along(result, points)
    order = np.argsort(values, kind="stable")
    return values[order], np.array([point.slack for point in points], dtype=float)[order]


def _curve(axes: Any, result: Sweep) -> list[Any]:
    handles = _shade(axes, result)
    values, slacks = _line(result)
    marker = "." if len(result.points) <= _DOTTED else ""
    axes.plot(values, slacks, color="black", linewidth=1.1, marker=marker, markersize=3.5, clip_on=False)
    _scale(axes, slacks, 1.08)
    _thresholds(axes, result)
    return handles


def _scale(axes: Any, slacks: Array, room: float) -> None:
    axes.set_ylim(0, max(float(np.nan_to_num(slacks).max()) * room, 1e-6))


def _thresholds(axes: Any, result: Sweep) -> None:
    """Mark where a range ends inside the sweep, and write that value beside it."""
    first, last = _along(result, [result.points[0], result.points[-1]])
    ends = {
        end: side for i in result.intervals for end, side in ((i.low, -1), (i.high, 1)) if first < end < last
    }
    taken: list[float] = []
    scaled = np.log if axes.get_xscale() == "log" else float
    places = {end: (scaled(end) - scaled(first)) / (scaled(last) - scaled(first)) for end in ends}
    for end, side in ends.items():
        axes.axvline(end, color="black", linewidth=0.6, linestyle=(0, (4, 2)))
        # Outside the range the slack is zero and leaves room, unless the frame or a neighbour is there.
        for step in (side, -side) if len(ends) <= _LABELLED else ():
            middle = places[end] + 0.028 * step
            crossed = any(0 < (other - places[end]) * step < 0.05 for other in places.values())
            if not crossed and 0.02 < middle < 0.98 and all(abs(middle - other) > 0.045 for other in taken):
                taken.append(middle)
                axes.annotate(
                    f"{end:.12g}" if abs(end) < 1e-6 else np.format_float_positional(end, 12, trim="-"),
                    (end, 0.97),
                    xycoords=("data", "axes fraction"),
                    xytext=(3 if step > 0 else -1.5, 0),
                    textcoords="offset points",
                    rotation=90,
                    ha="left" if step > 0 else "right",
                    va="top",
                    size="small",
                    bbox={"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.6},
                )
                break


def _grid(axes: Any, result: Sweep) -> list[Any]:
    """A marker at each point that was tested. Nothing is known of the space between them."""
    places = np.array([[point.parameters[name] for name in result.swept] for point in result.points], float)
    verdicts = np.array([point.verdict for point in result.points])
    room, gaps = 72 * np.array(axes.bbox.size) / axes.figure.dpi, []
    for values, set_scale in zip(places.T, (axes.set_xscale, axes.set_yscale), strict=True):
        if _logarithmic(values):
            set_scale("log")
            values = np.log(values)
        gaps.append(np.diff(np.unique(values)) / np.ptp(values) if np.ptp(values) else np.ones(1))
    size = float(np.clip(0.72 * min(room * [np.median(gap) for gap in gaps]), 0.3, 6))
    handles = []
    for verdict in _present(result):
        ink, _, _, marker = _LOOKS[verdict]
        small = 0.6 if verdict == "inconclusive" else 1
        style: Any = {"color": ink, "marker": marker, "linestyle": "", "mew": 0.8 * (marker == "x")}
        axes.plot(
            *places[verdicts == verdict].T, markersize=size * small, rasterized=len(places) > 5000, **style
        )
        handles.append(Line2D([], [], label=_name(verdict, result), markersize=5, **style))
    axes.margins(0.04)
    axes.set(xlabel=literal(result.swept[0]), ylabel=literal(result.swept[1]))
    return handles


def comparison_figure(results: Sequence[Sweep], slacks: Array, ax: Any = None) -> Figure:
    first = results[0]
    with canvas(ax, 4.4, 2) as (top, *lower):
        handles, values = _shade(top, first), _along(first, first.points)
        stride = max(len(values) // 24, 1)
        for k, result in enumerate(results):
            # The curves coincide, so the solvers take turns to mark them.
            style = {
                "color": _LINES[k % len(_LINES)],
                "marker": _MARKERS[k % len(_MARKERS)],
                "markevery": slice(k * stride % len(values), None, len(results) * stride),
                "markersize": 3.5,
                "markerfacecolor": "none",
                "markeredgewidth": 0.7,
                "linewidth": 0.7,
            }
            handles += top.plot(*_line(result), label=literal(result.solver), **style)
            for bottom in lower if k else ():
                bottom.plot(values, slacks[k] - slacks[0], **style)
        _scale(top, slacks, 1.08)
        _thresholds(top, first)
        top.set_title("(a) " * bool(lower) + f"{literal(first.scenario)}: each solver's slack", loc="left")
        for bottom in lower:
            bottom.set_title(f"(b) difference from {literal(first.solver)}", loc="left")
            bottom.set_yscale("symlog", linthresh=1e-12)
            largest = max(float(np.nan_to_num(np.abs(slacks - slacks[0])).max()), 1e-11)
            decades = 10.0 ** np.arange(-12, np.log10(4 * largest), 1 + int(np.log10(largest) + 12) // 4)
            bottom.set(yticks=[*-decades[::-1], 0, *decades], ylim=(-4 * largest, 4 * largest))
            bottom.set_xscale(top.get_xscale())
            bottom.set(xlim=top.get_xlim(), xlabel=top.get_xlabel(), ylabel="difference in $T$")
        legend([top, *lower][-1], handles)
    return whole_figure(top)
