"""`describe`: a scenario's wiring, parameters, strategies and LP size, without solving anything."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from .._typing import Array, FilePath, Parties, Settings
from ..arithmetic.interval import Interval
from ..errors import InputError, PluginError, amount, blamed
from ..extension.offers import Semantics
from ..files.data import DataLike, Reading
from ..files.documents import FORMAT
from ..files.targets import FIGURE, targets
from ..model.behavior import Behavior, dense_shape
from ..scenarios.loading import ScenarioLike, load_setup
from ..scenarios.scenario import Setup
from ..scenarios.witnesses import main_witness
from ..witness.quantities import Evidence
from .reading import given_data

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class _Uniform(Behavior):
    """Stands in for a scenario that has neither physics nor data."""

    def compute(self, parties: Parties) -> Array:
        shape = self.network.shape(parties)
        return np.broadcast_to(1 / math.prod(shape[: len(parties)]), shape)

    def marginal(self, parties: Sequence[int] | None = None) -> Array:
        """One number stands for all entries, so the marginals of a huge network take no room."""
        chosen = self.network.parties if parties is None else tuple(parties)
        dense_shape(self.network, chosen)
        return self.compute(chosen)

    def enclosure(self, parties: Parties) -> Interval:
        values = self.marginal(parties)
        sides = (np.broadcast_to(values.flat[0] + side, values.shape) for side in (-self.error, self.error))
        return Interval(*sides)

    def distinct(self, groups: tuple[Parties, ...]) -> Sequence[Parties]:
        firsts: dict[object, Parties] = {}
        for group in groups:
            firsts.setdefault(self.network.shape(group), group)
        return list(firsts.values())


def plot_network(
    scenario: ScenarioLike, path: FilePath | None = None, *, ax: Axes | None = None, force: bool = False
) -> Figure:
    """Draw the wiring, in `ax` or a new figure. Saved to `path` if given."""
    from ..output.figures import saved
    from ..output.wiring import network_figure

    setup = load_setup(scenario)
    found = targets((path, FIGURE), force=force, reads=setup.reads())
    return saved(network_figure(setup.network, setup.name, ax), found)


def describe(
    scenario: ScenarioLike,
    *,
    set: Settings | None = None,
    data: DataLike | None = None,
    plot: FilePath | None = None,
    force: bool = False,
    plugins: Iterable[Any] = (),
    exact: bool = False,
    **reading: Unpack[Reading],
) -> dict[str, Any]:
    """The JSON of `netplug show`."""
    base = load_setup(scenario, set=set, plugins=plugins)
    network = base.network
    targets((plot, FIGURE), force=force, reads=base.reads(data))
    given = given_data(data, network, exact, reading)
    behavior = base.observed(given) if given or base.model else None
    if plot:
        plot_network(base, plot, force=force)
    return {
        "format": FORMAT,
        "kind": "description",
        "scenario": base.name,
        **network.to_table(),
        "ports": {str(n): list(sources) for n, sources in enumerate(network.ports, 1)},
        "settings": base.settings,
        "sweep": {name: np.asarray(values).tolist() for name, values in base.tables["sweep"].items()},
        "variables_by_semantics": _sizes(base),
        **_witness(base, behavior),
    }


def _witness(scenario: Setup, behavior: Behavior | None) -> dict[str, Any]:
    try:
        witness = main_witness(scenario, behavior or _Uniform(scenario.network))
    except InputError as error:
        # The estimates are most wanted for just the requests that are refused.
        return {"refused": str(error)}
    space, program = witness.space, witness.program
    with blamed(scenario.registry.origin(scenario.semantics)):
        evidence = Evidence(behavior) if behavior else None
        premise = evidence and space.premise(evidence)
        rows = [
            {"class": b.constraint_class, "name": b.name, "rows": len(b.rows), "example": b.rows.describe(0)}
            for b in program.blocks
            if len(b.rows)
        ]
        return {
            "parties": list(space.parties),
            "premise": premise
            and {
                "status": premise.status,
                "reason": premise.reason,
                "assumptions": list(premise.assumptions),
            },
            "lp": {
                "variables": space.size,
                "rows": program.size,
                "unknowns": program.unknowns,
                "classes": rows,
            },
            **space.describe(evidence),
        }


def _sizes(scenario: Setup) -> dict[str, str]:
    """Each semantics' estimate for this network, as text, since it may be too large for a number."""
    sizes = {}
    for semantics in scenario.registry.all(Semantics):
        try:
            other = scenario.switched("witness", semantics.name, {})
            with blamed(scenario.registry.origin(semantics)):
                if semantics.size:
                    sizes[semantics.name] = amount(semantics.size(scenario.network, other.values["witness"]))
        except (InputError, PluginError):
            continue  # it does not apply here, which is no fault of this scenario
    return sizes
