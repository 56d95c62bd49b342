"""What `run` returns."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from . import report
from ._typing import FilePath
from ._version import VERSION
from .certificate import build_certificate
from .errors import InputError, located
from .files import write_text
from .network import Network
from .point import Point, point_from
from .stored import FORMAT, read_document, to_json, well_formed
from .task import Task
from .thresholds import CertifiedRange

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The verdict at each point, in grid order, and for one swept parameter the certified ranges."""

    scenario: str
    solver: str
    swept: tuple[str, ...]
    points: list[Point]
    intervals: list[CertifiedRange]
    network: Network
    settings: dict[str, dict[str, Any]]
    plugins: list[dict[str, str]]
    version: str = VERSION
    _task: Task | None = field(default=None, compare=False)
    _ends: list[Point] = field(default_factory=list, compare=False)

    def __repr__(self) -> str:
        return report.text(self)

    def _repr_html_(self) -> str:
        return report.html(self)

    def to_dict(self) -> dict[str, Any]:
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
        }

    def save(self, path: FilePath) -> None:
        """Write the JSON of `netplug run --json`, which `read_result` opens."""
        write_text(path, to_json(self.to_dict()))

    def certificate(self, path: FilePath | None = None) -> dict[str, Any]:
        """The proof of every `nonlocal`, `conditional` and `local` point, also written to `path` if given."""
        if not self._task:
            raise InputError("a result read from a file holds no proofs; run the scenario again")
        document = build_certificate(self._task, self.swept, [*self.points, *self._ends], self.intervals)
        if path:
            write_text(path, to_json(document, depth=3))
        return document

    def plot(self, path: FilePath | None = None) -> Figure:
        """The slack against one swept parameter, or the phase diagram of two. Saved to `path` if given."""
        from .plots import sweep_figure

        return sweep_figure(self).saved(path)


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
            network=network,
            version=stored["netplug"],
        )
