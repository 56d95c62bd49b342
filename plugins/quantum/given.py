"""Users' own states and POVMs: QuTiP objects, arrays or lists, checked and kept as plain data."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from netplug import InputError, Network, Parameter

from ..common.arrays import TYPING_ERROR, Array, is_list, to_array, to_plain
from ..common.born import Contractions
from .model import Operators, QuantumBehavior, port_dimensions, projector

MAX_DIMENSION = 1024


def _operator(value: Any) -> Array:
    """A positive matrix. A ket stands for its projector."""
    if max(getattr(value, "shape", None) or [len(value) if is_list(value) else 0]) > MAX_DIMENSION:
        raise InputError(f"the dimension is past the limit of {MAX_DIMENSION}; use smaller systems")
    array = to_array(value)
    if array.ndim == 1 or 1 in array.shape != (1, 1):
        if not np.abs(array).max() > 1e-100:
            raise InputError("a ket must not be zero")
        return projector(array.ravel() if array.ndim == 1 or len(array) > 1 else array.ravel().conj())
    if len(array) != len(array.T) or np.abs(array - array.conj().T).max() > TYPING_ERROR:
        raise InputError("give a ket, or a Hermitian matrix")
    if (least := np.linalg.eigvalsh(array)[0]) < -TYPING_ERROR:
        raise InputError(f"a matrix has the eigenvalue {least:.3g}; give a positive one")
    return array


def _state(value: Any) -> dict[str, Any]:
    dimensions = None
    if isinstance(value, Mapping):
        if set(value) != {"dimensions", "state"}:
            raise InputError("give a ket, a matrix, or { dimensions = [2, 3], state = [...] }")
        dimensions, value = value["dimensions"], value["state"]
    elif hasattr(value, "dims"):
        dimensions = [int(d) for d in max(value.dims, key=math.prod)]
    state = _operator(value)
    if abs(np.trace(state) - 1) > TYPING_ERROR:
        raise InputError(f"the trace is {np.trace(state).real:.6g}; normalise the density matrix")
    if dimensions is not None:
        whole = is_list(dimensions) and all(type(d) is int and d > 0 for d in dimensions)
        if not whole or math.prod(dimensions) != len(state):
            raise InputError(
                f"dimensions must be whole numbers whose product is {len(state)}, not {dimensions}"
            )
    return {"dimensions": dimensions, "state": to_plain(state)}


def _povms(value: Any) -> list[Any]:
    if not is_list(value) or not len(value):
        raise InputError("give a list with one POVM for each input")
    # Objects, unlike nested lists, show where an operator begins, so a lone POVM needs no outer list.
    lone = hasattr(value[0], "full") or (isinstance(value, list | tuple) and getattr(value[0], "ndim", 3) < 3)
    povms = []
    for povm in [value] if lone else value:
        if not is_list(povm) or not len(povm):
            raise InputError("give each POVM as a list with one matrix or ket for each outcome")
        povms.append([_operator(element) for element in povm])
    if len({len(povm) for povm in povms}) > 1 or len({e.shape for povm in povms for e in povm}) > 1:
        raise InputError("its POVMs must have one size and one number of outcomes; pad with zero matrices")
    for x, povm in enumerate(povms):
        if np.abs(np.sum(povm, axis=0) - np.eye(len(povm[0]))).max() > TYPING_ERROR:
            raise InputError(
                f"the POVM of input {x} does not add up to the identity; look for a missing outcome"
            )
    return [[to_plain(element) for element in povm] for povm in povms]


def _each(what: str, parse: Callable[[Any], Any], values: Any) -> list[Any]:
    if not is_list(values):
        raise InputError(f"give a list with one entry for each {what}")
    parsed = []
    for number, value in enumerate(values, 1):
        try:
            parsed.append(parse(value))
        except InputError as error:
            raise InputError(f"{what} {number}: {error}") from None
    return parsed


PARAMETERS = (
    Parameter(
        "states", None, "for each source, a ket or density matrix", parse=partial(_each, "source", _state)
    ),
    Parameter(
        "measurements", None, "for each party, a POVM for each input", parse=partial(_each, "party", _povms)
    ),
    Parameter("visibility", 1.0, "weight of each state against white noise", low=0, high=1, each=True),
)


def _power(matrix: Array, exponent: float) -> Array:
    """A power of the nearest positive matrix."""
    values, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
    result: Array = (vectors * np.maximum(values, 0) ** exponent) @ vectors.conj().T
    return result


def _blocks(pattern: Array) -> Array:
    """The blocks of a Hermitian matrix with this pattern. Any function of the matrix stays inside them."""
    from scipy.sparse.csgraph import connected_components

    _, block = connected_components(pattern, directed=False)
    used = pattern.any(0) | pattern.any(1)
    blocks: Array = (block[:, None] == block) & used
    return blocks


def _normalised(state: Any) -> Operators:
    given = to_array(state)
    positive = _power(given, 1)
    return Operators(positive / np.trace(positive).real, _blocks(given != 0))


def _completed(povms: list[Any]) -> Operators:
    """The nearest POVM for each input."""
    values, patterns = [], []
    for povm in povms:
        given = np.array([to_array(element) for element in povm])
        elements = [_power(element, 1) for element in given]
        root, mixed = _power(np.sum(elements, axis=0), -0.5), _blocks(np.abs(given).sum(0) != 0).astype(float)
        values.append([root @ element @ root for element in elements])
        patterns.append([mixed @ _blocks(element != 0) @ mixed != 0 for element in given])
    return Operators(np.array(values), np.array(patterns))


def from_settings(
    contractions: Contractions, wiring: Network, settings: Mapping[str, Any]
) -> QuantumBehavior:
    sources = len(wiring.sources)
    visibilities = (
        settings["visibility"] if is_list(settings["visibility"]) else [settings["visibility"]] * sources
    )
    for name, values, wanted, what in (
        ("states", settings["states"], sources, "sources"),
        ("measurements", settings["measurements"], len(wiring.parties), "parties"),
        ("visibility", visibilities, sources, "sources"),
    ):
        if len(values or ()) != wanted:
            raise InputError(f"{name} has {len(values or ())} entries for {wanted} {what}; give one for each")
    states = [_normalised(entry["state"]) for entry in settings["states"]]
    dimensions = []
    for m, (entry, (state, _), parties) in enumerate(
        zip(settings["states"], states, wiring.sources, strict=True), 1
    ):
        own = entry["dimensions"]
        if not own or len(own) == 1:
            own = [round(len(state) ** (1 / len(parties)))] * len(parties)
        if len(own) != len(parties) or math.prod(own) != len(state):
            raise InputError(
                f"states: source {m} has {len(parties)} parties but its state has dimensions "
                f"{entry['dimensions'] or [len(state)]}; give one subsystem for each party"
            )
        dimensions.append(own)
    povms = [_completed(party) for party in settings["measurements"]]
    for n, (povm, _) in enumerate(povms, 1):
        if povm.shape[-1] != math.prod(own := port_dimensions(wiring, dimensions, n)):
            raise InputError(
                f"measurements: party {n} measures dimension {povm.shape[-1]} but receives dimensions {own}; "
                "give operators on the product of those"
            )
    outcomes = [
        labels if len(labels) == povm.shape[1] else povm.shape[1]
        for labels, (povm, _) in zip(wiring.outcomes, povms, strict=True)
    ]
    network = wiring.replace(outcomes=outcomes, inputs=[len(povm) for povm, _ in povms])
    return QuantumBehavior(network, contractions, states, dimensions, povms, visibilities)
