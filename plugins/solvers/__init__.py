"""The free LP solvers. Each backend is imported only when it is used."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import netplug

Solve = Callable[[netplug.LinearProgram], netplug.Solution]


def _glop() -> Solve:
    from .glop import Glop

    return Glop()


def _highs() -> Solve:
    from .highs import Highs

    return Highs()


def _through_cvxpy(name: str, idle: list[Any]) -> Solve:
    from .apart import Apart

    return Apart(name, idle)


@netplug.hookimpl
def netplug_solvers() -> Iterator[netplug.Solver]:
    yield netplug.Solver("glop", "OR-Tools' dual simplex, warm-started", _glop, requires=["ortools"])
    idle: list[Any] = []
    for name, summary, package in (
        ("ecos", "an interior-point method", "ecos"),
        ("scs", "a first-order method", "scs"),
        ("glpk", "GNU's simplex", "cvxopt"),
    ):
        yield netplug.Solver(
            name,
            f"{summary}, through cvxpy",
            partial(_through_cvxpy, name.upper(), idle),
            requires=[package, "cvxpy"],
            install=f"pip install {package} cvxpy",
        )
    yield netplug.Solver("highs", "HiGHS' dual simplex, warm-started", _highs, requires=["highspy"])
