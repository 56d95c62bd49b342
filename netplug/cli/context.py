"""What the options that several commands share stand for."""

from __future__ import annotations

import sys
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from . import data_options

if TYPE_CHECKING:
    from ..files.targets import Kind
    from ..model.behavior import Behavior
    from ..scenarios.scenario import Setup


def notice(message: str) -> None:
    print(f"netplug: {message}", file=sys.stderr)


def given(arguments: Namespace, *names: str) -> dict[str, Any]:
    """Keywords for those of these options that the user gave."""
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def plugin_files(arguments: Namespace) -> list[str]:
    return list(dict.fromkeys([*arguments.early_plugins, *arguments.plugin]))


def plugins(arguments: Namespace) -> list[str]:
    """The unpackaged plugins, after a warning about any plugin that is broken."""
    from ..extension.registry import load_registry

    files = plugin_files(arguments)
    for provider, problem in load_registry(files).failures:
        notice(f"warning: {provider}: {problem}")
    return files


def scenario(arguments: Namespace) -> Setup:
    from ..scenarios.loading import load_setup

    return load_setup(arguments.scenario, set=dict(arguments.set), plugins=plugins(arguments))


def sweep(arguments: Namespace) -> dict[str, Any]:
    ranges = dict(arguments.sweep)
    if len(ranges) < len(arguments.sweep):
        raise InputError("--sweep names a parameter twice; give each once")
    return ranges


def data(arguments: Namespace, setup: Setup) -> Behavior | None:
    if not arguments.data:
        return None
    from ..files.data import load_data

    return load_data(arguments.data, setup.network, arguments.exact, **data_options.reading(arguments))


def check_outputs(arguments: Namespace, setup: Setup, **kinds: Kind) -> None:
    """Refuse, before any work, an option's file that cannot be written without loss."""
    from ..files.targets import targets

    wanted = [(getattr(arguments, option), kind) for option, kind in kinds.items()]
    found = targets(*wanted, force=arguments.force, reads=setup.reads(arguments.data))
    arguments.piped = any(target.stream == 1 for target in found)


def say(text: str, arguments: Namespace) -> None:
    """Print words. If a file is being written to standard output, they keep out of it."""
    print(text, file=sys.stderr if getattr(arguments, "piped", False) else sys.stdout)


def report(thing: Any, arguments: Namespace) -> None:
    if arguments.json:
        from ..files.documents import to_json

        sys.stdout.write(to_json(thing.to_dict()))
    else:
        say(str(thing), arguments)
