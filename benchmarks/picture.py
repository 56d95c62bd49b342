"""Draw the README's picture: the range of ring6 that the paper certifies, and the range that netplug does.

python benchmarks/picture.py            writes docs/ring6.png, in about ten seconds
"""

from pathlib import Path

from matplotlib.figure import Figure

import netplug

TESTS = (
    ("the paper's test", {}, "#0072b2", "#c4e0f3"),
    ("the nested test", {"nested": True, "cycle": [2, 3, 6, 5]}, "#b35400", "#fbdcb8"),
)


def draw(ax, title, settings, ink, shade):
    result = netplug.run("ring6", set=settings)
    t, slack = zip(*((point.parameters["t"], point.slack) for point in result.points), strict=True)
    undecided = [point.parameters["t"] for point in result.points if not point.certified]
    for interval in result.intervals:
        ax.axvspan(interval.low, interval.high, color=shade, linewidth=0)
    ax.plot(t, slack, color=ink)
    if len(undecided) < 10:
        ax.plot(
            undecided, [0] * len(undecided), "o", color=ink, markerfacecolor="white", clip_on=False, zorder=3
        )
        words = f"nonlocal at every grid point but t = {', '.join(f'{value:g}' for value in undecided)}"
    else:
        words = f"nonlocal up to t = {result.intervals[0].high:.3f} and from {result.intervals[-1].low:.3f}"
        ax.text(0.5, 0.45, "left open", transform=ax.transAxes, ha="center", color="0.35")
    ax.set_title(f"{title}: {words}", loc="left", fontsize=10)
    ax.set(xlim=(0, 1), ylim=(0, 1.12 * max(slack)), ylabel="violation (slack T)")


if __name__ == "__main__":
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots(len(TESTS), sharex=True)
    for ax, test in zip(axes, TESTS, strict=True):
        draw(ax, *test)
    axes[-1].set_xlabel("transmissivity t of the beam splitters of ring6")
    figure.savefig(Path(__file__).parents[1] / "docs" / "ring6.png", dpi=200)
