"""Two independent sources in a chain: the answers of its two ends are independent of each other."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

import netplug

from .common.arrays import Array


def _ends(network: netplug.Network) -> list[int]:
    """The end party of each source, if the network is a chain that this test covers."""
    ends = [n for source in network.sources for n in source if len(network.ports[n - 1]) == 1]
    chain = [len(source) for source in network.sources] == [2, 2] and len(network.parties) == 3
    sizes = [(len(network.outcomes[n - 1]), network.inputs[n - 1]) for n in ends]
    return ends if chain and all(size == (2, 2) or size[1] == 1 for size in sizes) else []


class _Trait(NamedTuple):
    """A property of an end party's response function: which strategies have it, and how probable it is."""

    name: str
    words: str
    holds: Array
    chance: netplug.Quantity


class BilocalSpace(netplug.ResponseSpace):
    def __init__(self, network: netplug.Network) -> None:
        self.ends = _checked_ends(network)
        super().__init__(network)
        asked = [n for n in self.ends if network.inputs[n - 1] == 2]
        #: That an end gives one answer to both inputs is never observed, so the core branches on it.
        self.hidden = {n: self._agreement(n, netplug.Unknown(k)) for k, n in enumerate(asked)}

    def _answers(self, party: int) -> Array:
        return np.asarray(self.functions[party - 1][self.choices[party - 1]])

    def _agreement(self, party: int, chance: netplug.Quantity) -> _Trait:
        same = self._answers(party)[:, 0] == self._answers(party)[:, 1]
        return _Trait(f"party{party} same", f"party {party} would answer both inputs alike", same, chance)

    def traits(self, party: int) -> list[_Trait]:
        """Enough traits to determine the distribution of the party's response function."""
        labels, inputs = self.network.outcomes[party - 1], self.network.inputs[party - 1]
        found = [self.hidden[party]] if party in self.hidden else []
        for a, x in np.ndindex(len(labels) - 1, inputs):
            symbol = f"p(a{party}={labels[a]}|x{party}={x})"
            event = np.eye(1, len(labels) * inputs, a * inputs + x)
            chance = netplug.Probability((party,), event, name=[symbol].__getitem__)
            words = f"party {party} would answer {labels[a]} to input {x}"
            found.append(
                _Trait(f"party{party} x{x} {labels[a]}", words, self._answers(party)[:, x] == a, chance)
            )
        return found

    def local_model(self, x: Array) -> netplug.LocalModel:
        """Each source carries the response function of its end, and the middle party sees both."""
        (middle,) = set(self.network.parties) - set(self.ends)
        joint = np.maximum(x, 0).reshape([len(functions) for functions in self.functions])
        joint = joint.transpose([n - 1 for n in (middle, *self.ends)]) + 1e-30
        joint /= joint.sum()
        answers = np.tensordot(self.response(middle), joint / joint.sum(0), 1)
        in_port_order = answers if self.network.ports[middle - 1] == (1, 2) else answers.swapaxes(2, 3)
        responses = [in_port_order if n == middle else self.response(n) for n in self.network.parties]
        return netplug.LocalModel(self.network, [joint.sum((0, 2)), joint.sum((0, 1))], responses)


def _checked_ends(network: netplug.Network) -> list[int]:
    if ends := _ends(network):
        return ends
    raise netplug.InputError(
        "this needs a chain such as sources = [[1, 2], [2, 3]], whose ends have two binary measurements "
        'or a single one; otherwise use semantics = "inflation"'
    )


def _rows(groups: list[list[_Trait]], ending: str) -> netplug.Rows | None:
    """The traits of a group occur together with the product of their probabilities."""
    if not groups:
        return None
    chances = [group[0].chance * group[1].chance if len(group) > 1 else group[0].chance for group in groups]
    return netplug.Rows(
        [
            netplug.Term(
                np.array([np.all([trait.holds for trait in group], axis=0) for group in groups], dtype=float)
            )
        ],
        [netplug.Quantity.concatenate(chances)],
        lambda i: f"that {', and that '.join(trait.words for trait in groups[i])}, {ending}",
        lambda i: " ".join(trait.name for trait in groups[i]),
    )


def _unknowns(space: BilocalSpace) -> netplug.Rows | None:
    return _rows([[trait] for trait in space.hidden.values()], "has the probability that is branched on")


def _independence(space: BilocalSpace) -> netplug.Rows | None:
    first, second = map(space.traits, space.ends)
    return _rows([[one, other] for one in first for other in second], "are independent")


_space = lru_cache(maxsize=4)(BilocalSpace)


def _size(network: netplug.Network, _: object) -> int:
    _checked_ends(network)
    return BilocalSpace.count(network)


@netplug.hookimpl
def netplug_semantics() -> Iterator[netplug.Semantics]:
    yield netplug.Semantics(
        "bilocal",
        "fixed answers, with those of a chain's two ends independent; decides both ways",
        lambda behavior, _: [_space(behavior.network)],
        size=_size,
        rank=lambda network: 3.0 if _ends(network) else 0.0,
    )


@netplug.hookimpl
def netplug_constraints() -> Iterator[netplug.Constraint]:
    yield netplug.Constraint("unknown", "how often an end answers both inputs alike", "bilocal", 3, _unknowns)
    yield netplug.Constraint("independence", "the two ends are independent", "bilocal", 4, _independence)
