"""What every physical model must obey."""

import itertools

import numpy as np

from .._typing import Array, Parties
from ..model.behavior import Behavior
from ..scenarios.scenario import Scenario
from .cases import ScenarioSuite, require_loaded

_PARTIES = 8  # tested in a large network


def _modelled(scenario: Scenario) -> Behavior:
    require_loaded(scenario.internal.registry)
    return scenario.behavior()


def _groups(behavior: Behavior, size: int) -> list[Parties]:
    return list(itertools.combinations(behavior.network.parties[:_PARTIES], size))


def _computed(behavior: Behavior, parties: Parties) -> Array:
    """A marginal with input axes always, and without the core's own checks."""
    network, values = behavior.network, np.asarray(behavior.compute(parties))
    assert values.shape == network.shape(parties)
    return values.reshape(*values.shape[: len(parties)], *(network.inputs[n - 1] for n in parties))


def _close(one: Array, other: Array | float, behavior: Behavior) -> bool:
    return bool(np.abs(one - other).max() <= 100 * behavior.error)


class ModelSuite(ScenarioSuite):
    """Set `scenarios` to scenarios that use the model, and `plugins` if it is not installed."""

    def test_marginals_are_distributions(self, scenario: Scenario) -> None:
        behavior = _modelled(scenario)
        for parties in _groups(behavior, 1) + _groups(behavior, 2) + _groups(behavior, 3):
            values = _computed(behavior, parties)
            assert values.min() >= -behavior.error, f"parties {parties} have a negative probability"
            assert _close(values.sum(tuple(range(len(parties)))), 1, behavior), (
                f"{parties} are not normalised"
            )

    def test_marginals_are_consistent(self, scenario: Scenario) -> None:
        behavior = _modelled(scenario)
        for first, *rest in _groups(behavior, 2) + _groups(behavior, 3):
            for parties in ((first, *rest), (*rest[::-1], first)):
                # The last axis is the dropped party's input, which must not matter.
                summed = _computed(behavior, parties).sum(len(parties) - 1)
                smaller = _computed(behavior, parties[:-1])[..., None]
                assert _close(summed, smaller, behavior), f"parties {parties} disagree with {parties[:-1]}"

    def test_parties_without_a_common_source_are_independent(self, scenario: Scenario) -> None:
        behavior = _modelled(scenario)
        ports = behavior.network.ports
        for one, other in _groups(behavior, 2):
            if not set(ports[one - 1]) & set(ports[other - 1]):
                product = np.einsum("ax,by->abxy", _computed(behavior, (one,)), _computed(behavior, (other,)))
                joint = _computed(behavior, (one, other))
                assert _close(joint, product, behavior), f"parties {one} and {other} are correlated"

    def test_groups_said_to_be_alike_are(self, scenario: Scenario) -> None:
        behavior = _modelled(scenario)
        groups = tuple(_groups(behavior, 1) + _groups(behavior, 2) + _groups(behavior, 3))
        kept = behavior.distinct(groups)
        for group in set(groups) - set(kept):
            own = behavior.marginal(group)
            others = (behavior.marginal(parties) for parties in kept)
            assert any(o.shape == own.shape and _close(o, own, behavior) for o in others), (
                f"{group} was dropped"
            )
