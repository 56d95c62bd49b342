"""`fit`: the verdict of a search for an explicit local model, and the file that stores it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Unpack

from .._typing import FilePath, Settings
from .._version import VERSION
from ..certificates.reading import check_tolerance
from ..files.data import DataLike, Reading
from ..files.documents import FORMAT, to_json
from ..files.embedded import stored_data
from ..files.targets import MODEL, Target, targets
from ..kernel.judge import judge_model
from ..kernel.verdicts import Verdict
from ..model.behavior import Behavior
from ..model.local_model import TOLERANCE, LocalModel
from ..output.text import at
from ..scenarios.loading import ScenarioLike, load_setup
from ..scenarios.scenario import Setup
from ..scenarios.witnesses import plugins_behind
from ..sweeping.workers import parallel_map
from .advice import LONGER_FIT
from .reading import given_data

_NEXT = f"{LONGER_FIT}, and `netplug run` may show that there is none"


@dataclass(frozen=True, kw_only=True)
class Fit:
    """The best model found, and its total variation distance from the behavior, the largest over inputs."""

    verdict: Verdict
    reason: str
    distance: float
    tolerance: float
    model: LocalModel
    _scenario: Setup = field(repr=False)
    _data: Behavior | None = field(repr=False)
    _reads: list[FilePath] = field(repr=False)

    def __str__(self) -> str:
        sizes = "hidden values of the sources: " + ", ".join(str(len(w)) for w in self.model.weights)
        place = at(self._scenario.labels((), self._data))
        return f"{self._scenario.name}{place}: {self.verdict}\n  {self.reason}\n  {sizes}"

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "kind": "model",
            "netplug": VERSION,
            "scenario": self._scenario.name,
            **{name: getattr(self, name) for name in ("verdict", "reason", "distance", "tolerance")},
            **self._scenario.stored(),
            "plugins": plugins_behind(self._scenario),
            "data": self._data and stored_data(self._data),
            "model": self.model.to_dict(),
        }

    def save(self, path: FilePath, *, force: bool = False) -> None:
        """Write the model as JSON, which `verify` re-evaluates."""
        Target(path, MODEL, force=force, reads=self._reads).write_text(to_json(self.to_dict()))


def fit(
    scenario: ScenarioLike,
    *,
    set: Settings | None = None,
    data: DataLike | None = None,
    seed: int = 0,
    tolerance: float = TOLERANCE,
    values: int | None = None,
    effort: float = 1.0,
    jobs: int = 1,
    scheduler: str | None = None,
    out: FilePath | None = None,
    force: bool = False,
    plugins: Iterable[Any] = (),
    exact: bool = False,
    **reading: Unpack[Reading],
) -> Fit:
    """Search for a local model with up to `values` hidden values a source. `effort` scales the search."""
    from ..fitting import search_model

    base = load_setup(scenario, set=set, plugins=plugins)
    targets((out, MODEL), force=force, reads=base.reads(data))
    given = given_data(data, base.network, exact, reading)
    behavior = base.observed(given)
    check_tolerance(tolerance)
    with parallel_map(base.registry, jobs, scheduler) as spread:
        model = search_model(
            behavior, seed=seed, tolerance=tolerance, values=values, effort=effort, map=spread
        )
    point = judge_model(model, behavior, tolerance)
    assert point.distance is not None
    found = Fit(
        verdict=point.verdict,
        reason=point.reason if point.verdict == "local" else f"{point.reason}; {_NEXT}",
        distance=point.distance,
        tolerance=tolerance,
        model=model,
        _scenario=base,
        _data=given,
        _reads=base.reads(data),
    )
    if out:
        found.save(out, force=force)
    return found
