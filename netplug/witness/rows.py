"""Linear rows as plugins state them, and classes 1 and 2, which hold for every network."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._typing import Array, Sparse
from .quantities import Quantity
from .spaces import StrategySpace


@dataclass(frozen=True, eq=False)
class Term:
    """A matrix of exact numbers, with row i scaled by `factor[i]`."""

    matrix: Sparse | Array
    factor: Quantity | None = None


@dataclass(frozen=True, eq=False)
class Rows:
    """Equations `sum(left) @ x = sum(right)` that every local model of a strategy space obeys.

    On the right, a `Term` acts on the flattened marginal, and a `Quantity` or an array gives one number
    for each row. `describe(i)` says in words what row i states. `name(i)` labels it in certificates and
    exported files, so it must be unique and never change. `unit` is the slack charged for a unit of
    error; 0 marks a row that others imply, which solvers are spared. With `at_most`, the rows are
    inequalities: the left side is at most the right.
    """

    left: Sequence[Term]
    right: Sequence[Term | Quantity | Array]
    describe: Callable[[int], str]
    name: Callable[[int], str] = lambda i: str(i + 1)
    unit: float | Array = 1.0
    at_most: bool | Array = False

    def __len__(self) -> int:
        return int(self.left[0].matrix.shape[0])


def validity(space: StrategySpace) -> Rows:
    """Class 1: q is a distribution. Its signs are the bounds of the variables."""
    if space.multiplicity is not None:
        total = Term(np.broadcast_to(space.multiplicity, (1, space.size)))
        return Rows(
            [total], [np.ones(1)], lambda _: "the strategies' probabilities add up to 1", unit=space.unit
        )
    everything = sparse.csr_array(np.ones((1, space.events.shape[0])))
    return Rows(
        [Term(everything @ space.produces)],
        [Term(everything @ space.events)],
        lambda _: "q adds up to the observed probability of the outcome subset",
        unit=0.0,
    )


def agreement(space: StrategySpace) -> Rows:
    """Class 2: q reproduces the observed statistics."""
    return Rows(
        [Term(space.produces)],
        [Term(space.events)],
        lambda i: f"the strategies reproduce the observed value of {space.event_name(i)}",
        space.event_name,
        space.unit,
    )
