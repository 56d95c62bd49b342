"""The commands and their options."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from typing import Any

from .._version import VERSION
from ..errors import InputError
from . import commands, data_options, listings


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise ArgumentTypeError(f"write NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


def _assignment(text: str) -> tuple[str, Any]:
    """A TOML value, or else a number or a bare word."""
    from ..files.toml import parse_toml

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


# An option that is left out takes the default of the function behind the command.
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
    "--confidence": {"type": float, "help": "for counts (default 0.99)"},
    "--power": {"type": float, "help": "the share of experiments that should succeed (default 0.9)"},
    "--solver": {"metavar": "NAME", "help": "see `netplug plugins` (default glop)"},
    "--solvers": {
        "metavar": "A,B,C",
        "type": lambda text: text.replace(",", " ").split(),
        "help": "the first is the reference (default: all installed)",
    },
    "--timeout": {"metavar": "SECONDS", "type": float, "help": "for each LP (default 600)"},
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
    "--jobs": {"metavar": "N", "type": _whole, "help": "use N local processes"},
    "--scheduler": {"metavar": "ADDRESS", "help": "use this Dask scheduler"},
    "--shots": {"metavar": "N", "type": _whole, "help": "sample N rounds for each setting of the inputs"},
    "--seed": {"metavar": "S", "type": _whole, "help": "for the random numbers (default 0)"},
    "--tolerance": {"type": float, "help": "the distance that counts as local (default 1e-08)"},
    "--values": {"metavar": "K", "type": _whole, "help": "the most hidden values to give a source"},
    "--effort": {"type": float, "help": "scale the length of the search (default 1)"},
    "--force": {"action": "store_true", "help": "replace an existing file of another kind"},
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
        sub.set_defaults(command=command, data=None)
        for option in options.split():
            if option == "--data":
                data_options.add(sub)
            else:
                sub.add_argument(option, **_OPTIONS[option])
        sub.add_argument("--plugin", **_OPTIONS["--plugin"], default=[])
        sub.add_argument("--debug", **_OPTIONS["--debug"], default=SUPPRESS)
        return sub

    point = "scenario --set --data --force"
    sweep = f"{point} --sweep --confidence --timeout --jobs --scheduler --json --plot"
    run = add("run", commands.run, f"{sweep} --solver --fit --certificate --inequality")
    run.add_argument("--out", metavar="FILE.csv", help="append each finished point, and resume from them")
    add("compare", commands.compare, f"{sweep} --solvers")
    add("plan", commands.plan, "scenario --set --sweep --confidence --power --solver --json --plot --force")
    add("show", listings.show, f"{point} --json --plot")
    behavior = add("behavior", commands.behavior, f"{point} --shots --seed")
    behavior.add_argument(
        "--out", metavar="FILE", help=".csv, .tsv, .json, .npy or .txt (default: print CSV)"
    )
    export = add("export", commands.export, point)
    export.add_argument("--out", metavar="FILE", required=True, help=".mps or .lp")
    verify = add("verify", commands.verify, "--data --confidence --json --inequality --force")
    verify.add_argument("--coefficients", metavar="FILE.csv", help="write the inequalities as CSV")
    verify.add_argument(
        "file", metavar="CERTIFICATE", help="from run --certificate, or a model from fit --out"
    )
    fit = add("fit", commands.fit, f"{point} --seed --tolerance --values --effort --jobs --scheduler --json")
    fit.add_argument("--out", metavar="FILE", help="write the model as JSON, for `netplug verify`")
    add("list", listings.scenarios, "")
    add("plugins", listings.plugins, "--json")
    return main
