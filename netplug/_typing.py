"""Type aliases shared by the core."""

from collections.abc import Mapping
from os import PathLike
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Sparse: TypeAlias = Any  # a scipy.sparse array, which has no type stubs of its own
Parties: TypeAlias = tuple[int, ...]
Settings: TypeAlias = Mapping[str, Any]
FilePath: TypeAlias = str | PathLike[str]
