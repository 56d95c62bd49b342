"""What a reader of a figure sees."""

import itertools

import numpy as np
import pytest
from matplotlib import colors
from matplotlib.figure import Figure
from matplotlib.text import Text

import netplug


@pytest.fixture(scope="module")
def sweep():
    return netplug.run("ring6", sweep={"t": "0:1:0.1"})


@pytest.fixture(scope="module")
def grid():
    return netplug.run("chsh", sweep={"visibility": [0.5, 0.6, 0.9, 1], "white_noise": [0, 0.05, 0.5]})


@pytest.fixture(scope="module", params=["sweep", "grid", "comparison", "network"])
def draw(request, sweep, grid):
    if request.param == "comparison":
        return netplug.compare("chsh", sweep={"visibility": [0.5, 0.8, 1]}, solvers=["glop", "highs"]).plot
    if request.param == "network":
        return lambda **options: netplug.plot_network("ring9", **options)
    return {"sweep": sweep, "grid": grid}[request.param].plot


def test_thresholds_are_marked_and_labelled_and_the_line_passes_through_them(sweep):
    (axes,) = sweep.plot().axes
    curve, *marks = axes.lines
    for threshold in (0.292893, 0.707107):
        assert str(threshold) in [text.get_text() for text in axes.texts]
        assert threshold in [mark.get_xdata()[0] for mark in marks]
        assert dict(curve.get_xydata())[threshold] == pytest.approx(0, abs=1e-6)


def test_the_labels_of_a_narrow_gap_stand_on_their_own_sides(sweep):
    ranges = [netplug.CertifiedRange("t", low, high, "nonlocal") for low, high in ((0, 0.499), (0.501, 1))]
    (axes,) = netplug.Result(**{**vars(sweep), "intervals": ranges}).plot().axes
    assert {text.get_text(): text.get_ha() for text in axes.texts} == {"0.499": "right", "0.501": "left"}


def test_a_saved_result_draws_the_same_line(sweep):
    sweep.save("result.json")
    lines = [
        result.plot().axes[0].lines[0].get_xydata() for result in (sweep, netplug.read_result("result.json"))
    ]
    assert np.array_equal(*lines)


def test_a_grid_marks_the_points_that_were_tested_and_shades_nothing(grid):
    (axes,) = grid.plot().axes
    assert not (axes.patches or axes.images or axes.collections)
    for line, verdict in zip(axes.lines, ("nonlocal", "local"), strict=True):
        tested = {tuple(p.parameters.values()) for p in grid.points if p.verdict == verdict}
        assert set(map(tuple, line.get_xydata())) == tested


@pytest.mark.parametrize(
    ("values", "scale"),
    [([1e-4, 1e-3, 1e-2, 0.1, 1], "log"), ("0.001:1:0.111", "linear"), ([0, 1e-3, 1], "linear")],
)
def test_values_by_the_decade_get_a_logarithmic_axis(values, scale):
    (axes,) = netplug.run("chsh", sweep={"white_noise": values}).plot().axes
    assert axes.get_xscale() == scale
    assert "0.292893" in [text.get_text() for text in axes.texts]


@pytest.mark.parametrize("name", ["ring6", "ring9", "ring30", "cycle3", "cycle7"])
def test_a_rings_parties_stand_in_order_on_a_circle(name):
    places = netplug.plot_network(name).axes[0].lines[0].get_xydata() @ [1, 1j]
    steps = places / np.roll(places, 1)
    assert steps == pytest.approx(np.exp(-2j * np.pi / len(places)))


def test_no_two_nodes_of_another_network_coincide():
    wiring = {"network": {"sources": [[1, 5], [2, 5], [3, 5], [4, 5], [1, 2, 3], [6, 7]]}}
    parties, sources = netplug.plot_network(wiring).axes[0].lines
    places = np.vstack([parties.get_xydata(), sources.get_xydata()]) @ [1, 1j]
    assert min(abs(a - b) for a, b in itertools.combinations(places, 2)) > 0.05 * np.ptp(places.real)


def test_every_plot_keeps_to_the_axes_it_is_given(draw):
    figure = Figure()
    own, other = figure.subplots(2)
    assert draw(ax=own) is figure
    assert own.lines and own.get_legend()
    assert not (other.has_data() or figure.legends)


def test_every_plot_is_legible_at_one_columns_width(draw):
    figure = draw()
    figure.draw_without_rendering()
    assert figure.get_figwidth() <= 3.5
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 6
    drawn = figure.get_tightbbox()
    assert drawn.x0 >= 0 and drawn.x1 <= figure.get_figwidth()


def test_verdicts_can_be_told_apart_in_grey(sweep):
    verdicts = ("nonlocal", "conditional", "local", "inconclusive", "failed")
    points = [netplug.Point(parameters={"t": k}, verdict=v, reason="") for k, v in enumerate(verdicts)]
    result = netplug.Result(**{**vars(sweep), "points": points, "intervals": [], "ends": []})
    patches = result.plot().legends[0].get_patches()
    assert len(patches) == len(verdicts)
    for one, other in itertools.combinations(patches, 2):
        greys = [np.dot(colors.to_rgb(p.get_facecolor()), [0.3, 0.59, 0.11]) for p in (one, other)]
        assert one.get_hatch() != other.get_hatch() or abs(greys[0] - greys[1]) > 0.2
