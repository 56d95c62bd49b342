"""What `run` returns."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from .._typing import FilePath
from .._version import VERSION
from ..certificates.writing import build_certificate
from ..errors import InputError, located
from ..files.documents import FORMAT, read_document, to_json, well_formed
from ..files.targets import write_text
from ..kernel.verdicts import Decision, point_from
from ..model.network import Network
from ..output import text
from ..sweeping.job import Job
from ..sweeping.ranges import CertifiedRange
from ..sweeping.sweep import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Sweep):
    """The verdict at each point, in grid order, and for one swept parameter the certified ranges."""

    network: Network
    settings: dict[str, dict[str, Any]]
    plugins: list[dict[str, str]]
    version: str = VERSION
    _job: Job | None = field(default=None, compare=False)
    _decisions: list[Decision] = field(default_factory=list, compare=False)

    def __repr__(self) -> str:
        return text.text(self)

    def _repr_html_(self) -> str:
        return text.html(self)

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
        if not self._job:
            raise InputError("a result read from a file holds no proofs; run the scenario again")
        document = build_certificate(self._job, self.swept, self._decisions, self.intervals)
        if path:
            write_text(path, to_json(document, depth=3))
        return document

    def plot(self, path: FilePath | None = None) -> Figure:
        """The slack against one swept parameter, or the phase diagram of two. Saved to `path` if given."""
        from ..output.plots import sweep_figure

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
