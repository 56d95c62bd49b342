"""The variables of the token witness, and its premise."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from netplug import Behavior, Evidence, Interval, Premise, Probability, Quantity, StrategySpace

from ..common.arrays import Array, Sparse, selection
from .clicks import Parties
from .form import BEFORE_LOSS, SMALL, UNSEEN, TokenForm
from .limits import check_size
from .silent import pinned
from .strategies import OUTSIDE, Strategies
from .strays import Strays
from .weights import Weights

FAIR_SAMPLING = "the rounds in which every token is seen are a fair sample of all rounds (fair sampling)"
_PATTERN = "the click pattern"
_LISTED = 5000  # strategies that `show` lists


class TokenSpace(StrategySpace):
    """A variable is q(outcome, strategy), the probability that both occur.

    `strategy[j]` and `outcome[j]` number variable j's strategy and outcome among `strategies`.
    """

    def __init__(
        self, form: TokenForm, window: Parties, subset: str, normalised: bool, stray: float | None
    ) -> None:
        """`stray` is None without postselection."""
        network = form.network
        self.form, self.normalised, self.stray, self.postselect = form, normalised, stray, stray is not None
        self.whole = len(window) == len(network.parties)
        self.settings = {"window": "none" if self.whole else list(window), "subset": subset, **pinned(form)}
        check_size(network, window, subset)
        self.strategies = strategies = Strategies(
            network, window, subset == "collision-free", form.silence.silent
        )
        check_size(network, window, subset, strategies.variables)
        self.strategy, self.outcome = strategies.pairs()
        self._impossible = (~strategies.image()).ravel()
        events = selection(strategies.cells, self._impossible.size)
        super().__init__(network, window, selection(self.outcome, len(strategies.cells)).T, events)
        self.weights = Weights(form, strategies, events, stray)
        self.multiplicity = None
        # Slack is counted as if q were normalised over the subset.
        self.unit = strategies.total / len(strategies.values)

    def weight(self, source: int, party: int) -> Quantity:
        """How often a source that touches the space sends its token to one of its parties."""
        return self.weights.of_links[self.weights.links.index((source, party))]

    @property
    def strategy_weights(self) -> Quantity:
        """For each strategy, the product of its sources' weights."""
        return self.weights.of_strategies

    def proof(self, behavior: Behavior) -> Premise | str:
        """The premise if the behavior proves it, or else why not."""
        if self.postselect:
            return BEFORE_LOSS
        if gap := self.form.gap(behavior, bool(self.weights.open)):
            return gap
        bounds = behavior.enclosure(self.parties)
        # The padding pays for the rounding of sums of up to 2^25 terms, which NumPy adds in pairs.
        beyond = float(bounds.high.ravel()[self._impossible].sum())
        if beyond > UNSEEN:
            beyond = min(beyond, 1 + 1e-13 - float(bounds.low.ravel()[~self._impossible].sum()))
        if not beyond <= SMALL:
            return f"outcomes that no strategy gives may have probability {beyond:.2g}"
        return self.form.proved(
            (self.form.silence.errors(behavior).total + max(beyond, 0)) * (1 + 1e-9), omitted=True
        )

    def premise(self, evidence: Evidence) -> Premise:
        behavior = evidence.behavior
        if isinstance(gap := self.proof(behavior), Premise):
            return gap
        problem = self.strays.objection(behavior, self.stray) or self._uncovered(behavior, gap)
        if not (problem or self.postselect) and (
            found := self.form.contradiction(behavior, gap, bool(self.weights.open))
        ):
            return found
        if problem := problem or self._mismatch(evidence):
            return Premise("contradicted", problem)
        return self.form.assumed(gap, *[FAIR_SAMPLING] * self.postselect)

    @cached_property
    def strays(self) -> Strays:
        return Strays(self.network, self.parties, self.strategies.kinds, ~self.strategies.image(lossy=True))

    def correlated(self, evidence: Evidence) -> bool:
        """Whether every round looks like tokens, but the sources do not look independent."""
        return self.premise(evidence).reason.startswith(_PATTERN)

    def _uncovered(self, behavior: Behavior, gap: str) -> str:
        """Step 1: the image of the strategies must cover what is observed."""
        beyond: Array = behavior.marginal(self.parties).ravel().clip(0) * self._impossible
        if self.postselect or not beyond.sum() > UNSEEN:
            return ""
        example = self.network.label(self.parties, int(beyond.argmax()))
        return (
            f"outcomes that no token strategy gives, such as {example}, have probability {beyond.sum():.3g}, "
            f"and {gap}; if that is loss, set postselect = true to assume fair sampling"
        )

    def _mismatch(self, evidence: Evidence) -> str:
        """Whether the click patterns differ from those of independent tokens."""
        patterns, grouping, seen = self._patterns
        observed, expected = evidence(seen), evidence(self.weights.of_strategies).totals(grouping)
        if self.postselect:
            observed, expected = observed / observed.sum(), expected / expected.sum()
        gap = np.maximum(observed.low - expected.high, expected.low - observed.high)
        if not gap.max() > UNSEEN + (self.stray or 0):
            return ""
        worst = int(gap.argmax())
        return (
            f"{_PATTERN} {self.strategies.pattern_name(patterns[worst])} has probability "
            f"{observed.middle[worst]:.10g}, where independent tokens give {expected.middle[worst]:.10g}"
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
                for a in np.flatnonzero(self.strategies.kinds[k]).tolist():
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
            deltas = (rows @ subset / max(subset[strategies.apart].sum(), UNSEEN)).tolist()
            found["delta"] = [
                {"party": n, "outcome": label, "sources": [one, other], "value": delta}
                for (n, label, one, other), delta in zip(keys, deltas, strict=True)
            ]
        return found
