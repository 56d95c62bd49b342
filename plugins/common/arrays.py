"""Arrays, and complex ones as the plain data that scenario files and certificates can hold."""

import cmath
from numbers import Complex
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from netplug import InputError

Array: TypeAlias = NDArray[Any]
Sparse: TypeAlias = Any  # a scipy.sparse array, which has no type stubs of its own

#: Typed numbers this close to a valid state, unitary or POVM are moved onto the nearest one.
TYPING_ERROR = 2e-3


def selection(columns: Array, width: int) -> Sparse:
    """Row i has a single 1, in column `columns[i]`."""
    return sparse.csr_array(
        (np.ones(len(columns)), columns, np.arange(len(columns) + 1)), (len(columns), width)
    )


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def to_array(value: Any) -> Array:
    """A vector or matrix from a `Qobj`, an array, or lists of numbers and of text such as "0.5-0.5j"."""
    rows = value.full() if hasattr(value, "full") else value
    if not is_list(rows) or not len(rows):
        raise InputError(f"give a list of numbers, or a list of rows, not {value!r}")
    if not any(map(is_list, rows)):
        array = np.array([_number(entry) for entry in rows])
    elif all(is_list(row) and len(row) == len(rows[0]) > 0 for row in rows):
        array = np.array([[_number(entry) for entry in row] for row in rows])
    else:
        raise InputError("the rows of a matrix must be lists of one length")
    return array if array.imag.any() else array.real.copy()


def to_plain(array: Array) -> Any:
    """What `to_array` reads back exactly."""
    if array.ndim > 1:
        return [to_plain(row) for row in array]
    return [repr(z).strip("()") if z.imag else z.real for z in array.tolist()]


def _number(entry: Any) -> complex:
    try:
        if isinstance(entry, str | Complex) and not isinstance(entry, bool):
            number = complex(entry.replace(" ", "").replace("i", "j") if isinstance(entry, str) else entry)
            if cmath.isfinite(number) and abs(number) < 1e100:
                return number
    except (ValueError, OverflowError):
        pass
    raise InputError(f'{entry!r} is not a number; write complex ones as text, such as "0.5-0.5j"')
