"""What the options that several commands share stand for."""

import os
import sys
from argparse import Namespace
from typing import Any

from ..errors import InputError
from ..extension.registry import load_registry
from ..files.data import read_data
from ..files.targets import check_target
from ..model.behavior import Behavior
from ..scenarios.loading import load_setup
from ..scenarios.scenario import Setup


def notice(message: str) -> None:
    print(f"netplug: {message}", file=sys.stderr)


def plugin_files(arguments: Namespace) -> list[str]:
    return list(dict.fromkeys([*arguments.early_plugins, *arguments.plugin]))


def plugins(arguments: Namespace) -> list[str]:
    """The unpackaged plugins, after a warning about any plugin that is broken."""
    files = plugin_files(arguments)
    for provider, problem in load_registry(files).failures:
        notice(f"warning: {provider}: {problem}")
    return files


def scenario(arguments: Namespace) -> Setup:
    return load_setup(arguments.scenario, set=dict(arguments.set), plugins=plugins(arguments))


def data(arguments: Namespace, chosen: Setup) -> Behavior | None:
    return read_data(arguments.data, chosen.network, exact=arguments.exact) if arguments.data else None


def check_outputs(arguments: Namespace, **suffixes: Any) -> None:
    """Refuse, before any work, a file that cannot be written or that the command also uses otherwise."""
    inputs = [getattr(arguments, name, None) for name in ("scenario", "data")] + plugin_files(arguments)
    used = {os.path.realpath(path) for path in inputs if path and os.path.isfile(path)}
    for option, allowed in suffixes.items():
        if path := getattr(arguments, option):
            check_target(path, *allowed)
            if os.path.realpath(path) in used:
                raise InputError(
                    f"--{option} would overwrite {path}, which this command uses; name another file"
                )
            used.add(os.path.realpath(path))
