"""Photons in W or N00N states, mixed at each party and detected."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import netplug

from .model import PhotonicModel
from .settings import PARAMETERS


def _tables(topology: str, parties: int) -> dict[str, Any]:
    return {
        "network": {"topology": topology, "parties": parties},
        "physics": {"model": "photonic", "t": 0.1},
        "witness": {"semantics": "token"},
        "sweep": {"t": "0:1:0.001"},
    }


# Of the experiments in docs/premise.md, this one tolerates the most loss.
_NOON = {
    **_tables("cycle", 3),
    "physics": {"model": "photonic", "t": 0.153, "photons": 2, "phase": math.pi / 2, "detectors": "number"},
    "sweep": {"efficiency": "0.975:1:0.005"},
}


@netplug.hookimpl
def netplug_physical_models() -> Iterator[netplug.PhysicalModel]:
    summary = "photons from each source, with an interferometer and detectors at each party"
    yield netplug.PhysicalModel("photonic", summary, PhotonicModel(), PARAMETERS)


@netplug.hookimpl
def netplug_scenarios() -> Iterator[netplug.Preset]:
    yield netplug.Preset("ring6", "six parties who share four single-photon W states", _tables("ring", 6))
    yield netplug.Preset(
        "ringN", "the same on a ring of N = 9, 12, 15, ... parties", partial(_tables, "ring")
    )
    summary = "N = 3, 4, 5, ... parties in a cycle, with one photon between neighbours"
    yield netplug.Preset("cycleN", summary, partial(_tables, "cycle"))
    summary = "a triangle of two-photon N00N states: nonlocal under loss, with no assumption"
    yield netplug.Preset("noon", summary, _NOON)
