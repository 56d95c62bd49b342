"""What `run` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from .._typing import FilePath
from .._version import VERSION
from ..errors import InputError, located
from ..files.documents import FORMAT, read_document, to_json, well_formed
from ..files.targets import CERTIFICATE, FIGURE, RESULT, Target, targets
from ..kernel.verdicts import COLUMNS, Decision, point_from
from ..model.network import Network
from ..output import text
from ..scenarios.outside import outside_constraints
from ..sweeping.job import Job
from ..sweeping.ranges import CertifiedRange
from ..sweeping.sweep import Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from ..output.inequality import Inequality


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Sweep):
    """The verdict at each point, in grid order, and for one swept parameter the certified ranges."""

    network: Network
    settings: dict[str, dict[str, Any]]
    plugins: list[dict[str, str]]
    version: str = VERSION
    _job: Job | None = field(default=None, compare=False)
    _decisions: list[Decision] = field(default_factory=list, compare=False)
    _reads: Sequence[FilePath] = field(default=(), compare=False)
    _notes: Sequence[str] = field(default=(), compare=False)

    @property
    def notes(self) -> list[str]:
        """What bears on every verdict: the constraints that other plugins added to the test."""
        return outside_constraints(self._job.scenario) if self._job else list(self._notes)

    @property
    def inequalities(self) -> list[Inequality]:
        """What `netplug run --inequality` prints: those of the certificate, checked again."""
        from .verify import verify

        if not any(point.certified for point in self.points):
            return []
        plugins = self._job.scenario.registry.extra if self._job else ()
        return verify(self.certificate(), plugins=plugins).inequalities

    def __repr__(self) -> str:
        return text.text(self, self.notes)

    def _repr_html_(self) -> str:
        return text.html(self, self.notes)

    def to_dict(self) -> dict[str, Any]:
        optional = {"ends": [point.to_dict() for point in self.ends], "notes": self.notes}
        return {
            "format": FORMAT,
            "kind": "result",
            "netplug": self.version,
            "scenario": self.scenario,
            "solver": self.solver,
            "swept": list(self.swept),
            "points": [point.to_dict() for point in self.points],
            "intervals": [asdict(interval) for interval in self.intervals],
            "network": self.network.to_table(),
            "settings": self.settings,
            "plugins": self.plugins,
            **{key: value for key, value in optional.items() if value},
        }

    def to_dataframe(self) -> DataFrame:
        """A pandas table with a row for each point: its parameters, verdict, and the numbers that apply."""
        import pandas

        columns: dict[str, list[Any]] = {}
        for name in self.points[0].parameters:
            # A plugin's parameter may share its name with a number of the verdict.
            columns[f"parameters.{name}" if name in COLUMNS else name] = [
                p.parameters[name] for p in self.points
            ]
        for name in COLUMNS[1:]:
            values = [getattr(point, name) for point in self.points]
            if name == "slack" or any(value not in (None, ()) for value in values):
                columns[name] = [_cell(value) for value in values]
        return pandas.DataFrame(columns).astype({"slack": float})

    def save(self, path: FilePath, *, force: bool = False) -> None:
        """Write the JSON of `netplug run --json`, which `read_result` opens."""
        Target(path, RESULT, force=force, reads=self._reads).write_text(to_json(self.to_dict()))

    def certificate(self, path: FilePath | None = None, *, force: bool = False) -> dict[str, Any]:
        """The proof of every `nonlocal`, `conditional` and `local` point, also written to `path` if given."""
        from ..certificates.writing import build_certificate

        if not self._job:
            raise InputError("a result read from a file holds no proofs; run the scenario again")
        found = targets((path, CERTIFICATE), force=force, reads=self._reads)
        document = build_certificate(self._job, self.swept, self._decisions, self.intervals)
        for target in found:
            target.write_text(to_json(document, depth=3))
        return document

    def plot(self, path: FilePath | None = None, *, ax: Axes | None = None, force: bool = False) -> Figure:
        """The slack against one swept parameter, or the verdicts over two. Saved to `path` if given."""
        from ..output.figures import saved
        from ..output.plots import sweep_figure

        found = targets((path, FIGURE), force=force, reads=self._reads)
        return saved(sweep_figure(self, ax), found)


def _cell(value: Any) -> Any:
    """Lists become text, so that the table can be grouped and written as CSV."""
    if isinstance(value, tuple):
        return "; ".join(value) if all(isinstance(v, str) for v in value) else " ".join(map(str, value))
    return value


def read_result(path: FilePath) -> Result:
    """Open a result that `Result.save` or `netplug run --json` wrote. Its verdicts are not re-checked."""
    stored = read_document(path)
    with located(path), well_formed("result"):
        network = Network(**stored["network"])
        return Result(
            **{key: stored[key] for key in ("scenario", "solver", "settings", "plugins")},
            swept=tuple(stored["swept"]),
            points=[point_from(point, network) for point in stored["points"]],
            intervals=[CertifiedRange(**interval) for interval in stored["intervals"]],
            ends=[point_from(point, network) for point in stored.get("ends", ())],
            network=network,
            version=stored["netplug"],
            _notes=[str(note) for note in stored.get("notes", ())],
        )
