"""Finding plugins and collecting their records. A broken plugin is reported, and the rest keep working."""

from __future__ import annotations

import hashlib
import importlib.metadata
import importlib.util
import os
import sys
import types
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar, cast

import pluggy

from ..errors import InputError, located, unknown
from . import hookspecs
from .offers import Constraint, Executor, PhysicalModel, Preset, Record, Semantics, Solver, Topology

R = TypeVar("R", bound=Record)

#: For each type of record, its hook and its name in messages.
KINDS: dict[type[Record], tuple[str, str]] = {
    Topology: ("netplug_topologies", "topology"),
    PhysicalModel: ("netplug_physical_models", "model"),
    Semantics: ("netplug_semantics", "semantics"),
    Constraint: ("netplug_constraints", "constraint"),
    Solver: ("netplug_solvers", "solver"),
    Preset: ("netplug_scenarios", "scenario"),
    Executor: ("netplug_executors", "executor"),
}


@dataclass(frozen=True)
class Provider:
    name: str
    distribution: str
    version: str

    def __str__(self) -> str:
        return f"plugin {self.name} ({self.distribution} {self.version})"


@dataclass(frozen=True)
class PluginFile:
    """An unpackaged plugin. It carries its source, so that workers need no copy of the file."""

    name: str
    source: bytes

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.source).hexdigest()[:12]

    def load(self) -> types.ModuleType:
        module = types.ModuleType(f"netplug_file_{self.digest}")
        sys.modules[module.__name__] = module
        exec(compile(self.source, self.name, "exec"), vars(module))
        return module


class Registry:
    """Every record on offer, who provided it, and what went wrong while loading."""

    def __init__(self, extra: tuple[Any, ...]) -> None:
        self.extra = extra
        self.providers: list[Provider] = []
        self.failures: list[tuple[Provider, str]] = []
        self._records: dict[type[Record], dict[str, tuple[Record, Provider]]] = {kind: {} for kind in KINDS}
        self._origins: dict[int, str] = {}
        manager = _manager()
        for provider, load in [*_installed(), *map(_unpackaged, extra)]:
            try:
                records = _collect(manager, load())
            except (Exception, SystemExit) as error:
                manager = _manager()  # the plugin may have left some of its hooks behind
                self.failures.append((provider, f"{type(error).__name__}: {error}"))
                continue
            self.providers.append(provider)
            for kind, record in records:
                self._origins[id(record)] = f"{KINDS[kind][1]} {record.name} of {provider}"
                _, first = self._records[kind].setdefault(_key(record), (record, provider))
                if self._records[kind][_key(record)][0] is not record:
                    taken = f"the {KINDS[kind][1]} {_key(record)!r} is already provided by {first}"
                    self.failures.append((provider, f"{taken}; rename it"))

    def __reduce__(self) -> tuple[Any, ...]:
        return load_registry, (self.extra,)

    def all(self, kind: type[R]) -> list[R]:
        return [cast(R, record) for record, _ in self._records[kind].values()]

    def get(self, kind: type[R], name: object) -> R:
        """The record of that name, if what it requires is installed."""
        if not isinstance(name, str) or name not in self._records[kind]:
            raise self.unknown(kind, name)
        record = self._records[kind][name][0]
        if missing(record):
            fix = record.install or f"pip install {' '.join(missing(record))}"
            raise InputError(
                f"the {KINDS[kind][1]} {name} needs {missing(record)[0]}; install it with: {fix}"
            )
        return cast(R, record)

    def unknown(self, kind: type[Record], name: object) -> InputError:
        error = unknown(KINDS[kind][1], name, self._records[kind])
        broken = ", ".join(dict.fromkeys(str(provider) for provider, _ in self.failures))
        return InputError(f"{error}. It may belong to {broken}: see `netplug plugins`") if broken else error

    def provider(self, record: Record) -> Provider:
        kind = next(kind for kind in KINDS if isinstance(record, kind))
        return self._records[kind][_key(record)][1]

    def origin(self, record: Record) -> str:
        """Whom to blame when this record's code breaks."""
        return self._origins[id(record)]


def missing(record: Record) -> list[str]:
    return [
        name for name in record.requires if name not in sys.modules and not importlib.util.find_spec(name)
    ]


def load_registry(plugins: Iterable[Any] = ()) -> Registry:
    """The installed plugins, and these: paths of Python files, or modules or objects with hooks."""
    return _cached(tuple(_read(p) if isinstance(p, str | os.PathLike) else p for p in plugins))


# What is installed belongs to the process, and a worker must find the same registry for each of its tasks.
_cached = lru_cache(maxsize=16)(Registry)


def _read(path: str | os.PathLike[str]) -> PluginFile:
    with located(path):
        return PluginFile(Path(path).name, Path(path).read_bytes())


def _key(record: Record) -> str:
    return f"{record.semantics}.{record.name}" if isinstance(record, Constraint) else record.name


def _installed() -> Sequence[tuple[Provider, Callable[[], object]]]:
    found = []
    describe = lru_cache(lambda dist: (dist.name, dist.version) if dist else ("unknown", "0"))
    for point in importlib.metadata.entry_points(group="netplug"):
        found.append((Provider(point.name, *describe(point.dist)), point.load))
    # Bundled plugins go first, so that installing another never changes what a name means.
    return sorted(found, key=lambda entry: (entry[0].distribution != "netplug", str(entry[0])))


def _unpackaged(plugin: Any) -> tuple[Provider, Callable[[], object]]:
    if isinstance(plugin, PluginFile):
        return Provider(plugin.name, "file", plugin.digest), plugin.load
    return Provider(getattr(plugin, "__name__", type(plugin).__name__), "unpackaged", "0"), lambda: plugin


def _manager() -> pluggy.PluginManager:
    manager = pluggy.PluginManager("netplug")
    manager.add_hookspecs(hookspecs)
    return manager


def _collect(manager: pluggy.PluginManager, plugin: object) -> list[tuple[type[Record], Record]]:
    """Plugins are registered one at a time, which keeps the faults of each its own."""
    manager.register(plugin)
    hooks = [hook for hook, _ in KINDS.values()]
    for name in dir(plugin):
        marked = manager.parse_hookimpl_opts(plugin, name)
        if marked is None and name in hooks:
            raise TypeError(f"{name} lacks the decorator @netplug.hookimpl")
        if marked and not marked["optionalhook"] and (marked["specname"] or name) not in hooks:
            raise NameError(str(unknown("hook", name, hooks)))
    records = []
    for kind, (hook, _) in KINDS.items():
        for answer in getattr(manager.hook, hook)():
            for record in answer if isinstance(answer, Iterable) else [answer]:
                if not isinstance(record, kind) or not isinstance(record.name, str):
                    raise TypeError(f"{hook} must yield netplug.{kind.__name__} records, not {record!r:.60}")
                records.append((kind, record))
    manager.unregister(plugin)
    return records
