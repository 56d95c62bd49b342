"""Any state at each source and any POVMs at each party, and the qubit experiments made of them."""

from collections.abc import Iterator
from functools import partial

import netplug

from ..common.born import Contractions
from . import experiments
from .given import PARAMETERS, from_settings


@netplug.hookimpl
def netplug_physical_models() -> Iterator[netplug.PhysicalModel]:
    behavior = partial(from_settings, Contractions())
    yield netplug.PhysicalModel("quantum", "your own states and POVMs", behavior, PARAMETERS)
    yield from experiments.models()


@netplug.hookimpl
def netplug_scenarios() -> Iterator[netplug.Preset]:
    yield from experiments.SCENARIOS
