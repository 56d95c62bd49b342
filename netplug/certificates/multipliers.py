"""Multipliers as certificates store them: by row name, in each row's own unit."""

from collections.abc import Mapping, Sequence

import numpy as np

from .._typing import Array
from ..errors import InputError
from ..witness.program import Program


def _units(program: Program) -> Array | float:
    """A narrowed range can hang on the last bit of a multiplier, which a change of unit would round."""
    return 1.0 if program.ranged else program.units


def by_name(program: Program, names: Sequence[str], y: Array) -> dict[str, float]:
    """`names` lists the program's rows."""
    rows = np.flatnonzero(y)
    values = (y / _units(program))[rows]
    # Dividing by a unit can leave a whole number one bit off.
    whole = (np.round(values) * np.broadcast_to(_units(program), y.shape)[rows] == y[rows]) & (
        np.abs(values) < 2**53
    )
    return {
        names[row]: round(value) if is_whole else value
        for row, value, is_whole in zip(rows.tolist(), values.tolist(), whole.tolist(), strict=True)
    }


def dual(program: Program, named: Mapping[str, float]) -> Array:
    """The vector y that stored multipliers stand for."""
    try:
        rows = [program.names[name] for name in named]
    except KeyError as missing:
        raise InputError(f"this network's LP has no row {missing.args[0]}") from None
    values = list(named.values())
    if not (set(map(type, values)) <= {int, float} and np.all(np.abs(np.array(values, dtype=float)) < 1e100)):
        name = next(n for n, v in named.items() if type(v) not in (int, float) or not abs(v) < 1e100)
        raise InputError(f"the multiplier of {name} must be a number below 1e100, not {named[name]!r:.40}")
    y = np.zeros(program.size)
    y[rows] = values
    scaled: Array = y * _units(program)
    return scaled
