"""The slack LP at one point, as an MPS or LP file with the rows' and strategies' own names."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from scipy import sparse

from .._typing import Array, FilePath, Settings, Sparse
from ..errors import InputError, blamed
from ..files.data import DataLike, Reading
from ..files.targets import PROGRAM, Target
from ..kernel.inequalities import Instance
from ..kernel.judge import Trial
from ..kernel.proof import corners, whole
from ..scenarios.loading import ScenarioLike, load_setup
from ..scenarios.witnesses import main_witness
from ..search.lp.slack import soft_rows, with_corners
from ..witness.program import identifier
from .reading import given_data

_LONGEST = 255  # characters in a name that GLPK and CPLEX read


@dataclass(frozen=True)
class _Named:
    rows: list[str]
    columns: list[str]
    cost: Array
    matrix: Sparse
    rhs: Array


def export(
    scenario: ScenarioLike,
    path: FilePath | None = None,
    *,
    out: FilePath | None = None,
    set: Settings | None = None,
    data: DataLike | None = None,
    force: bool = False,
    plugins: Iterable[Any] = (),
    exact: bool = False,
    **reading: Unpack[Reading],
) -> None:
    """Write the LP whose optimum is the slack T, for the first strategy space that the semantics offers.

    With unknowns to branch on, it is the relaxation over their whole range. `out`, the command's name for
    the file, may stand in for `path`.
    """
    file_name = path or out
    if not file_name or (path and out):
        raise InputError("export: name one .mps or .lp file to write, as `path` or as `out`")
    base = load_setup(scenario, set=set, plugins=plugins)
    target = Target(file_name, PROGRAM, force=force, reads=base.reads(data))
    behavior = base.observed(given_data(data, base.network, exact, reading))
    witness = main_witness(base, behavior)
    if witness.space.implicit_joint:
        raise InputError(
            "this LP has too many variables to list, so the solver generates them as it needs them; "
            "give lower `levels`, such as 2 for one source and 1 for the others"
        )
    if witness.program.ranged:
        raise InputError(
            "this test is no single LP, since its coefficients change as the search narrows the hidden "
            "quantities; `run --certificate` stores the whole proof"
        )
    with blamed(witness.origin):
        named = _named(Trial(witness.program, behavior).instance)
    lines = _mps(named) if target.suffix == ".mps" else _lp(named)
    with target.draft() as draft, draft.open("w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in lines)


def _shortened(names: list[str]) -> list[str]:
    """The number of a name that is cut keeps it apart from the others. No identifier has a ~ of its own."""
    return [
        name if len(name) <= _LONGEST else f"{name[: _LONGEST - 12]}~{k}" for k, name in enumerate(names, 1)
    ]


def _named(instance: Instance) -> _Named:
    program, space = instance.program, instance.program.space
    rows, implied = list(program.names), program.implied
    scale = program.units
    # A row that others imply is listed, but its slack is free, as solvers never see it.
    relaxed = np.flatnonzero(soft_rows(program) | implied)
    slacks = sparse.eye_array(program.size, format="csc")[:, relaxed]
    matrix = sparse.hstack(
        [sparse.diags_array(scale) @ program.left.at(instance.factors().middle), slacks, -slacks]
    )
    columns = [identifier(f"x{j + 1} {space.variable_name(j)}") for j in range(space.size)]
    columns += [f"{side}_{rows[i]}" for side in ("under", "over") for i in relaxed]
    cost = np.concatenate([np.zeros(space.size), ~(implied | program.at_most)[relaxed], ~implied[relaxed]])
    points = corners(whole(program.unknowns))
    sides = np.array(
        [scale * program.right.times(instance.observed, instance.factors(c).middle) for c in points]
    )
    rhs = sides[0]
    if program.unknowns:
        matrix, rhs = with_corners(matrix, sides)
        columns += ["corner_" + "".join(str(int(u)) for u in corner) for corner in points]
        rows, cost = [*rows, "corners"], np.append(cost, np.zeros(len(points)))
    matrix = sparse.csr_array(matrix)
    matrix.data[np.abs(matrix.data) < 1e-14] = 0
    matrix.eliminate_zeros()
    return _Named(_shortened(rows), _shortened(columns), cost, matrix, rhs)


def _entries(matrix: Sparse, major: int) -> Iterator[tuple[int, float]]:
    span = slice(matrix.indptr[major], matrix.indptr[major + 1])
    return zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)


def _mps(lp: _Named) -> Iterator[str]:
    yield from ("NAME netplug", "ROWS", " N slack")
    yield from (f" E {row}" for row in lp.rows)
    yield "COLUMNS"
    matrix = sparse.csc_array(lp.matrix)
    for j, column in enumerate(lp.columns):
        yield f" {column} slack {lp.cost[j]:g}"
        yield from (f" {column} {lp.rows[i]} {value!r}" for i, value in _entries(matrix, j))
    yield "RHS"
    yield from (f" RHS {row} {value!r}" for row, value in zip(lp.rows, lp.rhs.tolist(), strict=True) if value)
    yield "ENDATA"


def _lp(lp: _Named) -> Iterator[str]:
    yield from ("Minimize", f" slack: 0 {lp.columns[0]}")
    yield from (f"  + {lp.columns[j]}" for j in np.flatnonzero(lp.cost))
    yield "Subject To"
    for i, (row, value) in enumerate(zip(lp.rows, lp.rhs.tolist(), strict=True)):
        yield f" {row}:"
        terms = list(_entries(lp.matrix, i)) or [(0, 0.0)]
        yield from (f"  {'-' if entry < 0 else '+'} {abs(entry)!r} {lp.columns[j]}" for j, entry in terms)
        yield f"  = {value!r}"
    yield "End"
