"""Signs that data do not come from the stated network at all, whether its sources are quantum or not."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from .._typing import Array, Parties
from ..model.behavior import Behavior, error_box
from ..model.network import Network
from ..model.observations import Counts, sampled_shots

_FALSE_ALARMS = 1e-3  # the chance of any warning on counts that deserve none
_MAX_PARTIES, _MAX_CELLS, _SHOWN = 40, 5000, 5
_EXPECTED = 5  # counts in a cell, for Pearson's statistic to follow its distribution


def anomalies(behavior: Behavior) -> tuple[str, ...]:
    """Warnings of signalling, and of correlations between parties that share no source, strongest first."""
    questions = list(_questions(behavior.network))
    found: list[tuple[float, bool, Parties, int, str]] = []
    for group, party, signal in questions:
        # A group is news only if none of its members is.
        if any(own[1] == signal and own[3] == party and set(own[2]) <= set(group) for own in found):
            continue
        if not signal and any(not own[1] and own[2] == (party,) and own[3] in group for own in found):
            continue
        if size := _significance(behavior, group, party, signal, len(questions)):
            found.append((size[0], signal, group, party, size[1]))
    lines = []
    for _, signal, group, party, amount in sorted(found, reverse=True):
        own = f"party {group[0]}'s" if len(group) == 1 else f"parties {', '.join(map(str, group))}' joint"
        fault = (
            f"depend on party {party}'s input"
            if signal
            else f"are correlated with party {party}'s, though they share no source"
        )
        lines.append(f"{own} outcomes {fault}: {amount}")
    return (*lines[:_SHOWN], *[f"and {len(lines) - _SHOWN} more such warnings"] * (len(lines) > _SHOWN))


def _questions(network: Network) -> Iterator[tuple[Parties, int, bool]]:
    """A group, a party, and whether to look at that party's input or its outcome. Single parties go first."""
    parties = network.parties[:_MAX_PARTIES]
    for single, party, signal in itertools.product((True, False), parties, (True, False)):
        own = set(network.ports[party - 1])
        others = tuple(n for n in parties if n != party and (signal or own.isdisjoint(network.ports[n - 1])))
        groups = [(n,) for n in others if signal or n < party] if single else [others] * (len(others) > 1)
        for group in groups if network.inputs[party - 1] > 1 or not signal else ():
            if math.prod(network.shape((*group, party))) <= _MAX_CELLS:
                yield group, party, signal


def _arranged(values: Array, network: Network, group: Parties, party: int, signal: bool) -> Array:
    """`[condition, group's outcomes, party's input or outcome]`."""
    sizes = (len(network.outcomes[party - 1]), math.prod(network.inputs[n - 1] for n in group))
    table = values.reshape(-1, *sizes, network.inputs[party - 1])
    if signal:
        return np.asarray(table.sum(1).transpose(1, 0, 2))
    return table.reshape(*table.shape[:2], -1).transpose(2, 0, 1)


def _significance(
    behavior: Behavior, group: Parties, party: int, signal: bool, questions: int
) -> tuple[float, str] | None:
    """How far the two are from independent, as a number and in words, if that is beyond doubt."""
    parties, place = (*group, party), (behavior.network, group, party, signal)
    if isinstance(behavior, Counts):
        return _deviations(_arranged(behavior.counts(parties), *place), questions)
    if shots := sampled_shots(behavior):
        return _deviations(_arranged(behavior.marginal(parties) * shots, *place), questions)
    table = _arranged(behavior.marginal(parties), *place)
    radius = error_box(behavior, parties, np.arange(behavior.marginal(parties).size), 0.0).radius
    gap = float(np.abs(table - _expected(table)).max())
    beyond = gap > 4 * _arranged(radius, *place).sum((1, 2)).max() + 1e-9
    return (gap, f"by {gap:.2g} in probability") if beyond else None


def _expected(table: Array) -> Array:
    totals = np.maximum(table.sum((-2, -1), keepdims=True), 1e-300)
    return np.asarray(table.sum(-1, keepdims=True) * table.sum(-2, keepdims=True) / totals)


def _deviations(tables: Array, questions: int) -> tuple[float, str] | None:
    """Pearson's test of independence under each condition, as so many standard deviations."""
    from scipy.special import chdtrc, ndtri

    statistic, freedom = 0.0, 0
    for table in tables:
        table = table[table.any(1)][:, table.any(0)]
        while min(table.shape) > 1 and _expected(table).min() < _EXPECTED:
            table = _pooled(table) if table.sum(1).min() <= table.sum(0).min() else _pooled(table.T).T
        if min(table.shape) > 1:
            statistic += float(((table - _expected(table)) ** 2 / _expected(table)).sum())
            freedom += (table.shape[0] - 1) * (table.shape[1] - 1)
    if not freedom or (chance := chdtrc(freedom, statistic)) * questions > _FALSE_ALARMS:
        return None
    deviations = float(-ndtri(chance / 2)) if chance > 1e-300 else math.sqrt(max(statistic - freedom, 37**2))
    return deviations, f"{deviations:.1f} standard deviations"


def _pooled(table: Array) -> Array:
    """With its two rarest rows as one."""
    ranked = table[np.argsort(table.sum(1))]
    return np.vstack([ranked[0] + ranked[1], ranked[2:]])
