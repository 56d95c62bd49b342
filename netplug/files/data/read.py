"""Read a data file of any form."""

from __future__ import annotations

import io
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from tokenize import TokenError
from typing import Any, TypeAlias, Unpack

import numpy as np
from numpy.lib import format as npy
from numpy.typing import ArrayLike

from ..._typing import Array, FilePath
from ...errors import InputError, located
from ...model.behavior import Behavior
from ...model.network import Network
from ...model.observations import Counts, Table, observed_array
from ..text import parse_json, read_bytes, read_text, shown
from .delimited import read_table
from .listing import Listing
from .options import Reading

DataLike: TypeAlias = Behavior | FilePath | Sequence[FilePath] | Mapping[Any, Any] | ArrayLike


def load_data(data: DataLike, network: Network, exact: bool = False, **reading: Unpack[Reading]) -> Behavior:
    """The behavior that a user hands over as data."""
    if isinstance(data, list) and len(data) == 1 and isinstance(data[0], str | os.PathLike):
        data = data[0]
    if isinstance(data, str | os.PathLike):
        return read_data(data, network, exact=exact, **reading)
    if not isinstance(data, Behavior):
        with located("data"):
            return observed_array(network, np.asarray(data), exact)
    if data.network != network:
        ours, theirs = network.to_table(), data.network.to_table()
        key = next(key for key in ours if ours[key] != theirs[key])
        raise InputError(f"data: its network has {key} {theirs[key]}, but the scenario's has {ours[key]}")
    return data


def read_data(
    path: FilePath, network: Network, *, exact: bool = False, **reading: Unpack[Reading]
) -> Table | Counts:
    """The probabilities or counts in a file. Probabilities are trusted to their digits unless `exact`."""
    suffix = Path(path).suffix.lower()
    if suffix == ".npy":
        with located(path):
            return observed_array(network, _array(read_bytes(path)), exact)
    text = read_text(path)
    with located(path):
        is_json = suffix == ".json" or text.lstrip().startswith("{")
        return (_read_json if is_json else read_table)(text, network, exact)


def _array(content: bytes) -> Array:
    stream = io.BytesIO(content)
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    except (ValueError, TypeError, SyntaxError, TokenError) as error:
        raise InputError("this is not a NumPy array; write it with numpy.save") from error
    if dtype.kind not in "iuf":
        raise InputError(f"the array holds {dtype}; give real probabilities or integer counts")
    # NumPy sets aside whatever the header asks for, and ignores any array saved after the first.
    if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize != len(content) - stream.tell():
        raise InputError(f"the file's size does not fit one array of shape {shape}; save it again")
    stream.seek(0)
    try:
        return npy.read_array(stream, allow_pickle=False)
    except (ValueError, OverflowError) as error:
        raise InputError(f"the array cannot be read ({error}); save it again") from error


def _read_json(text: str, network: Network, exact: bool) -> Table | Counts:
    # Numbers stay text, so that their digits can be counted.
    table = parse_json(text, parse_float=str, parse_int=str)
    if not isinstance(table, dict):
        raise InputError('give one object from outcome to probability or count, such as {"00": 7, "11": 9}')
    keys = list(table)

    def place(i: int) -> str:
        line = text.count("\n", 0, max(text.find(f'"{keys[i]}"'), 0)) + 1
        return f"line {line}, key {shown(keys[i])}"

    listing = Listing(network, place)
    for i, (key, value) in enumerate(table.items()):
        if not isinstance(value, str):
            raise InputError(f"{place(i)}: the value is not a number; map each outcome straight to a number")
        listing.add(i, [key], value.strip())
    return listing.behavior(None, exact)
