"""`compare`: the same run on several solvers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._typing import Array, FilePath, Settings
from ..errors import InputError
from ..extension.offers import Solver
from ..extension.registry import missing
from ..extension.solving import TIME_LIMIT
from ..files.documents import FORMAT
from ..files.targets import FIGURE, targets
from ..kernel.judge import CONFIDENCE
from ..scenarios.loading import ScenarioLike, load_setup
from .result import Result
from .run import SOLVER, run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..files.data import DataLike


@dataclass(frozen=True, repr=False)
class Comparison:
    """One result for each solver. The first is the reference."""

    results: list[Result]
    _reads: Sequence[FilePath] = field(default=(), compare=False)

    def _slacks(self) -> Array:
        """A row for each solver, with NaN where there is no slack."""
        return np.array([[point.slack for point in result.points] for result in self.results], dtype=float)

    def to_dict(self) -> dict[str, Any]:
        first, slacks = self.results[0], self._slacks()
        solvers = []
        for result, slack in zip(self.results, slacks, strict=True):
            verdicts = [point.verdict for point in result.points]
            solvers.append(
                {
                    "solver": result.solver,
                    "verdicts": verdicts,
                    "other_verdicts": sum(
                        v != p.verdict for v, p in zip(verdicts, first.points, strict=True)
                    ),
                    "slack": [point.slack for point in result.points],
                    "difference": [None if np.isnan(gap) else gap for gap in (slack - slacks[0]).tolist()],
                }
            )
        parameters = [point.parameters for point in first.points]
        return {
            "format": FORMAT,
            "kind": "comparison",
            "scenario": first.scenario,
            "parameters": parameters,
            "solvers": solvers,
        }

    def __repr__(self) -> str:
        first = self.results[0]
        row = "{:<10} {:>9} {:>6} {:>14} {:>13} {:>18}".format
        lines = [
            f"{first.scenario}: {len(first.points)} points, compared with {first.solver}",
            row("solver", "certified", "failed", "other verdicts", "largest slack", "largest difference"),
        ]
        for result, entry in zip(self.results, self.to_dict()["solvers"], strict=True):
            largest = [
                max((abs(v) for v in entry[key] if v is not None), default=0)
                for key in ("slack", "difference")
            ]
            counts = (
                sum(p.certified for p in result.points),
                entry["verdicts"].count("failed"),
                entry["other_verdicts"],
            )
            lines.append(row(result.solver, *counts, f"{largest[0]:.8g}", f"{largest[1]:.2g}"))
        return "\n".join([*lines, *first.notes])

    def plot(
        self, path: FilePath | None = None, *, ax: Axes | Sequence[Axes] | None = None, force: bool = False
    ) -> Figure:
        """Each solver's slack, and its difference from the first's. Saved to `path` if given.

        `ax` is a pair of axes for the two, or one for the slacks alone.
        """
        from ..output.figures import saved
        from ..output.plots import comparison_figure

        found = targets((path, FIGURE), force=force, reads=self._reads)
        return saved(comparison_figure(self.results, self._slacks(), ax), found)


def compare(
    scenario: ScenarioLike,
    *,
    solvers: Sequence[str] = (),
    plot: FilePath | None = None,
    force: bool = False,
    plugins: Iterable[Any] = (),
    set: Settings | None = None,
    sweep: Settings | None = None,
    data: DataLike | None = None,
    exact: bool = False,
    confidence: float = CONFIDENCE,
    timeout: float = TIME_LIMIT,
    jobs: int = 1,
    scheduler: str | None = None,
    debug: bool = False,
    **options: Any,
) -> Comparison:
    """`run` with each of these solvers, by default all that are installed. `options` are those of `run`."""
    base = load_setup(scenario, set=set, plugins=plugins)
    reads = base.reads(data)
    targets((plot, FIGURE), force=force, reads=reads)
    if plot and (swept := len(sweep or base.own_sweep(data is not None))) != 1:
        raise InputError(f"plot: it needs 1 swept parameter, not {swept}; give `sweep`")
    options |= {"set": set, "sweep": sweep, "data": data, "exact": exact, "confidence": confidence}
    options |= {"timeout": timeout, "jobs": jobs, "scheduler": scheduler, "debug": debug, "force": force}
    if isinstance(solvers, str):
        raise InputError(f"solvers: give a list of names, such as [{solvers!r}]")
    installed = [solver.name for solver in base.registry.all(Solver) if not missing(solver)]
    names = [base.registry.get(Solver, name).name for name in solvers] or sorted(installed, key=SOLVER.__ne__)
    comparison = Comparison([run(base, solver=name, **options) for name in names], reads)
    if plot:
        comparison.plot(plot, force=force)
    return comparison
