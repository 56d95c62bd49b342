"""Any state at each source and any POVMs at each party, and the qubit experiments made of them."""

from collections.abc import Iterator

import netplug

from . import experiments
from .given import PARAMETERS, from_settings


@netplug.hookimpl
def netplug_physical_models() -> Iterator[netplug.PhysicalModel]:
    yield netplug.PhysicalModel("quantum", "your own states and POVMs", from_settings, PARAMETERS)
    yield from experiments.MODELS


@netplug.hookimpl
def netplug_scenarios() -> Iterator[netplug.Preset]:
    yield from experiments.SCENARIOS
