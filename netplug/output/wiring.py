"""The figure of a network. Places are complex numbers: the parties', then the sources'."""

from __future__ import annotations

import textwrap
from typing import Any

import networkx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from .._typing import Array
from ..model.network import Network
from .figures import canvas, legend, literal, whole_figure

_LAID_OUT = 150  # nodes; in larger networks the parties stand on a circle
_LABELLED = 32
_REACH = 4  # in a ring, the parties of a source are at most so many steps apart
_ALONG = np.linspace(0, 1, 21)  # a line from a party to a source
_PORT = 9  # where on it the port is written


def network_figure(network: Network, title: str, ax: Any = None) -> Figure:
    size = len(network.parties)
    party, source, ports = np.array(
        [(n, size + m - 1, port) for n, own in enumerate(network.ports) for port, m in enumerate(own, 1)]
    ).T
    places = _ring(network)
    ring = places is not None
    if places is not None:
        # Lines bend with the ring, and keep clear of the parties that they pass.
        start, end = places[party, None], places[source, None]
        radius = 1 + (np.abs(end) - 1) * np.sin(_ALONG * np.pi / 2)
        lines = start * radius * np.exp(1j * np.angle(end / start) * _ALONG)
    else:
        places = _springs(network, party, source)
        lines = np.outer(places[party], 1 - _ALONG) + np.outer(places[source], _ALONG)
    labelled = len(places) <= _LABELLED
    width = min(17.0, 66 / len(places) ** 0.5 if labelled else 300 / len(places) + 0.5)
    flat = np.ptp(places.imag) < 0.3 * np.ptp(places.real)
    with canvas(ax, 1.5 if flat else 3.6) as (axes, *_):
        segments: Any = np.stack([lines.real, lines.imag], axis=2)
        axes.add_collection(LineCollection(segments, color="#555555", linewidth=max(width / 20, 0.3)))
        if ring and max(map(len, network.sources)) > 2:
            axes.add_patch(Circle((0, 0), 1, fill=False, color="#e8e8e8", linewidth=width * 0.8, zorder=0))
        handles = []
        for name, own, marker, colour in (
            ("party" if labelled else f"{size:,} parties", places[:size], "s", "#9ccdec"),
            ("source" if labelled else f"{len(places) - size:,} sources", places[size:], "o", "#fff3d6"),
        ):
            style: Any = {"marker": marker, "color": colour, "markeredgecolor": "black", "linestyle": ""}
            axes.plot(own.real, own.imag, markersize=width, mew=width / 30, clip_on=False, **style)
            handles.append(Line2D([], [], label=name, markersize=7, mew=0.6, **style))
        if labelled:
            _label(axes, places, size, zip(lines[:, _PORT], ports, strict=True), min(8.0, width * 0.53))
            handles.append(Line2D([], [], label="port", marker="$1$", color="black", linestyle="", mew=0.1))
        axes.set_title(literal(textwrap.fill(title, 46, max_lines=3)), pad=10)
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.06)
        axes.set_axis_off()
        legend(axes, handles)
    return whole_figure(axes)


def _label(axes: Any, places: Array, parties: int, ports: Any, font: float) -> None:
    centred = {"ha": "center", "va": "center"}
    for k, place in enumerate(places, 1):
        name = f"$A_{{{k}}}$" if k <= parties else f"$S_{{{k - parties}}}$"
        axes.text(place.real, place.imag, name, size=font, **centred)
    for place, port in ports:
        box = {"color": "white", "boxstyle": "circle,pad=0.1", "linewidth": 0}
        axes.text(place.real, place.imag, str(port), size=font * 0.8, bbox=box, **centred)


def _circle(steps: Any, size: int) -> Array:
    return np.asarray(1j * np.exp(-2j * np.pi * np.asarray(steps) / size))


def _ring(network: Network) -> Array | None:
    """The parties in order on a circle, if the sources join near neighbours all the way round."""
    size = len(network.parties)
    arcs: list[list[int]] = [[] for _ in range(size)]  # the sources that span each step of the circle
    middles, spans = [], []
    for m, source in enumerate(network.sources):
        ordered = np.sort(source) - 1
        gaps = np.diff(ordered, append=ordered[0] + size)
        first, span = ordered[(gaps.argmax() + 1) % len(source)], size - gaps.max()
        if not 1 <= span <= min(_REACH, size // 2):
            return None
        for step in range(first, first + span):
            arcs[step % size].append(m)
        middles.append(first + np.mean((ordered - first) % size))
        spans.append(span)
    if not all(1 <= len(arc) <= 2 for arc in arcs):
        return None
    # Sources that span the same step go to opposite sides of the circle, so that no lines cross.
    rivals = networkx.Graph([arc for arc in arcs if len(arc) == 2])
    if not networkx.is_bipartite(rivals):
        return None
    outside = networkx.bipartite.color(rivals)
    depth = min(0.5, max(5 / size, 0.04))
    radii = [1 + depth * (2 * outside[m] - 1 if m in outside else -int(s > 1)) for m, s in enumerate(spans)]
    return np.append(_circle(range(size), size), _circle(middles, size) * radii)


def _springs(network: Network, party: Array, source: Array) -> Array:
    """Distances on the page follow those in the graph."""
    turns = _circle(range(len(network.parties)), len(network.parties))
    circle = np.append(turns, [0.85 * turns[np.array(own) - 1].mean() for own in network.sources])
    if len(circle) > _LAID_OUT:
        return circle
    graph = networkx.Graph(zip(party.tolist(), source.tolist(), strict=True))
    nodes = range(len(circle))
    far = networkx.floyd_warshall_numpy(graph, nodes)
    far[np.isinf(far)] = far[np.isfinite(far)].max() + 1
    nudges = 0.02 * np.random.default_rng(0).normal(size=(len(circle), 2))
    found = networkx.kamada_kawai_layout(
        graph,
        dist={k: dict(enumerate(row)) for k, row in enumerate(far)},
        pos=dict(enumerate(np.column_stack([circle.real, circle.imag]) + nudges)),
    )
    points = np.array([found[k] for k in nodes])
    # The longest extent lies across the page, with party 1 on the left.
    places = points @ np.linalg.svd(points, full_matrices=False)[2].T @ [1, 1j]
    if np.ptp(places.imag) < 0.1:  # springs leave a chain slightly bent
        places = places.real
    return np.asarray(-places if places[0].real > 0 else places)
