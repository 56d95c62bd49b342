"""From a scenario and a behavior to the witnesses to try: strategy spaces, and their programs."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from .._typing import Settings
from ..errors import InputError, PluginError, blamed, located
from ..extension.offers import Constraint, Record, Solver
from ..model.behavior import Behavior
from ..witness.program import Block, Program
from ..witness.rows import Rows, agreement, validity
from ..witness.spaces import StrategySpace
from .scenario import Setup


@dataclass(frozen=True, eq=False)
class Witness:
    """A strategy space with the constraints on it. `setup` has the semantics that offered it."""

    setup: Setup
    space: StrategySpace
    constraints: tuple[str, ...]
    #: The witness settings that give it again, with the semantics if that is not the scenario's first.
    settings: Settings

    @property
    def origin(self) -> str:
        return self.setup.registry.origin(self.setup.semantics)

    @property
    def family(self) -> str:
        return self.space.constraint_family or self.setup.semantics.name

    @property
    def program(self) -> Program:
        programs, key = self.space.netplug_programs, (self.setup.registry, self.family, self.constraints)
        if key not in programs:
            programs[key] = self._assemble()
        program: Program = programs[key]
        return program

    def _assemble(self) -> Program:
        registry, space, origin = self.setup.registry, self.space, self.origin
        with blamed(origin):
            blocks = [
                Block(1, "total", origin, validity(space)),
                Block(2, "outcome", origin, agreement(space)),
            ]
        for name in self.constraints:
            constraint = registry.get(Constraint, f"{self.family}.{name}")
            with blamed(registry.origin(constraint)):
                rows = constraint.rows(space)
                if not isinstance(rows, Rows | None):
                    raise TypeError(f"expected netplug.Rows or None, not {type(rows).__name__}")
                if rows is not None and len(rows):
                    blocks.append(Block(constraint.constraint_class, name, registry.origin(constraint), rows))
        return Program(space, blocks)


def witnesses(setup: Setup, behavior: Behavior, pinned: Settings | None = None) -> Iterator[Witness]:
    """What one semantics offers, built one at a time: the scenario's first, unless `pinned` names another."""
    pinned = dict(pinned or {})
    name = pinned.pop("semantics", setup.semantics.name)
    own, switch = (setup, {}) if name == setup.semantics.name else (setup.under(name), {"semantics": name})
    settings = {**own.values["witness"], **own.checked_witness(pinned)} if pinned else own.values["witness"]
    names: dict[str | None, tuple[str, ...]] = {}
    with located(name), blamed(own.registry.origin(own.semantics)):
        for space in own.semantics.spaces(behavior, dict(settings)):
            if not isinstance(space, StrategySpace):
                raise TypeError(f"expected a netplug.StrategySpace, not {type(space).__name__}")
            if space.network != behavior.network:
                raise ValueError("it offered a space for another network")
            if space.constraint_family not in names:
                family = space.constraint_family or name
                names[space.constraint_family] = tuple(
                    c.name for c in constraints(own) if c.semantics == family
                )
            yield Witness(own, space, names[space.constraint_family], {**switch, **space.settings})
        if not names:
            raise ValueError("it offered no strategy space")


def main_witness(setup: Setup, behavior: Behavior) -> Witness:
    """The one to show or export: the first of the semantics' own family, or else the first."""
    passed = []
    for witness in witnesses(setup, behavior):
        if not witness.space.constraint_family:
            return witness
        passed.append(witness)
    return passed[0]


def suited(setup: Setup) -> list[str]:
    """The semantics to try, cheapest first. More than one only if the scenario leaves the choice open."""
    if "suited" not in setup.derived:
        sizes = {name: _size(setup, name) for name in setup.open_semantics()}
        kept = [name for name, size in sizes.items() if size is not None or name == setup.semantics.name]
        setup.derived["suited"] = sorted(kept, key=lambda name: sizes[name] or 0)
    names: list[str] = setup.derived["suited"]
    return names


def _size(setup: Setup, name: str) -> int | None:
    try:
        own = setup.under(name)
        with blamed(own.registry.origin(own.semantics)):
            return own.semantics.size(own.network, own.values["witness"]) if own.semantics.size else 0
    except (InputError, PluginError):
        return None


def constraints(setup: Setup) -> list[Constraint]:
    """Those that the scenario switches on, for its semantics and any family within it."""
    if "constraints" not in setup.derived:
        values, name = setup.values["witness"], setup.semantics.name
        found = [
            c
            for c in setup.registry.all(Constraint)
            if c.semantics.partition(".")[0] == name or c.semantics == name
            if c.constraint_class in values["classes"]
            and not {c.name, f"{c.semantics}.{c.name}"} & {*values["without"]}
        ]
        setup.derived["constraints"] = sorted(found, key=lambda constraint: constraint.constraint_class)
    chosen: list[Constraint] = setup.derived["constraints"]
    return chosen


def plugins_behind(setup: Setup, solver: str | None = None, *, others: bool = True) -> list[dict[str, str]]:
    """The plugins whose code a verdict trusts, and the solver's. `others`: of every suited semantics."""
    registry = setup.registry
    records: list[Record | None] = [setup.topology, setup.model]
    for name in dict.fromkeys([setup.semantics.name, *(suited(setup) if others else ())]):
        own = setup.under(name)
        records += [own.semantics, *constraints(own)]
    records += [record for record in registry.all(Solver) if record.name == solver]
    providers: list[Any] = list(dict.fromkeys(registry.provider(r) for r in records if r))
    return [asdict(provider) for provider in providers]
