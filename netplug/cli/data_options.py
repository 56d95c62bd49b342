"""The options of every command that reads data."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..files.data import Reading


def add(parser: ArgumentParser, help: str = "use this behavior in place of the physical model's") -> None:
    """`arguments.data` becomes a list of paths, or None."""
    group = parser.add_argument_group("data")
    group.add_argument("--data", metavar="FILE", action="append", help=f"{help}; repeat it to add up counts")
    group.add_argument(
        "--exact", action="store_true", help="the probabilities are neither rounded nor sampled"
    )
    group.add_argument(
        "--columns",
        metavar="x,y,a,b,count",
        help="what each column holds, or each axis of an array; _ skips a column",
    )
    group.add_argument(
        "--labels",
        metavar="a=H,V",
        action="append",
        help="the file's labels for an outcome or input, in the scenario's order; repeatable",
    )
    group.add_argument("--pick", metavar="NAME", help="the array, sheet or key to read")
    group.add_argument(
        "--bit-order",
        choices=("left", "right"),
        help="where party 1 stands in a bit string; Qiskit puts it on the right",
    )


def reading(arguments: Namespace) -> Reading:
    """The keywords for `load_data`, but for `exact`."""
    return {
        "columns": arguments.columns,
        "labels": arguments.labels,
        "pick": arguments.pick,
        "bit_order": arguments.bit_order,
    }
