"""Entries listed one by one, as the rows of a table or the keys of a JSON object."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ...errors import InputError
from ...model.network import Network
from ...model.observations import Counts, Table
from .labels import Labels
from .values import Kind, observations


class Listing:
    """Collects entries. `place` words where in the file the entry with a given position is."""

    def __init__(self, network: Network, place: Callable[[int], str]) -> None:
        self._network, self._place = network, place
        self._labels = Labels(network)
        self._positions: dict[bytes, int] = {}
        self._values: list[str] = []

    def add(self, position: int, keys: Sequence[str], value: str) -> None:
        """Take one outcome string, or a cell for each outcome and input, with its value."""
        try:
            key = self._labels.from_string(keys[0]) if len(keys) == 1 else self._labels.from_cells(keys)
            if key in self._positions:
                earlier = self._place(self._positions[key])
                raise InputError(f"this outcome is already at {earlier}; list each once, with its total")
        except InputError as error:
            raise InputError(f"{self._place(position)}: {error}") from None
        self._positions[key] = position
        self._values.append(value)

    def behavior(self, kind: Kind, exact: bool) -> Table | Counts:
        self._labels.check_padding(lambda key: self._place(self._positions[key]))
        width = 2 * len(self._network.parties)
        index = np.frombuffer(b"".join(self._positions), np.uint8).reshape(-1, width)
        positions = list(self._positions.values())
        return observations(
            self._network, index, self._values, lambda i: self._place(positions[i]), kind, exact
        )
