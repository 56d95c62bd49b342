"""The figure of a network."""

from __future__ import annotations

import textwrap
from typing import Any

import networkx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._typing import Array
from ..model.network import Network
from .figures import canvas, legend, literal, whole_figure

_LAID_OUT = 150  # nodes; larger networks are drawn on a circle
_LABELLED = 32


def network_figure(network: Network, title: str, ax: Any = None) -> Figure:
    size = len(network.parties)
    links = np.array(
        [(n, size + m - 1, port) for n, own in enumerate(network.ports) for port, m in enumerate(own, 1)]
    )
    places = _layout(network, links[:, :2])
    labelled = len(places) <= _LABELLED
    width = min(19.0, 85 / len(places) ** 0.5 if labelled else 300 / len(places) + 0.5)
    flat = np.ptp(places[:, 1]) < 0.3 * np.ptp(places[:, 0])
    with canvas(ax, 1.7 if flat else 3.6) as (axes, *_):
        axes.add_collection(LineCollection(list(places[links[:, :2]]), color="#555555", linewidth=width / 22))
        handles = []
        for name, own, marker, colour in (
            ("party", places[:size], "s", "#9ccdec"),
            ("source", places[size:], "o", "#fff3d6"),
        ):
            style: Any = {"marker": marker, "color": colour, "markeredgecolor": "black", "linestyle": ""}
            axes.plot(*own.T, markersize=width, markeredgewidth=width / 30, clip_on=False, **style)
            handles.append(Line2D([], [], label=name, markersize=7, markeredgewidth=0.6, **style))
        if labelled:
            _label(axes, places, links, size, min(8.0, width * 0.46))
            handles.append(Line2D([], [], label="port", marker="$1$", color="black", linestyle="", mew=0.1))
        axes.set_title(literal(textwrap.fill(title, 46, max_lines=3)))
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.08)
        axes.set_axis_off()
        legend(axes, handles)
    return whole_figure(axes)


def _label(axes: Any, places: Array, links: Array, parties: int, font: float) -> None:
    centred = {"ha": "center", "va": "center"}
    for k, place in enumerate(places, 1):
        axes.text(*place, f"$A_{{{k}}}$" if k <= parties else f"$S_{{{k - parties}}}$", size=font, **centred)
    for party, source, port in links:
        place, box = 0.55 * places[party] + 0.45 * places[source], {"color": "white", "pad": 0.3}
        axes.text(*place, str(port), size=font * 0.85, bbox=box, **centred)


def _layout(network: Network, edges: Array) -> Array:
    """Places for the parties, then the sources."""
    size = len(network.parties)
    graph = networkx.Graph(edges.tolist())
    # Numbering that follows a ring, as that of the bundled ones does, is the best guide to drawing it.
    turns = 1j * np.exp(-2j * np.pi * np.arange(size) / size)
    centres = np.array([turns[np.array(source) - 1].mean() for source in network.sources])
    if _is_ring(network):
        # A source with two parties lies between them; one with more goes inside, clear of its neighbours.
        pairs = np.array([len(source) == 2 for source in network.sources])
        centres = centres / np.abs(centres) * np.where(pairs, 1, np.minimum(np.abs(centres), 1 - 3 / size))
    circle = np.append(turns, centres)
    start = np.column_stack([circle.real, circle.imag])
    if len(start) > _LAID_OUT or _is_ring(network):
        return start
    nudged = start + 0.02 * np.random.default_rng(0).normal(size=start.shape)
    far = networkx.floyd_warshall_numpy(graph, range(len(start)))
    far[np.isinf(far)] = far[np.isfinite(far)].max() + 1
    distances = {k: dict(enumerate(row)) for k, row in enumerate(far)}
    found = networkx.kamada_kawai_layout(graph, dist=distances, pos=dict(enumerate(nudged)))
    places = np.array([found[k] for k in range(len(start))])
    # The longest extent lies across the page, with party 1 on the left.
    places = places @ np.linalg.svd(places, full_matrices=False)[2].T
    return np.asarray(places * [-1 if places[0, 0] > 0 else 1, 1])


def _is_ring(network: Network) -> bool:
    """Whether each source reaches only parties whose numbers are close, all the way round a circle."""
    size, spanned = len(network.parties), np.zeros(len(network.parties), dtype=bool)
    for source in network.sources:
        ordered = np.sort(source)
        gaps = np.diff(ordered, append=ordered[0] + size)
        if len(source) < 2 or size - gaps.max() > min(4, size // 2):
            return False
        spanned[(ordered[(gaps.argmax() + 1) % len(source)] + np.arange(size - gaps.max())) % size] = True
    return bool(spanned.all())
