"""Figures. They never touch pyplot, so they need no display and leave the user's style alone."""

from __future__ import annotations

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from .._typing import Array, FilePath
from ..errors import InputError
from ..files.targets import PLOT_SUFFIXES, check_target, replacing
from ..model.network import Network
from ..sweeping.sweep import Sweep

# Okabe and Ito's colours, which colour-blind readers can tell apart, lightened for shading.
_COLOURS = {
    "nonlocal": "#9ccdec",
    "conditional": "#f5cf85",
    "local": "#99d8c0",
    "inconclusive": "#ececec",
    "failed": "#e58a7a",
}
_LINES = ("#000000", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00")
_LAID_OUT = 150  # nodes; larger networks are drawn on a circle


class Plot(Figure):
    def saved(self, path: FilePath | None) -> Plot:
        if path:
            check_target(path, *PLOT_SUFFIXES)
            # Journals refuse the Type 3 fonts that PDFs otherwise get.
            with replacing(path) as draft, matplotlib.rc_context({"pdf.fonttype": 42}):
                self.savefig(draft, format=Path(path).suffix[1:].lower(), dpi=200)
        return self

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def _literal(text: str) -> str:
    return text.replace("$", r"\$")


def _legend(figure: Figure, verdicts: Sequence[str], still_open: bool = False) -> None:
    names = {"inconclusive": "still open"} if still_open else {}
    patches = [Patch(color=colour, label=names.get(v, v)) for v, colour in _COLOURS.items() if v in verdicts]
    figure.legend(handles=patches, loc="outside lower center", ncols=5, frameon=False)


def _edges(values: Array) -> Array:
    """Cell boundaries halfway between grid values."""
    if len(values) == 1:
        return np.asarray(values + np.array([-0.5, 0.5]) * max(abs(values[0]) / 50, 1e-3))
    return np.concatenate([values[:1], (values[1:] + values[:-1]) / 2, values[-1:]])


def _slack_axes(axes: Any, result: Sweep) -> Array:
    """Shade the verdicts of a one-parameter sweep, and return its grid."""
    if len(result.swept) != 1:
        raise InputError("this plot needs a sweep of one parameter; add --sweep NAME=START:STOP:STEP")
    values = np.array([point.parameters[result.swept[0]] for point in result.points], dtype=float)
    edges = _edges(values)
    axes.set_facecolor(_COLOURS["inconclusive"])
    for verdict in ("local", "failed"):
        inside = np.diff([0, *(point.verdict == verdict for point in result.points), 0])
        for first, last in zip(np.flatnonzero(inside > 0), np.flatnonzero(inside < 0) - 1, strict=True):
            span = (values[first], values[last]) if last > first else (edges[first], edges[first + 1])
            axes.axvspan(*span, color=_COLOURS[verdict], linewidth=0)
    for interval in result.intervals:
        axes.axvspan(interval.low, interval.high, color=_COLOURS[interval.verdict], linewidth=0.5)
    axes.set(xlim=(edges[0], edges[-1]), xlabel=_literal(result.swept[0]), ylabel="slack $T$")
    return values


def sweep_figure(result: Sweep) -> Plot:
    figure = Plot(figsize=(6.4, 3.9), layout="constrained")
    axes = figure.add_subplot()
    verdicts = [point.verdict for point in result.points]
    if len(result.swept) == 2:
        across, up = (np.unique([point.parameters[name] for point in result.points]) for name in result.swept)
        codes = np.array([list(_COLOURS).index(verdict) for verdict in verdicts]).reshape(
            len(across), len(up)
        )
        colours = ListedColormap(list(_COLOURS.values()))
        axes.pcolormesh(
            _edges(across), _edges(up), codes.T, cmap=colours, vmin=-0.5, vmax=4.5, rasterized=True
        )
        axes.set(xlabel=_literal(result.swept[0]), ylabel=_literal(result.swept[1]))
    else:
        values = _slack_axes(axes, result)
        slacks = np.array([point.slack for point in result.points], dtype=float)
        axes.plot(
            values,
            slacks,
            color=_LINES[0],
            linewidth=1.4,
            marker="." if len(values) <= 30 else "",
            clip_on=False,
        )
        axes.set_ylim(0, max(float(np.nan_to_num(slacks).max()) * 1.08, 1e-6))
        verdicts.append("inconclusive")
    axes.set_title(_literal(result.scenario))
    _legend(figure, verdicts, still_open="local" in verdicts)
    return figure


def comparison_figure(results: Sequence[Sweep], slacks: Array) -> Plot:
    figure = Plot(figsize=(6.4, 6.2), layout="constrained")
    top, bottom = figure.add_subplot(211), figure.add_subplot(212)
    first = results[0]
    values = _slack_axes(top, first)
    for k, (result, slack) in enumerate(zip(results, slacks, strict=True)):
        style: dict[str, Any] = {"color": _LINES[k % len(_LINES)], "label": _literal(result.solver)}
        top.plot(values, slack, linewidth=1.4, linestyle=(2.5 * k, (2.5, 2.5 * len(results) - 2.5)), **style)
        if k:
            bottom.plot(values, slack - slacks[0], linewidth=0.8, **style)
    top.set_title(f"(a) {_literal(first.scenario)}: the slack of each solver", loc="left")
    top.legend(loc="upper center", framealpha=0.9)
    bottom.set_title(f"(b) difference from {_literal(first.solver)}", loc="left")
    bottom.set(xlim=top.get_xlim(), xlabel=top.get_xlabel(), ylabel=f"$T$ − $T$({_literal(first.solver)})")
    if len(results) > 1:
        bottom.set_yscale("symlog", linthresh=1e-12)
        largest = max(float(np.nan_to_num(np.abs(slacks - slacks[0])).max()), 1e-11)
        decades = 10.0 ** np.arange(-12, np.log10(largest) + 1, 2)
        # The room above the curves is for the legend.
        bottom.set(yticks=[*-decades[::-1], 0, *decades], ylim=(-3 * largest, 100 * largest))
        bottom.legend(loc="upper center", ncols=len(results), framealpha=0.9)
    _legend(figure, [point.verdict for point in first.points])
    return figure


def network_figure(network: Network, title: str) -> Plot:
    figure = Plot(figsize=(5.6, 5.6), layout="constrained")
    axes: Any = figure.add_subplot()
    size = len(network.parties)
    links = [
        (n, size + m - 1, port)
        for n, sources in enumerate(network.ports)
        for port, m in enumerate(sources, 1)
    ]
    places = _layout(network, links)
    labelled = len(places) <= 60
    area = min(620, 14000 / len(places))
    ends = np.array([[places[party], places[source], [np.nan] * 2] for party, source, _ in links]).reshape(
        -1, 2
    )
    axes.plot(*ends.T, color="#777777", linewidth=1.1 if labelled else 0.4, zorder=1)
    axes.scatter(*places[:size].T, s=area, marker="s", color=_COLOURS["nonlocal"], label="party", zorder=2)
    axes.scatter(*places[size:].T, s=area * 1.15, color=_COLOURS["conditional"], label="source", zorder=2)
    font = 10 if len(places) <= 25 else 6
    for k, place in enumerate(places if labelled else ()):
        axes.text(
            *place,
            f"$A_{{{k + 1}}}$" if k < size else f"$S_{{{k - size + 1}}}$",
            ha="center",
            va="center",
            size=font,
        )
    for party, source, port in links if labelled else ():
        place, box = 0.6 * places[party] + 0.4 * places[source], {"color": "white", "pad": 0.8}
        axes.text(*place, str(port), ha="center", va="center", size=font * 0.8, bbox=box)
    axes.set(
        aspect="equal", title=_literal(title) + (" (ports are numbered on the lines)" if labelled else "")
    )
    axes.margins(0.12)
    axes.set_adjustable("datalim")
    axes.set_axis_off()
    figure.legend(loc="outside lower center", ncols=2, frameon=False, markerscale=(90 / area) ** 0.5)
    return figure


def _layout(network: Network, links: Sequence[tuple[int, int, int]]) -> Array:
    """Places for the parties, then the sources, whose distances follow those in the graph."""
    size = len(network.parties)
    turns = np.exp(2j * np.pi * np.arange(size) / size)
    start = np.append(turns, [0.85 * turns[np.array(source) - 1].mean() for source in network.sources])
    circle = np.column_stack([start.real, start.imag])
    if len(circle) > _LAID_OUT:
        return circle
    parties, sources, _ = zip(*links, strict=True)
    graph = sparse.csr_array((np.ones(len(links)), (parties, sources)), (len(circle),) * 2)
    wanted = np.minimum(shortest_path(graph.toarray(), directed=False), len(circle) / 2 + 1)
    weights = np.divide(1, wanted**2, where=wanted > 0, out=np.zeros(wanted.shape))
    inverse = np.linalg.pinv(np.diag(weights.sum(1)) - weights)
    random, layouts = np.random.default_rng(0), []
    # Stress majorisation, from several starts since it can settle with lines crossed.
    for noise in (0.01, 0.01, 1, 1, 1, 1):
        places = circle + noise * random.normal(size=circle.shape)
        for _ in range(300):
            lengths = np.linalg.norm(places[:, None] - places, axis=2)
            pull = weights * wanted / np.maximum(lengths, 1e-9)
            places = inverse @ (np.diag(pull.sum(1)) - pull) @ places
        layouts.append((round(float((weights * (lengths - wanted) ** 2).sum()), 3), places))
    best = min(layouts, key=lambda layout: layout[0])[1]
    return np.asarray(best @ np.linalg.svd(best, full_matrices=False)[2].T)
