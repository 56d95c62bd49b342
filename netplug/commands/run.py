"""`run`: a scenario's verdict at one point, or over a grid of them."""

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from .._typing import FilePath, Settings
from ..errors import InputError, PluginError, located
from ..extension.offers import Solver
from ..extension.parameters import checked
from ..extension.solving import TIME_LIMIT
from ..kernel.judge import CONFIDENCE, check_confidence
from ..kernel.verdicts import Decision, Point
from ..model.behavior import Behavior
from ..scenarios.loading import DataLike, ScenarioLike, load_data, load_setup
from ..scenarios.scenario import SELECTORS, Setup
from ..scenarios.witnesses import plugins_behind
from ..sweeping import grid
from ..sweeping.job import Job
from ..sweeping.journal import Journal
from ..sweeping.ranges import refine
from ..sweeping.workers import parallel_map
from .result import Result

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
) -> Result:
    """Decide the scenario's own sweep, or one point if its swept parameter is set or `data` is given.

    The arguments are the options of `netplug run`. With `debug`, a plugin's fault is raised, not recorded.
    """
    base = load_setup(scenario, set=set)
    base.registry.get(Solver, solver)
    if not 0 < timeout <= 1e8:
        raise InputError(f"timeout: give a positive number of seconds, up to 1e8, not {timeout!r}")
    behavior = None if data is None else load_data(data, base.network)
    axes = _axes(base, sweep or ({} if behavior else base.tables["sweep"]), set or {}, behavior)
    job = Job(base, behavior, solver, check_confidence(confidence), timeout, fit, bool(axes), debug)
    fixed = {} if behavior else _reported(base, axes)
    wanted = [
        {**dict(zip(axes, values, strict=True)), **fixed} for values in itertools.product(*axes.values())
    ]
    journal = Journal(out, job, list(axes)) if out else None
    done = journal.resume() if journal else {}
    points = [done.get(journal.key(parameters)) if journal else None for parameters in wanted]
    missing = [parameters for parameters, point in zip(wanted, points, strict=True) if not point]
    with threadpool_limits(1), _progress(len(wanted), len(missing), progress) as advance:
        fresh: list[Decision] = []
        for chunk in _evaluate(job, missing, jobs, scheduler):
            if journal:
                journal.append(decision.point for decision in chunk)
            fresh += chunk if len(wanted) <= _PROOFS_KEPT else [Decision(d.point) for d in chunk]
            advance(len(chunk))
        new = iter(fresh)
        found = [
            Decision(replace(p, parameters=v)) if p else next(new)
            for p, v in zip(points, wanted, strict=True)
        ]
        intervals, ends = refine(job, next(iter(axes)), found) if len(axes) == 1 else ([], [])
    return Result(
        scenario=base.name,
        solver=solver,
        swept=tuple(axes),
        points=[decision.point for decision in found],
        intervals=intervals,
        network=base.network,
        settings=base.settings,
        plugins=plugins_behind(base, solver),
        _job=job,
        _decisions=[*found, *ends],
    )


def _axes(scenario: Setup, sweep: Settings, fixed: Settings, data: Behavior | None) -> dict[str, list[Any]]:
    axes: dict[str, list[Any]] = {}
    taken = [scenario.find(name) for name in fixed if name.rpartition(".")[2] not in SELECTORS.values()]
    for name, values in grid.expand(sweep).items():
        with located(f"sweep.{name}"):
            section, parameter = place = scenario.find(name)
            if place in taken:
                raise InputError("it is set or swept already; give it once")
            if data and section != "witness":
                raise InputError(
                    "the data replace the physical model, so this would change nothing; drop one"
                )
            taken.append(place)
            axes[name] = [checked(parameter, value) for value in values]
    return axes


def _reported(scenario: Setup, axes: Iterable[str]) -> dict[str, Any]:
    """The numbers of the model that the scenario or the user chose, which label each point."""
    swept = [scenario.find(name)[1].name for name in axes]
    given = {key: scenario.values["physics"].get(key) for key in scenario.tables["physics"]}
    shared = {p.name for section in ("network", "witness") for p in scenario.parameters[section]}
    numbers = {key: value for key, value in given.items() if isinstance(value, float) and key not in swept}
    return {f"physics.{key}" if key in shared else key: value for key, value in numbers.items()}


def _evaluate(job: Job, wanted: Sequence[Any], jobs: int, scheduler: str | None) -> Iterator[list[Decision]]:
    # Small enough to share out evenly and to lose little in a crash, large enough to keep solvers warm.
    size = 1 if jobs == 1 and not scheduler else min(math.ceil(len(wanted) / (8 * max(jobs, 4))), 50) or 1
    chunks = [wanted[start : start + size] for start in range(0, len(wanted), size)]
    finished = 0
    try:
        with parallel_map(job.scenario.registry, jobs, scheduler) as spread:
            for points in spread(job, chunks):
                finished += 1
                yield points
    except PluginError as error:
        if job.debug or not finished:
            raise
        for chunk in chunks[finished:]:
            yield [
                Decision(Point(parameters=parameters, verdict="failed", reason=str(error)))
                for parameters in chunk
            ]


@contextlib.contextmanager
def _progress(total: int, left: int, shown: bool) -> Iterator[Any]:
    if not shown or total == 1:
        yield lambda _: None
        return
    from tqdm.auto import tqdm

    with tqdm(total=total, initial=total - left, unit="point", leave=False) as bar:
        yield bar.update
