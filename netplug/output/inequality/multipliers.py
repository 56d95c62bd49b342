"""Fewer and smaller multipliers that still prove something."""

import numpy as np
from scipy import sparse

from ..._typing import Array
from ...kernel.inequalities import Instance
from ...kernel.proof import Box
from ...witness.program import Program

_SIZES = (1, 2, 3, 4, 6, 8, 12, 24, 100, 1000)
_MAX_ENTRIES, _MAX_SECONDS = 300_000, 20
# Class 2 multipliers are nearly free, as they follow from the others, and class 1 only shifts the bound.
_COSTS = {1: 0.0, 2: 1e-3}


def is_costly(program: Program) -> bool:
    """Whether its proofs are left as they are, since they are large or each check takes seconds."""
    return program.ranged or program.space.implicit_joint is not None


def simplest(instance: Instance, box: Box, y: Array) -> Array:
    """The smallest whole multipliers that keep half of the margin, or else `y`."""
    program, unit = instance.program, instance.program.units
    exact: Array = y / unit
    derived = np.zeros(program.size, dtype=bool)
    derived[0 if program.partition is None else program.partition] = True
    largest, wanted = np.abs(exact[~derived]).max(initial=0), instance.margin(y, box) / 2
    for size in _SIZES if largest else ():
        completed = instance.complete(np.round(exact * (size / largest)) * unit) / unit
        for candidate in (np.floor(completed + 1e-6), completed):
            if instance.margin(candidate * unit, box) > wanted * size / largest:
                return np.asarray(candidate * unit)
    return y


def sparsest(instance: Instance) -> Array | None:
    """The multipliers of least total size that the behavior violates. Most of them are zero."""
    program = instance.program
    if len(program.left.values) > _MAX_ENTRIES:
        return None
    from scipy.optimize import linprog

    factors = instance.factors().middle
    violation = program.right.times(instance.observed, factors)
    largest = max(float(np.abs(violation).max()), 1e-300)
    rows = sparse.vstack([program.left.at(factors).T, -violation[None] / largest]) @ sparse.diags_array(
        program.units
    )
    cost = np.repeat(
        [_COSTS.get(block.constraint_class, 1.0) for block in program.blocks], np.diff(program.starts)
    )
    upper = np.append(np.where(program.at_most, 0, np.inf), np.full(program.size, np.inf))
    solved = linprog(
        np.tile(cost, 2),
        sparse.hstack([rows, -rows]),
        np.append(np.zeros(program.space.size), -1),
        bounds=np.column_stack([np.zeros(len(upper)), upper]),
        method="highs-ds",
        options={"time_limit": _MAX_SECONDS},
    )
    if not solved.success:
        return None
    y = np.subtract(*solved.x.reshape(2, -1))
    y = y / np.abs(y).max()
    return instance.complete(np.where(np.abs(y) > 1e-9, y, 0) * program.units)
