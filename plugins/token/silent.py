"""Which outcome means that a party got no token. The theorem holds for any choice, so the data may choose."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from netplug import Behavior, InputError, Network

from ..common.arrays import is_list
from .clicks import Silent
from .form import SMALL, Silence, TokenForm

#: Up to this many joint outcomes, each party may turn out to have its own silent one.
_EACH = 4096
_PLAUSIBLE = 0.25

silence_of = lru_cache(maxsize=16)(Silence)


def parse(value: Any) -> Any:
    labels = list(value) if is_list(value) else [value]
    if not all(type(label) in (str, int) for label in labels):
        raise InputError(f'give an outcome\'s label such as "0", or one for each party, not {value!r}')
    return list(map(str, labels)) if is_list(value) else str(value)


def token_form(behavior: Behavior, settings: Mapping[str, Any]) -> TokenForm:
    network, given = behavior.network, settings["silent"]
    silence = (
        _found(behavior, settings["postselect"])
        if given is None
        else silence_of(network, _named(network, given))
    )
    return silence.form(None) if settings["postselect"] else silence.form_of(behavior)


def pinned(form: TokenForm) -> dict[str, Any]:
    """The setting that gives this choice again, where the data might lead to another."""
    network = form.network
    if not (any(form.silent) or _zeros(network)):
        return {}
    labels = [own[a] for own, a in zip(network.outcomes, form.silent, strict=True)]
    return {"silent": labels[0] if len(set(labels)) == 1 else labels}


def choices(network: Network) -> int:
    """How many there are for the data to choose from."""
    cells = math.prod(map(len, network.outcomes))
    return cells if cells <= _EACH else min(map(len, network.outcomes)) + 1


def _compact(indices: list[int]) -> Silent:
    return indices[0] if len(set(indices)) == 1 else tuple(indices)


def _named(network: Network, given: str | list[str]) -> Silent:
    labels = [given] * len(network.parties) if isinstance(given, str) else given
    if len(labels) != len(network.parties):
        raise InputError(f"witness.silent: give one label, or one for each of {len(network.parties)} parties")
    for n, (label, own) in enumerate(zip(labels, network.outcomes, strict=True), 1):
        if label not in own:
            raise InputError(
                f"witness.silent: party {n} has no outcome {label!r}; choose from {', '.join(own)}"
            )
    return _compact([own.index(label) for label, own in zip(labels, network.outcomes, strict=True)])


@lru_cache(maxsize=16)
def _zeros(network: Network) -> Silent:
    return _compact([own.index("0") if "0" in own else 0 for own in network.outcomes])


def _found(behavior: Behavior, lossy: bool) -> Silence:
    network = behavior.network
    usual = silence_of(network, _zeros(network))
    if usual.silent != 0:
        usual = min(usual, silence_of(network, 0), key=lambda own: _together(own, behavior))
    if lossy or usual.theorem.fault or (error := usual.estimated(behavior).total) <= SMALL:
        return usual
    other = silence_of(network, _best_fit(usual, behavior))
    errors = other.estimated(behavior)
    return other if errors.imbalance > -0.05 and errors.total < min(error / 4, _PLAUSIBLE) else usual


def _together(silence: Silence, behavior: Behavior) -> float:
    """How much more often a source's parties all give the outcome than by chance. Tokens make that rare."""
    total = 0.0
    for group in silence.theorem.groups[:8]:
        alone = math.prod(behavior.marginal((n,))[silence.cell((n,))] for n in group)
        total += behavior.marginal(group)[silence.cell(group)] / alone if alone > 0 else 2.0
    return total


def _best_fit(silence: Silence, behavior: Behavior) -> Silent:
    """The choice under which the ε_m are least and F is nearest 1."""
    network, theorem = behavior.network, silence.theorem
    sizes = [len(labels) for labels in network.outcomes]
    if math.prod(sizes) <= _EACH:
        grid = np.array(list(np.ndindex(*sizes))).T
    else:
        grid = np.broadcast_to(np.arange(min(sizes)), (len(sizes), min(sizes)))
    log_f, all_silent = np.zeros(grid.shape[1]), np.zeros(grid.shape[1])
    for n, expected in enumerate(theorem.silences[:32], 1):
        log_f += np.log(float(expected) / np.maximum(behavior.marginal((n,))[grid[n - 1]], 1e-30))
    for group in theorem.groups[:32]:
        all_silent += behavior.marginal(group)[tuple(grid[n - 1] for n in group)]
    return _compact(grid[:, int(np.argmin((np.abs(log_f) + 10 * all_silent).round(9)))].tolist())
