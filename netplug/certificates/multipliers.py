"""Multipliers as certificates store them: by row name, in each row's own unit, and small where possible."""

from collections.abc import Mapping

import numpy as np

from .._typing import Array
from ..errors import InputError
from ..kernel.inequalities import Instance
from ..kernel.proof import Box
from ..witness.program import Program

_SIZES = (1, 2, 3, 4, 6, 8, 12, 24, 100, 1000)


def by_name(program: Program, multipliers: Array) -> dict[str, float]:
    names, values = list(program.names), multipliers.tolist()
    return {
        names[i]: int(values[i]) if values[i] % 1 == 0 else values[i] for i in np.flatnonzero(multipliers)
    }


def dual(program: Program, named: Mapping[str, float]) -> Array:
    """The vector y that stored multipliers stand for."""
    y = np.zeros(program.size)
    for name, value in named.items():
        if name not in program.names:
            raise InputError(f"this network's LP has no row {name}")
        if type(value) not in (int, float) or not abs(value) < 1e100:
            raise InputError(f"the multiplier of {name} must be a number, not {value!r}")
        y[program.names[name]] = value
    scaled: Array = y * program.units
    return scaled


def simplest(instance: Instance, box: Box, y: Array) -> Array:
    """The smallest whole multipliers that keep half of the margin, or else those of `y`."""
    program, unit = instance.program, instance.program.units
    exact: Array = y / unit
    derived = np.zeros(program.size, dtype=bool)
    derived[0 if program.partition is None else program.partition] = True
    largest, wanted = np.abs(exact[~derived]).max(initial=0), instance.margin(y, box) / 2
    for size in _SIZES if largest else ():
        completed = instance.complete(np.round(exact * (size / largest)) * unit) / unit
        for candidate in (np.floor(completed + 1e-6), completed):
            if instance.margin(candidate * unit, box) > wanted * size / largest:
                return np.asarray(candidate)
    return exact
