"""The token witness's settings, and which windows and subsets they choose."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from numbers import Integral
from typing import Any

from netplug import Behavior, Evidence, InputError, Network, Parameter, Premise, StrategySpace

from ..common.arrays import is_list
from . import nested, noisy, silent
from .clicks import Parties
from .form import TokenForm
from .limits import excess
from .orientations import MAX_CELLS, CycleSpace, cyclic_order
from .space import TokenSpace
from .strategies import count
from .strays import SpoiltSpace
from .windows import short_cycles

#: `window = "auto"` keeps the whole LP up to this many parties, or this many variables.
SMALL_PARTIES, SMALL_VARIABLES = 6, 5000


def _window(value: Any) -> Any:
    if isinstance(value, str) and value in ("auto", "none"):
        return value
    numbers = is_list(value) and all(isinstance(n, Integral) and not isinstance(n, bool) for n in value)
    if not numbers or not len(value) or len(set(value)) < len(value):
        raise InputError(f'give "auto", "none" or distinct parties such as [4, 5, 6, 7], not {value!r}')
    return sorted(map(int, value))


PARAMETERS = (
    Parameter("subset", "auto", "the outcomes to use", choices=("auto", "collision-free", "all")),
    Parameter("window", "auto", "the parties to test: auto, none for all of them, or a list", parse=_window),
    Parameter("postselect", False, "keep only rounds with every token seen, assuming fair sampling"),
    Parameter("stray", 0.0, "with postselect, the share of kept rounds that may be spoilt", low=0, high=0.5),
    Parameter("silent", None, "the outcome that means no token; by default, found", parse=silent.parse),
    Parameter("noisy", True, "under noise, try first for a proof with no assumption"),
    *nested.PARAMETERS,
)

#: Under noise each window costs many LPs.
_NOISY_WINDOWS = 4
_WIDER = "leave out `window` to test the other parties too"

_space = lru_cache(maxsize=48)(TokenSpace)
_noisy = lru_cache(maxsize=8)(noisy.NoisySpace)
_cycle = lru_cache(maxsize=48)(CycleSpace)
_spoilt = lru_cache(maxsize=16)(SpoiltSpace)


def spaces(behavior: Behavior, settings: Mapping[str, Any]) -> Iterator[StrategySpace]:
    windows, subset = _choose(behavior.network, settings)
    form = silent.token_form(behavior, settings)
    inside = nested.spaces(form, behavior, settings)
    if settings["cycle"] != "auto":
        yield from inside
        return
    chosen = behavior.distinct(windows) if len(windows) > 1 else windows
    if settings["postselect"]:
        yield from _postselected(form, chosen, subset, settings)
        return
    for number, window in enumerate(chosen):
        space = _space(form, window, subset, 3 in settings["classes"], None)
        space.inconclusive_advice = nested.advice(form, settings) or _WIDER * is_list(settings["window"])
        if not number and not isinstance(space.proof(behavior), Premise):
            # Such data may have no local model, but drift between the sources is the likelier cause.
            if not space.correlated(Evidence(behavior)):
                yield from _under_noise(form, behavior, chosen, settings)
            # What contradicts the premise in one window would in most, and large rings have thousands.
            more = len(chosen) > 1 or settings["nested"]
            if more and space.premise(Evidence(behavior)).status == "contradicted":
                yield space
                return
        yield space
    yield from inside


def _under_noise(
    form: TokenForm, behavior: Behavior, windows: Sequence[Parties], settings: Mapping[str, Any]
) -> Iterator[StrategySpace]:
    network = behavior.network
    # Whoever picks a subset or classes asks for the paper's LP.
    wanted = settings["noisy"] and settings["subset"] == "auto" and len(settings["classes"]) == 3
    if not (wanted and form.silence.estimated(behavior).total < 1):
        return
    if settings["window"] == "auto" and not noisy.fits(network, windows[0]):
        windows = behavior.distinct(short_cycles(network))
    # The counts may have chosen the window, and the silent outcome. The usual one gets half of the rate.
    rivals = 2 * (silent.choices(network) if any(form.silent) else 1)
    for window in [window for window in windows[:_NOISY_WINDOWS] if noisy.fits(network, window)]:
        own = rivals * (1 if window == network.parties else _NOISY_WINDOWS)
        if (space := _noisy(form.silence.form(None), window, own)).hopeful(behavior):
            yield space


def _postselected(
    form: TokenForm, windows: Sequence[Parties], subset: str, settings: Mapping[str, Any]
) -> Iterator[StrategySpace]:
    stray = settings["stray"]
    for window in windows:
        space: StrategySpace
        if subset == "cycle":
            space = _cycle(form, window, stray)
        else:
            space = _space(form, window, subset, 3 in settings["classes"], stray)
            if space.weights.open:
                raise InputError(
                    f"witness.postselect: the rounds with every token seen do not show the weights of source "
                    f"{space.weights.open[0]}; name a cycle of parties with `window`, or use inflation"
                )
        yield _spoilt(space, stray) if stray else space


def size(network: Network, settings: Mapping[str, Any]) -> int:
    windows, subset = _choose(network, settings)
    return (
        2 ** (len(windows[0]) + 1)
        if subset == "cycle"
        else count(network, windows[0], subset == "collision-free")
    )


def _choose(network: Network, settings: Mapping[str, Any]) -> tuple[tuple[Parties, ...], str]:
    window = settings["window"]
    if settings["stray"] and not settings["postselect"]:
        raise InputError(
            "witness.stray is a share of the rounds that postselection keeps; set postselect = true"
        )
    return _windows(
        network,
        window if isinstance(window, str) else tuple(window),
        settings["subset"],
        settings["postselect"],
    )


@lru_cache(maxsize=64)
def _windows(
    network: Network, window: str | Parties, subset: str, postselect: bool
) -> tuple[tuple[Parties, ...], str]:
    if network.has_inputs:
        raise InputError('tokens need a network without inputs; use semantics = "inflation" or "bell"')
    if postselect and subset == "all":
        raise InputError('postselection keeps only collision-free rounds; leave subset = "all" out')
    named = not isinstance(window, str) and window != network.parties
    if not isinstance(window, str) and not 1 <= window[0] <= window[-1] <= len(network.parties):
        raise InputError(
            f"witness.window: choose parties from 1 to {len(network.parties)}, not {list(window)}"
        )
    if postselect:
        return _kept(network, window if named or window == "auto" else "none")
    if named and not isinstance(window, str):
        if subset == "collision-free":
            raise InputError(
                "a window cannot see whether a round is collision-free; "
                'set window = "none", or leave subset out'
            )
        return (window,), "all"
    wanted, subset = subset, _subset(network) if subset == "auto" else subset
    if window == "auto" and wanted != "collision-free" and not _is_small(network, subset):
        fitting = tuple(cycle for cycle in short_cycles(network) if _fits(network, cycle))
        if fitting:
            return fitting, "all"
    return (network.parties,), subset


def _kept(network: Network, window: str | Parties) -> tuple[tuple[Parties, ...], str]:
    """Postselection takes the whole LP where that can work, and otherwise cycles."""
    everyone, whole = network.parties, "collision-free"
    problem = excess(network, everyone, whole) if isinstance(window, str) else ""
    if isinstance(window, str) and not problem and min(map(len, network.sources)) != 2:
        return (everyone,), whole
    candidates = (
        [everyone, *(short_cycles(network) if window == "auto" else ())]
        if isinstance(window, str)
        else [window]
    )
    small = (own for own in candidates if len(own) <= 20 and math.prod(network.shape(own)) <= MAX_CELLS)
    if cycles := tuple(own for own in small if cyclic_order(network, own)):
        return cycles, "cycle"
    if isinstance(window, str) and not problem:
        return (everyone,), whole
    raise InputError(
        (f"postselection needs the whole LP, which {problem}, or " if problem else "postselection needs ")
        + 'a window that is a short cycle of parties with two sources each; try window = "auto"'
    )


def _subset(network: Network) -> str:
    # With two parties to a source, no two collision-free strategies agree at any party: class 4 is empty.
    enough = min(map(len, network.sources)) > 2 and len(network.sources) < len(network.parties)
    return "collision-free" if enough else "all"


def _is_small(network: Network, subset: str) -> bool:
    if len(network.parties) > 2 * SMALL_PARTIES or excess(network, network.parties, subset):
        return False
    few = count(network, network.parties, subset == "collision-free") <= SMALL_VARIABLES
    return few or len(network.parties) <= SMALL_PARTIES


def _fits(network: Network, cycle: Parties) -> bool:
    # Two sources to a party is always within the limits, which saves counting thousands of windows.
    plain = len(cycle) <= 4 and all(
        len(network.ports[n - 1]) == 2 and len(network.outcomes[n - 1]) < 8 for n in cycle
    )
    return plain or not excess(network, cycle, "all")
