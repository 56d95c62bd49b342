"""The commands and their options."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from typing import Any

from .._version import VERSION
from ..commands.run import SOLVER
from ..errors import InputError
from ..extension.solving import TIME_LIMIT
from ..kernel.judge import CONFIDENCE
from ..model.local_model import TOLERANCE
from ..scenarios.loading import parse_toml
from . import commands, listings


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise ArgumentTypeError(f"write NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


def _assignment(text: str) -> tuple[str, Any]:
    """A TOML value, or else a number or a bare word."""
    name, value = _pair(text)
    try:
        return name, parse_toml(f"value = {value}")["value"]
    except InputError:
        try:
            return name, float(value)
        except ValueError:
            return name, value


def _sweep(text: str) -> tuple[str, Any]:
    return _assignment(text) if "[" in text else _pair(text)


def _whole(text: str) -> int:
    """A whole number, also when written as 1e7."""
    try:
        if text.isdecimal() or float(text).is_integer():
            return int(text) if text.isdecimal() else int(float(text))
    except ValueError:
        pass
    raise ArgumentTypeError(f"give a whole number, not {text!r}")


_OPTIONS: dict[str, dict[str, Any]] = {
    "scenario": {"metavar": "SCENARIO", "help": "a name from `netplug list`, or a TOML file"},
    "--set": {
        "metavar": "NAME=VALUE",
        "type": _assignment,
        "action": "append",
        "default": [],
        "help": "set a parameter; repeatable",
    },
    "--sweep": {
        "metavar": "NAME=START:STOP:STEP",
        "type": _sweep,
        "action": "append",
        "default": [],
        "help": "both ends included; twice for a grid",
    },
    "--data": {"metavar": "FILE", "help": "probabilities or counts, in place of the physical model's"},
    "--exact": {"action": "store_true", "help": "take the data's probabilities as exact, not as rounded"},
    "--confidence": {"type": float, "help": f"for counts (default {CONFIDENCE})"},
    "--solver": {"metavar": "NAME", "default": SOLVER, "help": f"see `netplug plugins` (default {SOLVER})"},
    "--solvers": {
        "metavar": "A,B,C",
        "default": "",
        "help": "the first is the reference (default: all installed)",
    },
    "--timeout": {
        "metavar": "SECONDS",
        "type": float,
        "default": TIME_LIMIT,
        "help": f"for each LP (default {TIME_LIMIT:g})",
    },
    "--fit": {"action": "store_true", "help": "look for a local model where the witness is inconclusive"},
    "--json": {"action": "store_true", "help": "print JSON"},
    "--plot": {"metavar": "FILE", "help": "draw a .png, .svg or .pdf figure"},
    "--certificate": {"metavar": "FILE", "help": "write the proofs as JSON, for `netplug verify`"},
    "--inequality": {
        "nargs": "?",
        "const": "text",
        "choices": ["text", "latex"],
        "help": "print the inequalities",
    },
    "--jobs": {"metavar": "N", "type": _whole, "default": 1, "help": "use N local processes"},
    "--scheduler": {"metavar": "ADDRESS", "help": "use this Dask scheduler"},
    "--shots": {"metavar": "N", "type": _whole, "help": "sample N rounds for each setting of the inputs"},
    "--seed": {"metavar": "S", "type": _whole, "default": 0, "help": "for the random numbers (default 0)"},
    "--tolerance": {
        "type": float,
        "default": TOLERANCE,
        "help": f"the distance that counts as local (default {TOLERANCE:g})",
    },
    "--values": {"metavar": "K", "type": _whole, "help": "the most hidden values to give a source"},
    "--effort": {"type": float, "default": 1.0, "help": "scale the length of the search (default 1)"},
    "--plugin": {"metavar": "FILE.py", "action": "append", "help": "load an unpackaged plugin; repeatable"},
    "--debug": {"action": "store_true", "help": "show tracebacks"},
}


def parser() -> ArgumentParser:
    main = ArgumentParser(
        prog="netplug",
        description="Could these statistics of a network have come from independent classical sources?",
        epilog="Start with: netplug run ring6",
        # An abbreviation that works today would be ambiguous once an option is added.
        allow_abbrev=False,
    )
    main.add_argument("--version", action="version", version=f"netplug {VERSION}")
    main.add_argument("--plugin", **_OPTIONS["--plugin"], dest="early_plugins", default=[])
    main.add_argument("--debug", **_OPTIONS["--debug"])
    subparsers = main.add_subparsers(metavar="COMMAND", required=True)

    def add(name: str, command: Callable[[Any], int], options: str) -> ArgumentParser:
        sub = subparsers.add_parser(
            name, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        sub.set_defaults(command=command)
        for option in options.split():
            sub.add_argument(option, **_OPTIONS[option])
        sub.add_argument("--plugin", **_OPTIONS["--plugin"], default=[])
        sub.add_argument("--debug", **_OPTIONS["--debug"], default=SUPPRESS)
        return sub

    point = "scenario --set --data --exact"
    sweep = f"{point} --sweep --confidence --timeout --jobs --scheduler --json --plot"
    run = add("run", commands.run, f"{sweep} --solver --fit --certificate --inequality")
    run.add_argument("--out", metavar="FILE.csv", help="append each finished point, and resume from them")
    add("compare", commands.compare, f"{sweep} --solvers")
    add("show", listings.show, f"{point} --json --plot")
    behavior = add("behavior", commands.behavior, f"{point} --shots --seed")
    behavior.add_argument(
        "--out", metavar="FILE", help=".csv, .tsv, .json, .npy or .txt (default: print CSV)"
    )
    export = add("export", commands.export, point)
    export.add_argument("--out", metavar="FILE", required=True, help=".mps or .lp")
    verify = add("verify", commands.verify, "--data --exact --confidence --json --inequality")
    verify.add_argument(
        "file", metavar="CERTIFICATE", help="from run --certificate, or a model from fit --out"
    )
    fit = add("fit", commands.fit, f"{point} --seed --tolerance --values --effort --jobs --scheduler --json")
    fit.add_argument("--out", metavar="FILE", help="write the model as JSON, for `netplug verify`")
    add("list", listings.scenarios, "")
    add("plugins", listings.plugins, "--json")
    return main
