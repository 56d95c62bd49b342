"""From a scenario and a behavior to strategy spaces, and from a space to its program."""

from collections.abc import Iterator
from functools import lru_cache

from ._typing import Settings
from .behavior import Behavior
from .errors import blamed, located
from .program import Block, Program
from .records import Constraint, Semantics
from .registry import Registry
from .rows import Rows, agreement, validity
from .scenario import Scenario
from .strategies import StrategySpace


def spaces(scenario: Scenario, behavior: Behavior, pinned: Settings | None = None) -> Iterator[StrategySpace]:
    """The spaces that the scenario's semantics offers, built one at a time."""
    semantics = scenario._semantics
    with located(semantics.name), blamed(scenario._registry.origin(semantics)):
        offered = False
        for space in semantics.spaces(behavior, {**scenario._settings["witness"], **(pinned or {})}):
            if not isinstance(space, StrategySpace):
                raise TypeError(f"expected a netplug.StrategySpace, not {type(space).__name__}")
            if space.network != behavior.network:
                raise ValueError("it offered a space for another network")
            offered = True
            yield space
        if not offered:
            raise ValueError("it offered no strategy space")


def constraints(scenario: Scenario) -> list[Constraint]:
    classes, name = scenario._settings["witness"]["classes"], scenario._semantics.name
    found = [
        c for c in scenario._registry.all(Constraint) if c.semantics == name and c.constraint_class in classes
    ]
    return sorted(found, key=lambda constraint: constraint.constraint_class)


def assemble(scenario: Scenario, space: StrategySpace, names: tuple[str, ...] | None = None) -> Program:
    """Classes 1 and 2, and the named constraints; by default, all that the scenario switches on."""
    if names is None:
        names = tuple(constraint.name for constraint in constraints(scenario))
    return _assemble(scenario._registry, scenario._semantics.name, names, space)


@lru_cache(maxsize=64)
def _assemble(registry: Registry, semantics: str, names: tuple[str, ...], space: StrategySpace) -> Program:
    origin = registry.origin(registry.get(Semantics, semantics))
    with blamed(origin):
        blocks = [Block(1, "total", origin, validity(space)), Block(2, "outcome", origin, agreement(space))]
    for name in names:
        constraint = registry.get(Constraint, f"{semantics}.{name}")
        with blamed(registry.origin(constraint)):
            rows = constraint.rows(space)
            if not isinstance(rows, Rows | None):
                raise TypeError(f"expected netplug.Rows or None, not {type(rows).__name__}")
            if rows is not None and len(rows):
                blocks.append(Block(constraint.constraint_class, name, registry.origin(constraint), rows))
    return Program(space, blocks)
