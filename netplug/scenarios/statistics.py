"""The witness settings that concern the test for counts, under every semantics."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._typing import Array
from ..errors import InputError, amount, located
from ..extension.parameters import Parameter
from ..model.network import Network

MAX_COEFFICIENTS = 100_000


def _numbers(value: Any, wanted: str) -> Array:
    try:
        numbers = np.asarray(value)
    except ValueError:
        raise InputError(f"its lists differ in length; give {wanted}") from None
    if numbers.dtype.kind not in "iuf" or not numbers.ndim or not np.all(np.abs(numbers) < 1e30):
        raise InputError(f"give {wanted}, not {str(value)[:60]}")
    return numbers.astype(float)


def _inequality(value: Any) -> Any:
    wanted = 'finite coefficients, as an array like the behavior\'s or a table such as { "00|01" = 1 }'
    numbers = _numbers(list(value.values()) if isinstance(value, Mapping) else value, wanted)
    if not numbers.any() or (isinstance(value, Mapping) and numbers.ndim > 1):
        raise InputError(f"give {wanted}, not all zero")
    return (
        dict(zip(map(str, value), numbers.tolist(), strict=True))
        if isinstance(value, Mapping)
        else numbers.tolist()
    )


def _input_probabilities(value: Any) -> list[list[float]]:
    wanted = "for each party, positive probabilities of its inputs that add up to 1: [[0.5, 0.5], [0.4, 0.6]]"
    rows = [_numbers(row, wanted) for row in value] if isinstance(value, list | tuple | np.ndarray) else []
    if not rows or any(row.ndim > 1 or not abs(row.sum() - 1) < 1e-9 or row.min() <= 0 for row in rows):
        raise InputError(f"give {wanted}")
    return [row.tolist() for row in rows]


PARAMETERS = [
    Parameter(
        "inequality",
        None,
        "for counts: coefficients of p, fixed beforehand, whose sum is large when nonlocal",
        parse=_inequality,
    ),
    Parameter("memory", False, "for counts: let the devices remember earlier rounds; needs random inputs"),
    Parameter(
        "input_probabilities",
        None,
        "with memory: each party's chance of each input; equal by default",
        parse=_input_probabilities,
    ),
    Parameter(
        "input_bias", 0.0, "with memory: how far a setting's chance may be off, as a share", low=0, high=0.5
    ),
]


def coefficients(inequality: Any, network: Network) -> Array:
    """A user's inequality, over the flattened joint distribution."""
    shape = network.shape(network.parties)
    with located("witness.inequality"):
        if math.prod(shape) > MAX_COEFFICIENTS:
            raise InputError(
                f"this network has {amount(math.prod(shape))} outcomes and the limit is "
                f"{amount(MAX_COEFFICIENTS)}; leave the inequality out"
            )
        if not isinstance(inequality, Mapping):
            if np.shape(inequality) != shape:
                raise InputError(
                    f"it has shape {np.shape(inequality)} but this network needs {shape}: "
                    "an axis for each party's outcome, then for each input"
                )
            return np.ravel(inequality)
        labels = [network.label(network.parties, cell) for cell in range(math.prod(shape))]
        if wrong := sorted(inequality.keys() - set(labels)):
            raise InputError(
                f'there is no outcome {wrong[0]!r}; they run from "{labels[0]}" to "{labels[-1]}"'
            )
        return np.array([inequality.get(label, 0.0) for label in labels])


def setting_probabilities(given: list[list[float]] | None, network: Network) -> Array:
    """The chance of each setting of the inputs, in C order."""
    rows = given or [[1 / count] * count for count in network.inputs]
    if tuple(map(len, rows)) != network.inputs:
        raise InputError(
            f"witness.input_probabilities: the parties have {list(network.inputs)} inputs; "
            "give a list of that length for each"
        )
    chances: Array = np.ones(1)
    for row in rows:
        chances = np.kron(chances, row)
    return np.asarray(chances / chances.sum())
