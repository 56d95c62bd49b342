"""The `data` argument that the commands' functions share."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..files.data import DataLike, Reading
    from ..model.behavior import Behavior
    from ..model.network import Network


def given_data(data: DataLike | None, network: Network, exact: bool, reading: Reading) -> Behavior | None:
    """`reading` catches every keyword that the function does not name, so a misspelt one is refused here."""
    if data is None and not reading:
        return None
    from ..files.data import Reading, load_data  # most runs do without the readers

    for name in reading.keys() - Reading.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    return None if data is None else load_data(data, network, exact, **reading)
