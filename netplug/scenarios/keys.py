"""The keys of a scenario that belong to the core, whichever plugins it uses."""

from collections.abc import Mapping, Sequence, Sized
from typing import Any

from .._typing import Settings
from ..errors import InputError, blamed, located, quoted, unknown
from ..extension.offers import Constraint, Topology
from ..extension.parameters import Parameter
from ..extension.registry import Registry
from ..model.network import Network
from . import statistics

SECTIONS = ("network", "physics", "witness")
SELECTORS = {"network": "topology", "physics": "model", "witness": "semantics"}


def _classes(value: Any) -> list[int]:
    if not isinstance(value, list | tuple) or any(type(k) is not int or k not in (3, 4, 5) for k in value):
        raise InputError(f"give a list from 3, 4 and 5, such as [3, 4], not {quoted(value)}")
    return sorted(set(value))


def _names(value: Any) -> list[str]:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError(f'give a list of constraints, such as ["name"], not {quoted(value)}')
    return sorted(set(names))


def as_given(value: Any) -> Any:
    """`Network` checks these itself."""
    return value.tolist() if hasattr(value, "tolist") else value


COMMON = {
    "network": [
        Parameter("ports", None, "for a party, its sources in port order", parse=as_given),
        Parameter("outcomes", None, "a count or a list of labels, for all parties or each", parse=as_given),
        Parameter("inputs", None, "how many inputs, for all parties or each", parse=as_given),
    ],
    "physics": [],
    "witness": [
        Parameter("classes", [3, 4, 5], "the constraint classes to use", parse=_classes),
        Parameter("without", [], "the constraints to switch off, by name", parse=_names),
        *statistics.PARAMETERS,
    ],
}
# It stands under [physics], but is the core's: a model never sees it, and it applies to data too.
WHITE_NOISE = Parameter("white_noise", 0.0, "the weight of the uniform distribution mixed in", low=0, high=1)


def wire(topology: Topology, origin: str, settings: Settings) -> Network:
    """The topology's network, with the scenario's ports, outcomes and inputs."""
    with located("network"):
        with blamed(origin):
            network = topology.build(settings)
            if not isinstance(network, Network):
                raise TypeError(f"expected a netplug.Network, not {type(network).__name__}")
        changes = {p.name: settings[p.name] for p in COMMON["network"] if settings[p.name] is not None}
        if isinstance(changes.get("ports"), Mapping):
            ports = {str(party): order for party, order in changes["ports"].items()}
            changes["ports"] = {**network.to_table()["ports"], **ports}
        return network.replace(**changes) if changes else network


def check_alphabet(settings: Settings, wanted: Network, actual: Network) -> None:
    """A model that fixes the outcomes or inputs would ignore those that the scenario asks for."""
    given = settings["outcomes"]
    entries = given if isinstance(given, list | tuple) else [given]
    # A count leaves the labels to the model.
    counted = [not isinstance(entry, Sized) for entry in entries]
    counted = counted if len(counted) == len(wanted.parties) else counted[:1] * len(wanted.parties)
    parties = zip(counted, wanted.outcomes, actual.outcomes, strict=True)
    for key, differs in (
        ("outcomes", any(len(ours) != len(its) if count else ours != its for count, ours, its in parties)),
        ("inputs", wanted.inputs != actual.inputs),
    ):
        if differs and settings[key] is not None:
            raise InputError(
                f"network.{key}: the physical model fixes these as {actual.to_table()[key]!s:.200}; "
                f"leave this key out, or for data with other {key} write a scenario without [physics]"
            )


def check_without(names: Sequence[str], registry: Registry) -> None:
    offered = registry.all(Constraint) if names else []
    known = {name for c in offered for name in (c.name, f"{c.semantics}.{c.name}")}
    if strangers := [name for name in names if name not in known]:
        with located("witness.without"):
            raise unknown("constraint", strangers[0], {constraint.name for constraint in offered})
