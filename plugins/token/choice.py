"""The token witness's settings, and which windows and subsets they choose."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from numbers import Integral
from typing import Any

from netplug import Behavior, Evidence, InputError, Network, Parameter

from ..common.arrays import is_list
from .limits import excess
from .rigidity import FINE_TOLERANCE, unproved
from .space import TokenSpace
from .strategies import Parties, count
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
)

_space = lru_cache(maxsize=48)(TokenSpace)


def spaces(behavior: Behavior, settings: Mapping[str, Any]) -> Iterator[TokenSpace]:
    network = behavior.network
    windows, subset = _choose(network, settings)
    for window in behavior.distinct(windows) if len(windows) > 1 else windows:
        design = (network, window, subset, settings["postselect"], 3 in settings["classes"])
        space = _space(*design, False)
        rigid = space.weights.open and not unproved(Evidence(behavior), FINE_TOLERANCE)
        yield _space(*design, True) if rigid else space


def size(network: Network, settings: Mapping[str, Any]) -> int:
    windows, subset = _choose(network, settings)
    return count(network, windows[0], subset == "collision-free")


def _choose(network: Network, settings: Mapping[str, Any]) -> tuple[tuple[Parties, ...], str]:
    window = settings["window"]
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
    wanted = "collision-free" if postselect else subset
    if not isinstance(window, str) and window != network.parties:
        if not 1 <= window[0] <= window[-1] <= len(network.parties):
            raise InputError(
                f"witness.window: choose parties from 1 to {len(network.parties)}, not {list(window)}"
            )
        if wanted == "collision-free":
            raise InputError(
                "a window cannot see whether a round is collision-free, nor postselect it; "
                'set window = "none", or leave subset and postselect out'
            )
        return (window,), "all"
    subset = _subset(network) if wanted == "auto" else wanted
    if postselect and (problem := excess(network, network.parties, subset)):
        raise InputError(f"postselection needs the whole LP, which {problem}; use a smaller network")
    if window == "auto" and wanted != "collision-free" and not _is_small(network, subset):
        fitting = tuple(cycle for cycle in short_cycles(network) if _fits(network, cycle))
        if fitting:
            return fitting, "all"
    return (network.parties,), subset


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
