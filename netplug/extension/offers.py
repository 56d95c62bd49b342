"""The small named records that hooks yield."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from .._typing import Settings
from ..model.behavior import Behavior
from ..model.network import Network
from ..witness.rows import Rows
from ..witness.spaces import StrategySpace
from .parameters import Parameter
from .solving import LinearProgram, Solution

#: Like the built-in `map` over one iterable: results come in the order of the tasks.
Map: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


@dataclass(frozen=True)
class Record:
    name: str
    summary: str
    _: KW_ONLY
    #: Modules that must be installed, and the command that installs them.
    requires: Sequence[str] = ()
    install: str = ""


@dataclass(frozen=True)
class Topology(Record):
    """`build(settings)` gives the wiring. The core then applies `ports`, `outcomes` and `inputs`."""

    build: Callable[[Settings], Network]
    parameters: Sequence[Parameter] = ()


@dataclass(frozen=True)
class PhysicalModel(Record):
    """`behavior(network, settings)` gives a behavior on that wiring, with the model's outcomes and inputs.

    It is called for every point, and to learn the outcomes, so leave the work to `Behavior.compute`.
    """

    behavior: Callable[[Network, Settings], Behavior]
    parameters: Sequence[Parameter] = ()


@dataclass(frozen=True)
class Semantics(Record):
    """`spaces(behavior, settings)` gives the strategy spaces to try, best first.

    It is called for every point. Return the same objects again, and their rows are built only once.
    `size(network, settings)` estimates the variables without building them. A scenario that names no
    semantics gets the one whose `rank(network)` is highest.
    """

    spaces: Callable[[Behavior, Settings], Iterable[StrategySpace]]
    parameters: Sequence[Parameter] = ()
    size: Callable[[Network, Settings], int] | None = None
    rank: Callable[[Network], float] | None = None


@dataclass(frozen=True)
class Constraint(Record):
    """`rows(space)` gives rows of class 3, 4 or 5 for a space of the named semantics, or None."""

    semantics: str
    constraint_class: int
    rows: Callable[[Any], Rows | None]

    def __post_init__(self) -> None:
        if self.constraint_class not in (3, 4, 5):
            raise ValueError(f"a constraint has class 3, 4 or 5, not {self.constraint_class!r}")


@dataclass(frozen=True)
class Solver(Record):
    """`create()` gives a function that solves a series of programs, and may keep state between them."""

    create: Callable[[], Callable[[LinearProgram], Solution]]


@dataclass(frozen=True)
class Preset(Record):
    """A named scenario, as the tables of a scenario file.

    A family has a name ending in N, such as `ringN`, and a function from that number to the tables.
    """

    tables: Mapping[str, Any] | Callable[[int], Mapping[str, Any]]


@dataclass(frozen=True)
class Executor(Record):
    """`connect(jobs, address)` is a context manager that gives a parallel `map`."""

    connect: Callable[[int, str | None], AbstractContextManager[Map]]
