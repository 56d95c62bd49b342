"""The commands that describe: a scenario, the scenarios on offer, and the plugins."""

from __future__ import annotations

import json
import sys
import textwrap
from argparse import Namespace
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import netplug

from ..files.targets import FIGURE
from . import context

if TYPE_CHECKING:
    from ..scenarios.scenario import Setup

_LISTED = 40  # entries of a long list that the text shows; --json has them all
_OWN_LAYOUT = (
    "format",
    "kind",
    "scenario",
    "sources",
    "ports",
    "outcomes",
    "inputs",
    "settings",
    "sweep",
    "lp",
)


def show(arguments: Namespace) -> int:
    """print the wiring, parameters, strategies and LP size"""
    from ..files.documents import to_json

    setup = context.scenario(arguments)
    context.check_outputs(arguments, setup, plot=FIGURE)
    found = netplug.describe(setup, data=context.data(arguments, setup))
    if arguments.json:
        sys.stdout.write(to_json(found))
    else:
        context.say("\n".join(_described(setup, found)), arguments)
    if arguments.plot:
        netplug.plot_network(setup, arguments.plot, force=arguments.force)
    return 0


def _described(scenario: Setup, found: Mapping[str, Any]) -> Iterator[str]:
    network = scenario.network
    yield f"{scenario.name}: {len(network.parties)} parties, {len(network.sources)} sources"
    yield from _section(
        "sources", [f"S{m} reaches parties {_inline(s)}" for m, s in enumerate(network.sources, 1)]
    )
    parties = [
        f"party {n}: ports {_inline([f'S{m}' for m in sources], ' ')}; outcomes {_inline(labels, ' ')}"
        + f"; {inputs} inputs" * (inputs > 1)
        for n, sources, labels, inputs in zip(
            network.parties, network.ports, network.outcomes, network.inputs, strict=True
        )
    ]
    yield from _section("ports", parties)
    for section in ("physics", "witness"):
        if section in scenario.values:
            values = scenario.values[section]
            settings = [
                f"{p.name} = {textwrap.shorten(json.dumps(values[p.name]), 40)}"
                for p in scenario.parameters[section]
            ]
            lines = [
                f"{s:<30} {p.summary}" for s, p in zip(settings, scenario.parameters[section], strict=True)
            ]
            yield from _section(f"{section}: {scenario.record(section).name}", lines)
    for key, value in {
        "sweep": found["sweep"],
        **{k: v for k, v in found.items() if k not in _OWN_LAYOUT},
    }.items():
        if isinstance(value, Mapping):
            value = [
                f"{name.replace('_', ' ')}: {_inline(entry)}"
                for name, entry in value.items()
                if entry not in ("", [])
            ]
        listed = isinstance(value, list) and not all(isinstance(entry, int) for entry in value)
        if value:
            yield from _section(key.replace("_", " "), [*map(_inline, value)] if listed else [_inline(value)])
    if lp := found.get("lp"):
        rows = [
            f"class {c['class']} {c['name']}: {c['rows']:,} rows, such as: {c['example']}"
            for c in lp["classes"]
        ]
        yield from _section(f"LP: {lp['variables']:,} variables, {lp['rows']:,} rows", rows)


def _section(title: str, lines: list[str]) -> list[str]:
    rest = [f"and {len(lines) - _LISTED:,} more (see --json)"] * (len(lines) > _LISTED)
    return ["", title, *(f"  {line}" for line in [*lines[:_LISTED], *rest])]


def _inline(value: Any, between: str = ", ") -> str:
    if isinstance(value, Mapping):
        return "   ".join(f"{name} {_inline(entry)}" for name, entry in value.items())
    if isinstance(value, list | tuple):
        return between.join(map(_inline, value[:_LISTED])) + f"{between}..." * (len(value) > _LISTED)
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def scenarios(arguments: Namespace) -> int:
    """list the scenarios"""
    from ..extension.registry import load_registry

    presets = load_registry(context.plugins(arguments)).all(netplug.Preset)
    width = max((len(preset.name) for preset in presets), default=0) + 1
    for preset in sorted(presets, key=lambda preset: preset.name):
        print(f"{preset.name:<{width}} {preset.summary}")
    return 0


def plugins(arguments: Namespace) -> int:
    """list what is installed, from which distribution, and what failed to load"""
    from ..extension.registry import KINDS, load_registry, missing
    from ..files.documents import FORMAT, to_json

    registry = load_registry(context.plugin_files(arguments))
    offers: dict[Any, dict[str, list[str]]] = {provider: {} for provider in registry.providers}
    absent = []
    for kind, (_, word) in KINDS.items():
        for record in registry.all(kind):
            offers[registry.provider(record)].setdefault(word, []).append(record.name)
            if missing(record):
                absent.append({"kind": word, "name": record.name, "install": record.install})
    if arguments.json:
        document = {
            "format": FORMAT,
            "plugins": [{**asdict(provider), "provides": names} for provider, names in offers.items()],
            "not_installed": absent,
            "failed": [{**asdict(provider), "error": problem} for provider, problem in registry.failures],
        }
        sys.stdout.write(to_json(document))
        return 0
    for provider, names in offers.items():
        print(f"{provider.name} ({provider.distribution} {provider.version})")
        for word, listed in names.items():
            print(f"  {word}: {', '.join(listed)}")
    for entry in absent:
        print(f"not installed: {entry['kind']} {entry['name']}; {entry['install']}")
    for provider, problem in registry.failures:
        print(f"failed: {provider}: {problem}")
    return 0
