"""A proof is a tree over the box of a program's hidden quantities, listed in preorder."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from .._typing import Array, Settings

#: A range for each hidden quantity. Without any, the only box is ().
Box: TypeAlias = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Split:
    """Two subtrees follow: for the hidden quantity up to `at`, and from `at` on."""

    unknown: int
    at: float


@dataclass(frozen=True, eq=False)
class Bound:
    """`y` shows that the hidden quantity is at most `value` if `upper`, and otherwise at least that."""

    unknown: int
    upper: bool
    value: float
    y: Array


@dataclass(frozen=True, eq=False)
class Narrow:
    """Bounds that each hold within the box. One subtree follows, for what they leave of it."""

    bounds: Sequence[Bound]

    def of(self, box: Box) -> Box:
        for bound in self.bounds:
            box = cut(box, bound.unknown, bound.value)[0 if bound.upper else 1]
        return box


@dataclass(frozen=True, eq=False)
class Refute:
    """A leaf: `y` shows that no local model has its hidden quantities in the box."""

    y: Array


Step: TypeAlias = Split | Narrow | Refute
Leaves: TypeAlias = list[tuple[Box, Array]]


@dataclass(frozen=True, eq=False)
class Proof:
    """`settings` are the witness settings that give the program. For counts, `bet` is the test, in JSON."""

    settings: Settings
    steps: Sequence[Step]
    bet: Any = None


class Gap(Exception):
    """The steps are no complete tree."""


def whole(unknowns: int) -> Box:
    return ((0.0, 1.0),) * unknowns


def corners(box: Box) -> list[tuple[float, ...]]:
    return list(itertools.product(*(sorted(set(side)) for side in box)))


def cut(box: Box, unknown: int, at: float) -> tuple[Box, Box]:
    """The parts of a box below and above a value."""
    if not (0 <= unknown < len(box) and box[unknown][0] <= at <= box[unknown][1]):
        raise Gap
    (low, high), before, after = box[unknown], box[:unknown], box[unknown + 1 :]
    return (*before, (low, at), *after), (*before, (at, high), *after)


def walk(steps: Iterable[Step], unknowns: int) -> Iterator[tuple[Box, Step]]:
    """Each step with the box that it speaks of. If none is refused, the leaves leave no model out."""
    pending = [whole(unknowns)]
    for step in steps:
        if not pending:
            raise Gap
        box = pending.pop()
        yield box, step
        if isinstance(step, Split):
            pending += cut(box, step.unknown, step.at)[::-1]
        elif isinstance(step, Narrow):
            pending.append(step.of(box))
    if pending:
        raise Gap


def leaves(steps: Iterable[Step], unknowns: int) -> Leaves:
    return [(box, step.y) for box, step in walk(steps, unknowns) if isinstance(step, Refute)]
