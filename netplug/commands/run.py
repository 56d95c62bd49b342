"""`run`: a scenario's verdict at one point, or over a grid of them."""

from __future__ import annotations

import contextlib
import itertools
import logging
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Unpack

from .._typing import FilePath, Settings
from ..errors import InputError, PluginError, located
from ..extension.offers import Map, Solver
from ..extension.parameters import checked
from ..extension.solving import TIME_LIMIT
from ..files.targets import CERTIFICATE, FIGURE, ROWS, Target, targets
from ..kernel.judge import CONFIDENCE, check_confidence
from ..kernel.verdicts import DECIDED, Decision
from ..model.behavior import Behavior
from ..scenarios.loading import ScenarioLike, load_setup
from ..scenarios.scenario import SELECTORS, Setup
from ..scenarios.witnesses import plugins_behind
from ..sweeping import grid
from ..sweeping.job import Job
from ..sweeping.ranges import refine
from ..sweeping.workers import one_thread, parallel_map, shared_out
from .advice import Adviser
from .reading import given_data
from .result import Result

if TYPE_CHECKING:
    from ..files.data import DataLike, Reading

SOLVER = "glop"
# Beyond this many points, proofs are found again when a certificate is asked for, to save memory.
_PROOFS_KEPT = 20_000


def run(
    scenario: ScenarioLike,
    *,
    set: Settings | None = None,
    sweep: Settings | None = None,
    data: DataLike | None = None,
    confidence: float = CONFIDENCE,
    solver: str = SOLVER,
    fit: bool = False,
    out: FilePath | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    timeout: float = TIME_LIMIT,
    progress: bool = False,
    debug: bool = False,
    exact: bool = False,
    plugins: Iterable[Any] = (),
    plot: FilePath | None = None,
    certificate: FilePath | None = None,
    force: bool = False,
    **reading: Unpack[Reading],
) -> Result:
    """Decide the scenario's own sweep, or one point if its swept parameter is set or `data` is given.

    The arguments are the options of `netplug run`. With `debug`, a plugin's fault is raised, not recorded.
    No `certificate` is written if nothing was decided.
    """
    base = load_setup(scenario, set=set, plugins=plugins)
    base.registry.get(Solver, solver)
    if not (isinstance(timeout, int | float) and 0 < timeout <= 1e8):
        raise InputError(f"timeout: give a positive number of seconds, up to 1e8, not {timeout!r}")
    reads = base.reads(data)
    files = targets((out, ROWS), (plot, FIGURE), (certificate, CERTIFICATE), force=force, reads=reads)
    behavior = given_data(data, base.network, exact, reading)
    axes = swept_values(base, sweep or base.own_sweep(behavior is not None), set or {}, behavior)
    if plot and len(axes) not in (1, 2):
        raise InputError(f"plot: it needs 1 or 2 swept parameters, not {len(axes)}; give `sweep`")
    job = Job(base, behavior, solver, check_confidence(confidence), timeout, fit, bool(axes), debug)
    with one_thread(), parallel_map(base.registry, jobs, scheduler) as spread:
        found = _decide(job, axes, spread, jobs, files[0] if out else None, force, progress)
        points = [decision.point for decision in found]
        try:
            intervals, ends = refine(job, next(iter(axes)), points, spread) if len(axes) == 1 else ([], [])
        except PluginError:
            if debug or spread is map:
                raise
            intervals, ends = refine(
                job, next(iter(axes)), points
            )  # the workers are gone, and the grid is not to be lost
    result = Result(
        scenario=base.name,
        solver=solver,
        swept=tuple(axes),
        points=points,
        intervals=intervals,
        ends=[decision.point for decision in ends],
        network=base.network,
        settings=base.settings,
        plugins=plugins_behind(base, solver),
        _job=job,
        _reads=reads,
        _decisions=[*found, *ends],
    )
    if plot:
        result.plot(plot, force=force)
    if certificate and any(point.verdict in DECIDED for point in points):
        result.certificate(certificate, force=force)
    elif certificate:
        logging.getLogger("netplug").warning("nothing was certified, so no certificate was written")
    return result


def swept_values(
    scenario: Setup, sweep: Settings, fixed: Settings, data: Behavior | None
) -> dict[str, list[Any]]:
    axes: dict[str, list[Any]] = {}
    taken = [scenario.find(name) for name in fixed if name.rpartition(".")[2] not in SELECTORS.values()]
    for name, values in grid.expand(sweep).items():
        with located(f"sweep.{name}"):
            _, parameter = place = scenario.find(name)
            if place in taken:
                raise InputError("it is set or swept already; give it once")
            scenario.check_sweep(name, data)
            taken.append(place)
            axes[name] = [checked(parameter, value) for value in values]
    return axes


def _decide(
    job: Job, axes: dict[str, list[Any]], spread: Map, jobs: int, out: Target | None, force: bool, shown: bool
) -> list[Decision]:
    """Every point of the grid, less the work that `out` already holds."""
    fixed = job.scenario.labels(axes, job.data)
    wanted = [dict(zip(axes, values, strict=True)) | fixed for values in itertools.product(*axes.values())]
    journal = None
    if out:
        from ..sweeping.journal import Journal

        journal = Journal(out, job, list(axes), force)
    known = [journal and journal.finished(parameters) for parameters in wanted]
    missing = [parameters for parameters, point in zip(wanted, known, strict=True) if not point]
    stream = map(Adviser(job), shared_out(job, missing, spread, jobs))
    fresh: list[Decision] = []
    with _progress(len(wanted), len(missing), shown) as advance:
        for chunk in journal.record(stream) if journal else stream:
            fresh += chunk if len(wanted) <= _PROOFS_KEPT else [Decision(d.point) for d in chunk]
            advance(len(chunk))
    new = iter(fresh)
    return [Decision(point) if point else next(new) for point in known]


@contextlib.contextmanager
def _progress(total: int, left: int, shown: bool) -> Iterator[Any]:
    if not shown or total == 1:
        yield lambda _: None
        return
    from tqdm.auto import tqdm

    with tqdm(total=total, initial=total - left, unit="point", leave=False) as bar:
        yield bar.update
