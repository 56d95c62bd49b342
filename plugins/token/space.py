"""The variables of the token witness, and its premise."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from netplug import Evidence, InputError, Interval, Network, Premise, Probability, StrategySpace

from ..common.arrays import Sparse, selection
from .limits import check_size
from .rigidity import FINE_TOLERANCE, NEVER, TOLERANCE, silent_source, unproved
from .strategies import OUTSIDE, SINGLE, Parties, Strategies, kinds
from .weights import Weights

TOKEN_FORM = (
    "each source sends one token to one of its parties, and a party is silent exactly when it gets no token"
)
DOUBLE_CLICKS = "one token never gives a double click"
FAIR_SAMPLING = "the rounds in which every token is seen are a fair sample of all rounds (fair sampling)"
_PROVED = Premise(
    "proved", f"the token form is proved from the behavior, whose conditions hold to {TOLERANCE:g}"
)
_LISTED = 5000  # strategies that `show` lists


class TokenSpace(StrategySpace):
    """A variable is q(outcome, strategy), the probability that both occur.

    `strategy[j]` and `outcome[j]` number variable j's strategy and outcome among `strategies`.
    """

    tolerance = TOLERANCE

    def __init__(
        self, network: Network, window: Parties, subset: str, postselect: bool, normalised: bool, rigid: bool
    ) -> None:
        self.postselect, self.normalised, self._rigid = postselect, normalised, rigid
        self.whole = len(window) == len(network.parties)
        self.settings = {"window": "none" if self.whole else list(window), "subset": subset}
        check_size(network, window, subset)
        self.strategies = strategies = Strategies(network, window, subset == "collision-free")
        check_size(network, window, subset, strategies.variables)
        self.strategy, self.outcome = strategies.pairs()
        self._impossible = ~strategies.image(lossy=postselect)
        events = selection(strategies.cells, self._impossible.size)
        super().__init__(network, window, selection(self.outcome, len(strategies.cells)).T, events)
        self.weights = Weights(network, strategies, events, postselect, rigid)
        if postselect and self.weights.open:
            raise InputError(
                f"witness.postselect: the rounds with every token seen do not show the weights of source "
                f"{self.weights.open[0]}; use inflation, which needs no postselection"
            )
        self.multiplicity = None
        # Slack is counted as if q were normalised over the subset.
        self.unit = strategies.total / len(strategies.values)

    def premise(self, evidence: Evidence) -> Premise:
        tolerance = FINE_TOLERANCE if self.weights.open else TOLERANCE
        stray = float(evidence.behavior.marginal(self.parties)[self._impossible].clip(0).sum())
        if stray > TOLERANCE:
            return Premise("contradicted", self._uncovered(evidence, stray))
        # Outcomes that leave a source's parties all silent are among the impossible ones.
        tokens_seen = self.whole and stray <= NEVER
        gap = (
            "postselection needs fair sampling"
            if self.postselect
            else unproved(evidence, tolerance, tokens_seen)
        )
        if self.weights.open and not self._rigid:
            gap = gap or "the weights are read from double clicks"
        if not gap:
            return _PROVED
        if problem := self._mismatch(evidence):
            return Premise("contradicted", problem)
        if self._rigid:
            return Premise("contradicted", f"the weights cannot be taken as uniform, as {gap}")
        needs = [TOKEN_FORM, *[DOUBLE_CLICKS] * self._reads_clicks, *[FAIR_SAMPLING] * self.postselect]
        return Premise("assumed", f"the token form is not proved: {gap}", tuple(needs))

    @cached_property
    def _reads_clicks(self) -> bool:
        return any(max(kinds(labels)) > SINGLE for labels in set(self.network.outcomes))

    def _uncovered(self, evidence: Evidence, total: float) -> str:
        """Step 1: the image of the strategies must cover what is observed."""
        marginal = evidence.behavior.marginal(self.parties)
        outcome = self.network.label(self.parties, int((marginal * self._impossible).argmax()))
        problem = f"outcomes that no token strategy gives, such as {outcome}, have probability {total:.3g}"
        if marginal[~self.strategies.image(lossy=True)].sum() > TOLERANCE:
            return f"{problem}; loss alone cannot explain that, but dark counts can"
        return f"{problem}; if that is loss, set postselect = true to assume fair sampling"

    def _mismatch(self, evidence: Evidence) -> str:
        """Whether the click patterns differ from those of independent tokens."""
        if not self.postselect and (source := silent_source(evidence, TOLERANCE)):
            return (
                f"parties {', '.join(map(str, source))} share a source but are sometimes all silent; "
                "if that is loss, set postselect = true to assume fair sampling"
            )
        patterns, grouping, seen = self._patterns
        observed, expected = evidence(seen), evidence(self.weights.of_strategies).totals(grouping)
        if self.postselect:
            observed, expected = observed / observed.sum(), expected / expected.sum()
        gap = np.maximum(observed.low - expected.high, expected.low - observed.high)
        if not gap.max() > TOLERANCE:
            return ""
        worst = int(gap.argmax())
        return (
            f"the click pattern {self.strategies.pattern_name(patterns[worst])} has probability "
            f"{observed.middle[worst]:.6g}, where independent tokens give {expected.middle[worst]:.6g}"
        )

    @cached_property
    def _patterns(self) -> tuple[list[int], Sparse, Probability]:
        """The patterns, the strategies of each, and each one's probability."""
        patterns, of_strategy = np.unique(self.strategies.patterns, return_inverse=True)
        outcomes = selection(np.searchsorted(patterns, self.strategies.cell_patterns), len(patterns)).T
        grouping = sparse.csr_array(selection(of_strategy, len(patterns)).T)
        return patterns.tolist(), grouping, Probability(self.parties, outcomes @ self.events)

    @cached_property
    def asymmetries(self) -> tuple[list[tuple[int, str, int, int]], Sparse]:
        """(party, outcome, source, other source), and the signed outcomes whose sum is that Δ."""
        keys, rows = [], []
        for k, n in enumerate(self.parties if self.whole else ()):
            sources, labels = self.network.ports[n - 1], self.network.outcomes[n - 1]
            alone = [self.strategies.only(n, self.network.sources[m - 1]).astype(np.int8) for m in sources]
            for port in range(1, len(sources)):
                for a in range(1, len(labels)):
                    row = (alone[0] - alone[port]) * (self.strategies.answers[:, k] == a)
                    if row.any():
                        keys.append((n, labels[a], sources[0], sources[port]))
                        rows.append(row)
        return keys, sparse.csr_array(np.reshape(rows, (len(rows), len(self.strategies.cells))), dtype=float)

    def variable_name(self, j: int) -> str:
        return f"{self.event_name(self.outcome[j])} from {self.strategies.name(self.strategy[j])}"

    def describe(self, evidence: Evidence | None) -> Mapping[str, Any]:
        strategies = self.strategies
        listed = zip(strategies.values[:_LISTED].tolist(), strategies.patterns.tolist(), strict=False)
        found: dict[str, Any] = {
            "subset": self.settings["subset"],
            "counts": {
                "strategies": strategies.total,
                "subset_strategies": len(strategies.values),
                "patterns": len(set(strategies.patterns.tolist())),
                "subset_outcomes": len(strategies.cells),
            },
            "strategies": [
                {
                    "values": [n if n != OUTSIDE else "outside" for n in values],
                    "pattern": strategies.pattern_name(pattern),
                }
                for values, pattern in listed
            ],
        }
        if evidence:
            weights: Interval = evidence(self.weights.of_links)
            by_link = dict(zip(self.weights.links, weights.middle.tolist(), strict=True))
            found["weights"] = {
                f"S{m}": [by_link[m, n] for n in self.network.sources[m - 1]] for m in strategies.sources
            }
            keys, rows = self.asymmetries
            subset = evidence.behavior.marginal(self.parties).reshape(-1)[strategies.cells]
            apart = np.count_nonzero(strategies.answers, axis=1) == len(strategies.sources)
            deltas = (rows @ subset / max(subset[apart].sum(), TOLERANCE)).tolist()
            found["delta"] = [
                {"party": n, "outcome": label, "sources": [one, other], "value": delta}
                for (n, label, one, other), delta in zip(keys, deltas, strict=True)
            ]
        return found
