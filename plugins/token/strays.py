"""Rounds that loss cannot explain: how many are seen, and a witness that allows a share of hidden ones."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from netplug import Behavior, Counts, Evidence, Network, Premise, Rows, StrategySpace, Term

from ..common.arrays import Array
from .clicks import Parties
from .form import UNSEEN

FAMILY = "token.stray"
# A `stray` this many times below the estimate is belied by the data.
_BELIED = 5
_TOLERABLE = 1e-3
# So large a share of rounds is no accident.
_MANY = 0.25


class Strays:
    """`kinds[k]` are those of the k-th party's outcomes; `visible` marks the outcomes that fit no loss."""

    def __init__(self, network: Network, parties: Parties, kinds: Sequence[Array], visible: Array) -> None:
        self._network, self._parties, self._visible = network, parties, visible
        shown = functools.reduce(np.add.outer, [own.astype(np.int8) for own in kinds])
        clicks = functools.reduce(np.add.outer, [(own > 0).astype(np.int8) for own in kinds])
        tokens = min(len(network.touching(parties)), len(parties))
        self._kept, self._short = ((shown == clicks) & (clicks == k) for k in (tokens, tokens - 1))
        self._full = shown == tokens
        # With two detectors to a party: those where a false click would hide, to those where it would show.
        self._hiding = 2 * (len(parties) - tokens + 1) / (2 * len(parties) - tokens)

    def objection(self, behavior: Behavior, stray: float | None) -> str:
        """Why these data do not go with that setting, if so. `stray` is None without postselection."""
        p = behavior.marginal(self._parties).clip(0)
        seen, kept, short, full = (
            float(p[cells].sum()) for cells in (self._visible, self._kept, self._short, self._full)
        )
        counted = isinstance(behavior, Counts)
        if not seen > (0 if counted else UNSEEN):
            return ""
        example = self._network.label(self._parties, int((p * self._visible).argmax()))
        if seen > _MANY:
            return (
                f"outcomes such as {example} show more photons than there are sources, so a proof must do "
                "without postselection and without assuming one photon to a token"
            )
        # A false click shows in a round with every token, and hides in one that lacks a token.
        estimate = seen / full * max(self._hiding * short / kept, 1) if kept else 1.0
        rounds = round(seen * behavior.shots) if isinstance(behavior, Counts) else math.inf
        if stray and (estimate <= _BELIED * stray or rounds < 10):
            return ""
        found = (
            f"{rounds:,} stray round{'s' * (rounds != 1)}"
            if counted
            else f"a share {seen:.3g} of stray rounds"
        )
        wanted = estimate * (1.5 + 3 / math.sqrt(rounds))
        advice = f"set {'postselect = true and ' * (stray is None)}stray = {_rounded_up(wanted):g}"
        if wanted > 0.05:
            advice = 'that is too many to allow for: lower them, or try semantics = "inflation"'
        elif wanted > _TOLERABLE:
            advice += f" to allow for them, though photonic rings seldom tolerate more than {_TOLERABLE:g}"
        return (
            f"they hold {found}, such as {example}, which loss alone cannot explain but dark counts or extra "
            f"photons can, and which suggest that a share {min(estimate, 1):.1g} of the kept rounds is "
            f"spoilt; {advice}"
        )


def _rounded_up(number: float) -> float:
    unit = 10.0 ** math.floor(math.log10(number))
    return math.ceil(number / unit) * unit


class SpoiltSpace(StrategySpace):
    """The variables of a postselected space, and then the spoilt part of each kept outcome."""

    constraint_family, stray_parameter = FAMILY, "stray"

    def __init__(self, fair: StrategySpace, stray: float) -> None:
        self.fair, self.stray, self.settings = fair, stray, fair.settings
        self.multiplicity, self.unit, self.verdict_title = None, fair.unit, fair.verdict_title
        self.inconclusive_advice = "a smaller `stray` may decide, if the devices justify it"
        spoilt = sparse.eye_array(fair.produces.shape[0])
        super().__init__(fair.network, fair.parties, sparse.hstack([fair.produces, spoilt]), fair.events)

    def premise(self, evidence: Evidence) -> Premise:
        premise = self.fair.premise(evidence)
        if premise.status == "contradicted":
            return premise
        of = getattr(self.fair, "reads", "the kept rounds")
        spoilt = f"at most a share {self.stray:g} of {of} is spoilt by stray events, such as dark counts"
        spoilt += ", that strike independently of the sources and of the outcomes"
        return replace(premise, assumptions=(*premise.assumptions, spoilt))

    def variable_name(self, j: int) -> str:
        size = self.fair.size
        return self.fair.variable_name(j) if j < size else f"{self.event_name(j - size)} spoilt"

    def describe(self, evidence: Evidence | None) -> Mapping[str, Any]:
        return self.fair.describe(evidence)


def on_fair_part(kind: type, rows_of: Callable[[Any], Rows | None]) -> Callable[[SpoiltSpace], Rows | None]:
    """The rows of that kind of postselected space, which say nothing of the spoilt parts."""

    def rows(space: SpoiltSpace) -> Rows | None:
        if not (isinstance(space.fair, kind) and (own := rows_of(space.fair))):
            return None
        blank = sparse.csr_array((len(own), space.size - space.fair.size))
        return replace(
            own, left=[Term(sparse.hstack([term.matrix, blank]), term.factor) for term in own.left]
        )

    return rows


def spoilt_share(space: SpoiltSpace) -> Rows:
    spoilt = (np.arange(space.size) >= space.fair.size)[None]
    kept = sparse.csr_array(np.full((1, space.events.shape[0]), space.stray)) @ space.events
    words = f"at most a share {space.stray:g} of the kept rounds is spoilt"
    return Rows([Term(spoilt.astype(float))], [Term(kept)], lambda _: words, unit=space.unit, at_most=True)
