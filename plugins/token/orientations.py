"""Postselection on a cycle. When all its parties click, the tokens ran round it one way or the other."""

import functools
import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from netplug import Evidence, Interval, Network, Premise, Probability, Quantity, Rows, StrategySpace, Term

from ..common.arrays import selection
from .clicks import MULTIPLE, SINGLE, Parties, kinds
from .form import BEFORE_LOSS, TokenForm
from .silent import pinned
from .strays import Strays

FAMILY = "token.cycle"
FAIR_CLICKS = "whether a party that gets tokens clicks depends only on which tokens it gets (fair sampling)"
MAX_CELLS = 2**20


def cyclic_order(network: Network, window: Parties) -> Parties:
    """The parties in order, if each has two sources and these join them into one cycle; otherwise ()."""
    inside = {m: [n for n in network.sources[m - 1] if n in window] for m in network.touching(window)}
    if len(window) < 3 or {len(network.ports[n - 1]) for n in window} | set(map(len, inside.values())) != {2}:
        return ()
    order, source = [window[0]], network.ports[window[0] - 1][0]
    while (party := sum(inside[source]) - order[-1]) != order[0]:
        order.append(party)
        source = sum(network.ports[party - 1]) - source
    return tuple(order) if len(order) == len(window) else ()


class CycleSpace(StrategySpace):
    """A variable is the probability of a kept outcome together with a way round."""

    constraint_family = FAMILY
    reads = "the kept rounds, and of each party's clicks,"

    def __init__(self, form: TokenForm, window: Parties, stray: float) -> None:
        network = form.network
        self.form, self.stray, self.order = form, stray, cyclic_order(network, window)
        self.settings = {"window": list(window), **pinned(form)}
        self.kinds = {n: kinds(network, form.silence.silent, n) for n in window}
        singles = [np.flatnonzero(self.kinds[n] == SINGLE) for n in window]
        #: The kept outcomes. The variables list them once for each way round.
        self.answers = np.array(list(itertools.product(*singles)))
        shape = network.shape(window)
        events = selection(np.ravel_multi_index(tuple(self.answers.T), shape), int(np.prod(shape)))
        super().__init__(
            network, window, selection(np.tile(np.arange(len(self.answers)), 2), len(self.answers)).T, events
        )
        self.multiplicity = None
        self.unit = float(np.prod([len(network.sources[m - 1]) for m in network.touching(window)])) / 2
        shown = functools.reduce(np.add.outer, self.kinds.values())
        self._strays = Strays(network, window, list(self.kinds.values()), shown > len(window))

    def premise(self, evidence: Evidence) -> Premise:
        if problem := self._strays.objection(evidence.behavior, self.stray):
            return Premise("contradicted", problem)
        return self.form.assumed(BEFORE_LOSS, FAIR_CLICKS)

    def answers_under(self, party: int, neighbour: int) -> Quantity:
        """The distribution of the party's single clicks when their common source went to the neighbour."""
        own, clicked = self.kinds[party], self.kinds[neighbour] > 0
        groups = [np.arange(len(own)) == a for a in np.flatnonzero(own == SINGLE)] + [own == MULTIPLE]
        rows = np.array([np.kron(group, side) for side in (clicked, ~clicked) for group in groups])

        def distribution(seen: Interval) -> Interval:
            # The events divide up the party's clicks. Their fair parts are left, up to a common factor.
            spoilt = float((seen.sum() * self.stray).high)
            seen = (seen + Interval(-spoilt, 0.0)).clip(0, 1)
            clicks, silences = seen[: len(groups)], seen[len(groups) :]
            kappa = _share(clicks[-1:], silences[-1:])
            # A token can only make a click likelier, or else these are all negative and nothing is read.
            parts = clicks[:-1] * (1 - kappa) - silences[:-1] * kappa
            if not parts.low.max() > 0:
                return Interval(np.zeros(len(groups) - 1), np.ones(len(groups) - 1))
            parts = parts.clip(0, 1)
            return _share(parts, parts.totals(sparse.csr_array(1 - np.eye(len(groups) - 1))))

        return Quantity(distribution, Probability((party, neighbour), rows))

    def variable_name(self, j: int) -> str:
        way, outcome = divmod(j, len(self.answers))
        return f"{self.event_name(outcome)} way {way + 1}"

    def describe(self, evidence: Evidence | None) -> Mapping[str, Any]:
        return {"cycle": list(self.order), "counts": {"strategies": 2, "subset_outcomes": len(self.answers)}}


def _share(part: Interval, rest: Interval) -> Interval:
    """part / (part + rest), which rises with one and falls with the other."""
    low, high = Interval(part.low), Interval(part.high)
    return Interval((low / (low + rest.high)).low, (high / (high + rest.low)).high).clip(0, 1)


def orientation(space: CycleSpace) -> Rows:
    """Class 4: under each way round, a party's clicks have the distribution that pairs of parties show."""
    hits, totals, shares, keys = [], [], [], []
    ways = np.repeat([0, 1], len(space.answers))
    for way, (place, n) in itertools.product((0, 1), enumerate(space.order)):
        neighbour = space.order[(place + 1 - 2 * way) % len(space.order)]
        shares.append(space.answers_under(n, neighbour))
        for a in np.flatnonzero(space.kinds[n] == SINGLE):
            hits.append((ways == way) & np.tile(space.answers[:, space.parties.index(n)] == a, 2))
            totals.append(ways == way)
            keys.append((n, space.network.outcomes[n - 1][a], neighbour))
    share = Quantity(
        lambda *parts: Interval.concatenate(parts),
        *shares,
        name=lambda i: "p(a{}={} | token to {})".format(*keys[i]),
    )
    return Rows(
        [Term(np.array(hits, dtype=float)), Term(-np.array(totals, dtype=float), share)],
        [np.zeros(len(keys))],
        lambda i: "party {} gives {} as often as whenever its other source goes to party {}".format(*keys[i]),
        lambda i: "party{} {} before {}".format(*keys[i]),
        space.unit,
    )
