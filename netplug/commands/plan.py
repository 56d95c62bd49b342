"""`plan`: how many shots an experiment needs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .._typing import FilePath, Settings
from ..errors import InputError, amount
from ..extension.solving import TIME_LIMIT
from ..files.documents import FORMAT
from ..files.targets import FIGURE, targets
from ..kernel.judge import CONFIDENCE, check_confidence
from ..output.text import at, where
from ..scenarios.loading import ScenarioLike, load_setup
from ..search.counts.planner import Planner
from ..search.engine import Engine
from ..sweeping.workers import one_thread
from .run import SOLVER, swept_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

POWER = 0.9
# A point can take seconds, so a scenario's own sweep is thinned to so many values, and any other is limited.
_OWN_VALUES, _MAX_POINTS = 21, 5000


@dataclass(frozen=True, repr=False)
class Plan:
    """Each of `points` has `parameters`, `shots` at each setting of the inputs, and the `verdict` to expect.

    Where no number would do, `shots` is None and `reason` says why.
    """

    scenario: str
    confidence: float
    power: float
    swept: tuple[str, ...]
    points: list[dict[str, Any]]
    _settings: int = 1
    _reads: Sequence[FilePath] = field(default=(), compare=False)

    @property
    def best(self) -> dict[str, Any] | None:
        """The point that needs the fewest shots, if any will do."""
        return min((p for p in self.points if p["shots"]), key=lambda point: point["shots"], default=None)

    def to_dict(self) -> dict[str, Any]:
        about = {name: getattr(self, name) for name in ("scenario", "confidence", "power", "points", "best")}
        return {"format": FORMAT, "kind": "plan", **about}

    def __repr__(self) -> str:
        lines = [
            f"{self.scenario}: shots for {self.confidence * 100:.12g}% confidence "
            f"in {self.power * 100:.12g}% of experiments"
        ]
        for point in self.points if self.swept else ():
            shots = f"{point['shots']:,}" if point["shots"] else "none"
            lines.append(f"{where({name: point['parameters'][name] for name in self.swept}):<24} {shots:>15}")
        if not (best := self.best):
            place = "" if self.swept else at(self.points[0]["parameters"])
            return "\n  ".join([*lines, f"no number of shots would do{place}: {self.points[0]['reason']}"])
        each = f" at each of the {self._settings} settings" * (self._settings > 1)
        lines.append(
            f"{'best: ' * bool(self.swept)}{best['shots']:,} shots{each}{at(best['parameters'])}, "
            f"for the verdict {best['verdict']}"
        )
        return "\n  ".join([*lines, "a shot is a round played, whether its photons are lost or not"])

    def plot(self, path: FilePath | None = None, *, ax: Axes | None = None, force: bool = False) -> Figure:
        """The shots along a sweep of one parameter, with the best point marked."""
        from ..output.figures import canvas, legend, literal, saved, whole_figure

        _check_curve(self.swept)
        files = targets((path, FIGURE), force=force, reads=self._reads)
        name = self.swept[0]
        values = [point["parameters"][name] for point in self.points]
        with canvas(ax, 2.6) as (axes, *_):
            axes.plot(values, [point["shots"] or math.nan for point in self.points], "k.-", linewidth=0.8)
            axes.update_datalim([(value, 1) for value in values], updatey=False)
            axes.set(xlabel=literal(name), ylabel="shots at each setting" if self._settings > 1 else "shots")
            levels = f"confidence {self.confidence:.12g}, power {self.power:.12g}"
            axes.set_title(literal(f"{self.scenario}: {levels}"))
            if best := self.best:
                value = best["parameters"][name]
                label = literal(f"best: {best['shots']:,} at {where({name: value})}")
                legend(axes, axes.semilogy(value, best["shots"], "o", color="#d55e00", label=label))
            else:
                axes.set_yticks([])
                axes.text(0.5, 0.5, "no number of shots would do", ha="center", transform=axes.transAxes)
            axes.autoscale_view()
        return saved(whole_figure(axes), files)


def plan(
    scenario: ScenarioLike,
    *,
    set: Settings | None = None,
    sweep: Settings | None = None,
    confidence: float = CONFIDENCE,
    power: float = POWER,
    solver: str = SOLVER,
    plugins: Iterable[Any] = (),
    plot: FilePath | None = None,
    force: bool = False,
) -> Plan:
    """The shots with which `run` certifies the physical model's counts, in a share `power` of experiments.

    The arguments are the options of `netplug plan`.
    """
    base = load_setup(scenario, set=set, plugins=plugins)
    if not base.model:
        raise InputError(f"{base.name} has no model under [physics], and a plan needs one; add it")
    if not (isinstance(power, float) and 0.05 <= power <= 0.9999):
        raise InputError(f"power: give a number from 0.05 to 0.9999, such as 0.9, not {power!r}")
    planner = Planner(Engine(base.registry, solver, TIME_LIMIT), check_confidence(confidence), power)
    axes = swept_values(base, sweep or base.own_sweep(False), set or {}, None)
    if not sweep:
        axes = {name: _thinned(values) for name, values in axes.items()}
    if (size := math.prod(map(len, axes.values()))) > _MAX_POINTS:
        raise InputError(
            f"the sweep has {amount(size)} points and a plan's limit is {amount(_MAX_POINTS)}; "
            "take a larger step"
        )
    if plot:
        _check_curve(tuple(axes))
        targets((plot, FIGURE), force=force, reads=base.reads())
    points = []
    with one_thread():
        for values in itertools.product(*axes.values()):
            varied = dict(zip(axes, values, strict=True))
            shots, verdict, reason = planner(base.changed(varied))
            point = {"parameters": varied | base.labels(axes, None), "shots": shots, "verdict": verdict}
            points.append(point | ({"reason": reason} if reason else {}))
    settings = math.prod(base.network.inputs)
    found = Plan(base.name, confidence, power, tuple(axes), points, settings, base.reads())
    if plot:
        found.plot(plot, force=force)
    return found


def _thinned(values: list[Any]) -> list[Any]:
    steps = _OWN_VALUES - 1
    return list(dict.fromkeys(values[round(k * (len(values) - 1) / steps)] for k in range(steps + 1)))


def _check_curve(swept: tuple[str, ...]) -> None:
    if len(swept) != 1:
        raise InputError(
            f"plot: it needs 1 swept parameter, not {len(swept)}; add --sweep NAME=START:STOP:STEP"
        )
