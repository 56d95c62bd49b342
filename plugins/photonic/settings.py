"""The photonic model's parameters, and the device and source that they give each place."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from netplug import InputError, Network, Parameter

from ..common.arrays import TYPING_ERROR, is_list, to_array, to_plain
from .devices import Device, Matrix, Splitting, beamsplitter, splitting
from .sources import Source

#: The most parties of a source, by the most emissions in a round.
MAX_REACH = {1: 10, 2: 6}
#: The most photons that may meet at a party, by its number of sources.
MAX_PHOTONS = {1: 8, 2: 16, 3: 12, 4: 8}
PER_PARTY = ("t", "phase", "efficiency", "dark_count")


def _numbered(what: str, parse: Callable[[Any], Any], value: Any) -> dict[str, Any]:
    """A table by number; a list stands for entries 1, 2, 3, ..."""
    table = dict(enumerate(value, 1)) if is_list(value) else value
    if not isinstance(table, Mapping):
        raise InputError(f"give a table by {what}, such as {{ 1 = [...] }}, not {value!r}")
    parsed = {}
    for key, entry in table.items():
        if not (str(key).isdecimal() and len(str(key)) < 10 and int(key) > 0):
            raise InputError(f"{key!r} is not the number of a {what}; they count from 1")
        try:
            parsed[str(int(key))] = parse(entry)
        except InputError as error:
            raise InputError(f"{what} {key}: {error}") from None
    return parsed


def _amplitudes(value: Any) -> Any:
    array = to_array(value)
    if array.ndim != 1 or not np.abs(array).max() > 1e-100:
        raise InputError("give one amplitude for each of its parties, not all zero")
    return to_plain(array)


def _interferometer(value: Any) -> Any:
    if isinstance(value, Mapping):
        numbers = all(type(v) in (int, float) and abs(v) < 1e100 for v in value.values())
        if not (numbers and set(value) <= {"t", "phase"} and 0 <= value.get("t", 0) <= 1):
            raise InputError(
                f"give t from 0 to 1 or a phase, such as {{ t = 0.5, phase = 0.1 }}, not {value}"
            )
        return dict(value)
    matrix = to_array(value)
    square = matrix.ndim == 2 and len(matrix) == len(matrix.T)
    if not square or np.abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max() > TYPING_ERROR:
        raise InputError("give a unitary matrix to four digits, with a row for each detector")
    return to_plain(matrix)


PARAMETERS = (
    Parameter("t", 0.1, "transmissivity of the beamsplitters", low=0, high=1, each=True),
    Parameter("phase", 0.0, "phase of the beamsplitters, in radians", each=True),
    Parameter("indistinguishability", 1.0, "Hong-Ou-Mandel visibility of any two photons", low=0, high=1),
    Parameter("efficiency", 1.0, "chance that a photon is detected", low=0, high=1, each=True),
    Parameter("dark_count", 0.0, "chance of a false count, per detector and round", low=0, high=1, each=True),
    Parameter(
        "detectors", "click", "click, or number to resolve photon numbers", choices=("click", "number")
    ),
    Parameter("photons", 1, "photons that a source sends together, in a N00N state", low=1, high=4),
    Parameter("g2", 0.0, "second-order correlation of the sources, from double emissions", low=0, high=0.5),
    Parameter(
        "amplitudes",
        None,
        "for a source, the amplitude towards each of its parties",
        parse=partial(_numbered, "source", _amplitudes),
    ),
    Parameter(
        "interferometers",
        None,
        "for a party, its own t and phase, or a unitary matrix",
        parse=partial(_numbered, "party", _interferometer),
    ),
)


def check(network: Network, settings: Mapping[str, Any]) -> None:
    """Refuse settings that do not fit the wiring."""
    _check_size(network, settings)
    for name in PER_PARTY:
        if isinstance(settings[name], list) and len(settings[name]) != len(network.parties):
            raise InputError(
                f"{name} has {len(settings[name])} entries for {len(network.parties)} parties; "
                "give one for each, or one number for all"
            )
    for key, amplitudes in (settings["amplitudes"] or {}).items():
        if int(key) > len(network.sources):
            raise InputError(f"amplitudes: there is no source {key}; choose from 1 to {len(network.sources)}")
        if len(amplitudes) != len(parties := network.sources[int(key) - 1]):
            raise InputError(f"amplitudes: source {key} reaches parties {list(parties)}; give one for each")
    for key, own in (settings["interferometers"] or {}).items():
        if int(key) > len(network.parties):
            raise InputError(
                f"interferometers: there is no party {key}; choose from 1 to {len(network.parties)}"
            )
        modes = max(len(network.ports[int(key) - 1]), 2)
        if (len(own) if isinstance(own, list) else 2) != modes:
            raise InputError(
                f"interferometers: party {key} has {modes} modes; give a {modes} by {modes} matrix"
            )


def _check_size(network: Network, settings: Mapping[str, Any]) -> None:
    emissions = emissions_of(settings)
    for m, parties in enumerate(network.sources, 1):
        if len(parties) > MAX_REACH[emissions]:
            raise InputError(
                f"source {m} has {len(parties)} parties and the limit is {MAX_REACH[1]}, "
                f"or {MAX_REACH[2]} with g2; rewire it"
            )
    for n, sources in enumerate(network.ports, 1):
        if len(sources) not in MAX_PHOTONS:
            raise InputError(
                f"party {n} has {len(sources)} sources and the limit is {max(MAX_PHOTONS)}; rewire it"
            )
        if (photons := len(sources) * settings["photons"] * emissions) > MAX_PHOTONS[len(sources)]:
            raise InputError(
                f"{photons} photons can meet at party {n}, and the limit for {len(sources)} sources is "
                f"{MAX_PHOTONS[len(sources)]}; lower photons" + ", or set g2 to 0" * (emissions > 1)
            )


def emissions_of(settings: Mapping[str, Any]) -> int:
    """The most times that a source fires in one round."""
    return 2 if settings["g2"] else 1


def at_party(settings: Mapping[str, Any], name: str, party: int) -> float:
    value: float = settings[name][party - 1] if isinstance(settings[name], list) else settings[name]
    return value


def device_of(network: Network, settings: Mapping[str, Any], party: int, common: Splitting | None) -> Device:
    """`common` stands in for a t that all parties share."""
    given, ports = _own_interferometer(settings, party), len(network.ports[party - 1])
    if isinstance(given, list):
        left, _, right = np.linalg.svd(to_array(given))
        matrix: Matrix = tuple(map(tuple, (left @ right).tolist()))
    elif ports > 2:
        matrix = tuple(map(tuple, np.fft.ifft(np.eye(ports), norm="ortho").tolist()))
    else:
        if "t" in given or not common:
            common = splitting(given.get("t", at_party(settings, "t", party)))
        matrix = beamsplitter(common, given.get("phase", at_party(settings, "phase", party)))
    return Device(
        matrix,
        ports,
        settings["indistinguishability"],
        at_party(settings, "efficiency", party),
        at_party(settings, "dark_count", party),
        settings["detectors"],
        settings["photons"],
        emissions_of(settings),
    )


def generic_device_of(
    network: Network, settings: Mapping[str, Any], party: int, common: Splitting | None
) -> Device:
    """A stand-in in which nothing cancels or underflows, so that its zeros are true zeros of the device."""
    device = device_of(network, settings, party, common)
    # A root is zero only at zero, but a zero of the nearest unitary may come from rounding.
    doubtful = isinstance(_own_interferometer(settings, party), list)
    matrix = tuple(tuple(float(doubtful or entry != 0) for entry in row) for row in device.matrix)
    overlap, seen, dark = (chance if chance in (0, 1) else 0.5 for chance in device[2:5])
    return Device(matrix, device.ports, overlap, seen, dark, *device[5:])


def _own_interferometer(settings: Mapping[str, Any], party: int) -> Any:
    return (settings["interferometers"] or {}).get(str(party), {})


def source_of(network: Network, settings: Mapping[str, Any], source: int) -> Source:
    given = (settings["amplitudes"] or {}).get(str(source))
    amplitudes = tuple(to_array(given).tolist()) if given else (1.0,) * len(network.sources[source - 1])
    return Source(amplitudes, settings["photons"], settings["g2"])


def is_ideal(settings: Mapping[str, Any]) -> bool:
    """Whether every real number but t has its default."""
    return all(
        settings[p.name] == p.default for p in PARAMETERS if isinstance(p.default, float) and p.name != "t"
    )
