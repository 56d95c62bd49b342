"""`behavior`: a scenario's distribution, or counts sampled from it."""

from collections.abc import Iterable
from typing import Any, Unpack

from .._typing import FilePath, Settings
from ..errors import InputError
from ..files.data import DataLike, Reading, write_data
from ..files.targets import DATA, targets
from ..model.behavior import Behavior
from ..model.noise import NoisyTable
from ..model.observations import sample
from ..scenarios.loading import ScenarioLike, load_setup
from .reading import given_data

_ROUNDED = 1e-13


def behavior(
    scenario: ScenarioLike,
    *,
    set: Settings | None = None,
    data: DataLike | None = None,
    shots: int | None = None,
    seed: int = 0,
    out: FilePath | None = None,
    force: bool = False,
    plugins: Iterable[Any] = (),
    exact: bool = False,
    **reading: Unpack[Reading],
) -> Behavior:
    """What the model predicts, or the data, with any white noise; or `shots` rounds of it a setting."""
    setup = load_setup(scenario, set=set, plugins=plugins)
    targets((out, DATA), force=force, reads=setup.reads(data))
    found = setup.observed(given_data(data, setup.network, exact, reading))
    if shots is not None:
        found = sample(found, shots, seed)
    elif isinstance(found, NoisyTable) and (
        found.internal.shots or found.internal.precision.errors.max() > _ROUNDED
    ):
        raise InputError(
            "white_noise: the mixed table would no longer show that the data were rounded or sampled; "
            "set white_noise on the command that reads them, or give --exact if they are exact"
        )
    if out:
        write_data(found, out, force=force)
    return found
