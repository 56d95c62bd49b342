"""Turning what a user names, a scenario, into a `Setup`."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from .._typing import FilePath, Settings
from ..errors import InputError, blamed, located, unknown
from ..extension.offers import Preset
from ..extension.registry import Registry, load_registry
from ..files.documents import check_format
from ..files.text import read_text
from ..files.toml import parse_toml
from .keys import SECTIONS
from .scenario import Scenario, Setup

ScenarioLike: TypeAlias = Scenario | Setup | FilePath | Mapping[str, Any]


def load_scenario(
    source: ScenarioLike, *, set: Settings | None = None, plugins: Iterable[Any] = ()
) -> Scenario:
    """A scenario from its name, the path of a TOML file, or that file's tables as a dictionary.

    `set` overrides parameters. `plugins` adds unpackaged ones: paths, modules, or objects with hooks.
    """
    return Scenario(load_setup(source, set=set, plugins=plugins))


def load_setup(source: ScenarioLike, *, set: Settings | None = None, plugins: Iterable[Any] = ()) -> Setup:
    source, plugins = source.internal if isinstance(source, Scenario) else source, tuple(plugins)
    files = [os.path.abspath(plugin) for plugin in plugins if isinstance(plugin, str | os.PathLike)]
    if isinstance(source, Setup):
        if plugins:
            registry = load_registry([*source.registry.extra, *plugins])
            source = Setup(source.name, source.tables, registry, [*source.files, *files])
        return source.changed(set or {})
    registry = load_registry(plugins)
    if isinstance(source, Mapping):
        return from_tables("custom", source, registry, files).changed(set or {})
    name = os.fspath(source)
    tables = _preset(name, registry) if isinstance(source, str) else None
    if tables is None:
        path = Path(name)
        if not (path.suffix or len(path.parts) > 1 or os.path.isfile(name)):
            raise registry.unknown(Preset, name)
        text = read_text(path)
        with located(name):
            scenario = from_tables(path.stem, parse_toml(text), registry, [*files, path.absolute()])
    else:
        with located(name):
            scenario = from_tables(name, tables, registry, files)
    return scenario.changed(set or {})


def from_tables(
    name: str, tables: Mapping[str, Any], registry: Registry, files: Sequence[FilePath] = ()
) -> Setup:
    check_format(tables.get("format", 1))
    for key, table in tables.items():
        if key == "format":
            continue
        if key not in (*SECTIONS, "sweep"):
            raise unknown(
                "table" if isinstance(table, Mapping) else "key outside any table:", key, (*SECTIONS, "sweep")
            )
        if not isinstance(table, Mapping):
            raise InputError(f"{key} must be a table; start it with the line [{key}]")
    if not tables.get("network"):
        raise InputError("there is no [network] table; add one with sources = [[1, 2], [2, 3]] or a topology")
    # TOML reads `physics.t = ...` under [sweep] as a table inside the table.
    sweep: dict[str, Any] = {}
    for key, value in tables.get("sweep", {}).items():
        sweep |= {f"{key}.{k}": v for k, v in value.items()} if isinstance(value, Mapping) else {key: value}
    return Setup(name, {**tables, "sweep": sweep}, registry, files)


def _preset(name: str, registry: Registry) -> Mapping[str, Any] | None:
    presets = {preset.name: preset for preset in registry.all(Preset)}
    member = re.fullmatch(r"(.*?)([0-9]{1,18})", name)
    family = f"{member[1]}N" if member else None
    if name not in presets and not (family in presets and callable(presets[family].tables)):
        return None
    preset = registry.get(Preset, name if name in presets else family)
    with blamed(registry.origin(preset)):
        if not callable(preset.tables):
            return dict(preset.tables)
        if not member:
            raise InputError(f"{name} is a family; put a number in place of N")
        with located(name):
            return dict(preset.tables(int(member[2])))
