"""What all figures share. They never touch pyplot, so they need no display and change no style."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ..files.targets import Target

COLUMN = 3.4  # inches: one column of a two-column journal
_STYLE: Any = {"font.size": 8, "axes.titlesize": 9, "axes.linewidth": 0.6, "hatch.linewidth": 0.5}


class Plot(Figure):
    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=170)
        return buffer.getvalue()


@contextmanager
def canvas(ax: Any, height: float, panels: int = 1) -> Iterator[list[Any]]:
    """The user's axes in the user's style, or those of a new figure one column wide."""
    if ax is not None:
        yield list(ax) if isinstance(ax, Iterable) else [ax]
        return
    with matplotlib.rc_context(_STYLE):
        figure = Plot(figsize=(COLUMN, height), layout="constrained")
        panes = list(figure.subplots(panels, squeeze=False)[:, 0])
        for axes in panes:
            axes.tick_params(labelsize=_STYLE["font.size"], width=0.6, length=2.5)
        yield panes


def legend(axes: Any, handles: list[Any]) -> None:
    """Under the plot, where it hides nothing."""
    style = {"handles": handles, "frameon": False, "columnspacing": 1.0, "handletextpad": 0.5}
    style |= {"ncols": len(handles) if len(handles) <= 3 else (len(handles) + 1) // 2, "handlelength": 1.6}
    if isinstance(axes.figure, Plot):
        axes.figure.legend(loc="outside lower center", **style)
    else:
        drop = 3.2 if axes.axison else 0.2
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=drop, borderpad=0, **style)


def whole_figure(axes: Any) -> Figure:
    figure: Figure = axes.figure.figure  # the axes may lie in a subfigure
    return figure


def literal(text: str) -> str:
    return text.replace("$", r"\$")


def saved(figure: Figure, targets: Iterable[Target]) -> Figure:
    for target in targets:
        # Journals refuse the Type 3 fonts that PDFs otherwise get.
        with target.draft() as draft, matplotlib.rc_context({"pdf.fonttype": 42}):
            figure.savefig(draft, format=target.suffix[1:], dpi=300)
    return figure
