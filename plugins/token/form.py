"""The token form on one network: whether a behavior proves it, and the weights that go with it."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from netplug import Behavior, Counts, Evidence, Interval, Network, Premise, Probability, Quantity

from .clicks import SILENT, Parties, Silent, event, shows_doubles, silent_of
from .readings import constant, from_covariances, from_double_clicks
from .theorem import UNBOUNDED, Errors, Theorem, weight_radius

# These choose which LP is worth its time. Whatever the error is, the margin pays for it.
#: The largest error for which the paper's LP is used as a proof, and the same where weights need its root.
SMALL, SMALLER = 1e-10, 1e-11
#: An outcome less likely than this does not contradict an assumed form.
UNSEEN = 1e-12

TOKEN_FORM = (
    "each source sends one token to one of its parties, and a party is silent exactly when it gets no token"
)
BEFORE_LOSS = "postselection needs fair sampling, and takes that form to hold before loss"
DOUBLE_CLICKS = "one token never gives a double click"


class Silence:
    """How often parties are silent, on one network with one choice of the silent outcome."""

    def __init__(self, network: Network, silent: Silent) -> None:
        self.network, self.silent, self.theorem = network, silent, Theorem(network)
        alike: dict[object, list[Parties]] = {}
        for n, expected in enumerate(self.theorem.silences, 1):
            alike.setdefault(expected, []).append((n,))
        self._singles = [tuple(own) for own in alike.values()]
        self._order = np.argsort([n for own in self._singles for (n,) in own])
        self._latest: tuple[Behavior | None, Errors] = (None, UNBOUNDED)
        self._errors = lru_cache(maxsize=16)(self._from_bounds)
        self.form = lru_cache(maxsize=8)(self._form)

    def _form(self, imbalance: float | None) -> "TokenForm":
        return TokenForm(self, imbalance)

    def form_of(self, behavior: Behavior) -> "TokenForm":
        """With the theorem's own weights if the behavior is near enough. Few bounds, so few forms."""
        errors = self.errors(behavior)
        if not (self.leaning and errors.total <= SMALLER and errors.imbalance >= 0):
            return self.form(None)
        return self.form(4.0 ** math.ceil(math.log(max(errors.imbalance, 1e-15), 4) + 1e-9))

    @cached_property
    def leaning(self) -> bool:
        """Whether a source has two parties, whose silence cannot show which way its tokens lean."""
        return bool(np.any(self.theorem.reach == 2))

    def cell(self, parties: Parties) -> tuple[int, ...]:
        return tuple(silent_of(self.silent, n) for n in parties)

    def _bounds(self, behavior: Behavior, groups: tuple[Parties, ...]) -> tuple[tuple[float, float], ...]:
        """That all of a group are silent: bounds for each group, or one pair that holds for them all."""

        def of(group: Parties) -> tuple[float, float]:
            own, cell = behavior.enclosure(group), self.cell(group)
            return float(own.low[cell]), float(own.high[cell])

        kept = behavior.distinct(groups) if self.silent == 0 else groups
        found = [of(group) for group in kept]
        lows, highs = zip(*found, strict=True)
        if len(set(found)) == 1 or (len(kept) < len(groups) and max(highs) - min(lows) < 1e-13):
            return ((min(lows), max(highs)),)
        return tuple(found if len(kept) == len(groups) else map(of, groups))

    def errors(self, behavior: Behavior) -> Errors:
        """The theorem's bounds over the behavior's error box. On counts it has only its rows to offer."""
        latest, errors = self._latest
        if latest is not behavior:
            errors = UNBOUNDED
            if not (isinstance(behavior, Counts) or self.theorem.fault):
                singles = tuple(self._bounds(behavior, own) for own in self._singles)
                errors = self._errors(singles, self._bounds(behavior, self.theorem.groups))
            self._latest = behavior, errors
        return errors

    def _from_bounds(self, singles: Sequence[Any], sources: Any) -> Errors:
        each = [
            np.broadcast_to(found, (len(own), 2)) for found, own in zip(singles, self._singles, strict=True)
        ]
        silent = Interval(*np.concatenate(each)[self._order].T)
        all_silent = np.broadcast_to(sources, (len(self.theorem.groups), 2))[:, 1]
        return self.theorem.errors(silent, all_silent, self.theorem.log_f(silent))

    @cached_property
    def probabilities(self) -> tuple[Quantity, Quantity]:
        """Each p_n and each ε_m."""

        def of(groups: Sequence[Parties]) -> Quantity:
            rows = (event(self.network, self.silent, g, dict.fromkeys(g, SILENT))[None] for g in groups)
            return Quantity.concatenate([Probability(g, row) for g, row in zip(groups, rows, strict=True)])

        return of([(n,) for n in self.network.parties]), of(self.theorem.groups)

    def estimated(self, behavior: Behavior, weights: Interval | None = None) -> Errors:
        """`errors`, but at the observed frequencies, and given each link's weight. It proves nothing."""
        if self.theorem.fault or (weights is None and not isinstance(behavior, Counts)):
            return self.errors(behavior)
        silent = Interval([behavior.marginal((n,))[self.cell((n,))] for n in self.network.parties])
        all_silent = np.array([behavior.marginal(group)[self.cell(group)] for group in self.theorem.groups])
        return self.theorem.errors(silent, all_silent.clip(0), self.theorem.log_f(silent), weights)

    def lost(self, behavior: Behavior) -> Parties | None:
        """The parties of a source that are seen to be all silent, if there is one."""
        sources = self.network.sources
        sources = tuple(behavior.distinct(sources)) if self.silent == 0 else sources
        return next((s for s in sources if behavior.marginal(s)[self.cell(s)] > UNSEEN), None)


class TokenForm:
    """`imbalance` bounds D for the weights of two-party sources; with None, double clicks show those."""

    def __init__(self, silence: Silence, imbalance: float | None) -> None:
        self.silence, self.imbalance, self.network = silence, imbalance, silence.network
        #: For each party, the index of its silent outcome.
        self.silent = [silent_of(silence.silent, n) for n in self.network.parties]
        #: What others build on this form, so that it lives as long.
        self.derived: dict[str, Any] = {}
        self._weights: dict[int, Quantity] = {}

    def readable(self, source: int) -> bool:
        """Whether silence shows this source's weights."""
        parties, shared = sorted(self.network.sources[source - 1]), self.silence.theorem.shared
        return len(parties) != 2 and all(shared[u, v] == 1 for u in parties for v in parties if u < v)

    def weights(self, source: int) -> Quantity:
        """How often a source targets each of its parties, from small marginals."""
        if source not in self._weights:
            self._weights[source] = self._read(source)
        return self._weights[source]

    def _read(self, source: int) -> Quantity:
        network, silent, parties = self.network, self.silence.silent, self.network.sources[source - 1]
        if len(parties) == 1:
            return constant(1.0, 1.0, 1)
        if self.readable(source):
            return from_covariances(network, silent, parties)
        if self.imbalance is None:
            return Quantity.concatenate([from_double_clicks(network, silent, source, n) for n in parties])
        radius = float(weight_radius(len(parties), self.imbalance))
        return constant(1 / len(parties) - radius, 1 / len(parties) + radius, len(parties))

    def weight(self, source: int, party: int) -> Quantity:
        return self.weights(source)[self.network.sources[source - 1].index(party)]

    def gap(self, behavior: Behavior, leaning: bool) -> str:
        """Why the form is not proved, if so. `leaning`: the rows use weights that silence does not show."""
        if isinstance(behavior, Counts):
            return "samples cannot prove it exactly"
        if fault := self.silence.theorem.fault or self._lone:
            return fault
        errors = self.silence.errors(behavior)
        if errors.imbalance < 0:
            return "the parties are silent more often than independent sources allow"
        rigid = self.imbalance is not None and errors.imbalance <= self.imbalance
        if errors.total <= SMALL and (rigid or not leaning):
            return ""
        if errors.total >= 1:
            return "the noise allows an error of 1 or more, which no distance from token models can exceed"
        allowed = f"the noise allows an error of {errors.total:.2g}"
        return f"{off}, and {allowed}" if (off := self._off(behavior)) else allowed

    @cached_property
    def _lone(self) -> str:
        lone = (m for m, parties in enumerate(self.network.sources, 1) if len(parties) < 2)
        return next((f"source {m} has only one party" for m in lone), "")

    def _off(self, behavior: Behavior) -> str:
        for n, expected in enumerate(self.silence.theorem.silences, 1):
            bounds, a = behavior.enclosure((n,)), self.silent[n - 1]
            if not bounds.low[a] - UNSEEN <= expected <= bounds.high[a] + UNSEEN:
                seen = bounds.middle[a]
                return f"party {n} is silent with probability {seen:.13g}, not {float(expected):.13g}"
        return ""

    def proved(self, deviation: float, omitted: bool) -> Premise:
        error = max(deviation, 1e-16)
        words = f"the token form is proved from the behavior, up to an error of {error:.0e} that is paid for"
        # On a grid, so that the points of a sweep share their inequalities.
        deviation = 2.0 ** (math.ceil(4 * math.log2(max(deviation, 1e-30)) + 1e-6) / 4)
        form = (
            "each source Sm sends one token, to party n with probability w(Sm to n), and a party is silent "
            "exactly when it gets none (this behavior's silences force that on each of its local models, "
            f"up to an error of {error:.0e})"
        )
        shown = ["no outcome shows more tokens than there are"] * (omitted and self._doubles)
        return Premise("proved", words, (), deviation, deviation * omitted, (form, *self._naming, *shown))

    def assumptions(self, *more: str) -> tuple[str, ...]:
        return (TOKEN_FORM, *self._naming, *[DOUBLE_CLICKS] * self._doubles, *more)

    @cached_property
    def _naming(self) -> list[str]:
        quiet = dict.fromkeys(labels[a] for labels, a in zip(self.network.outcomes, self.silent, strict=True))
        return [f"silence is the outcome {' or '.join(quiet)}"] * any(self.silent)

    @cached_property
    def _doubles(self) -> bool:
        return any(shows_doubles(self.network, self.silence.silent))

    def premise(self, evidence: Evidence, parties: Parties) -> Premise:
        """For rows on these parties that leave out no outcome, and take their weights from `weight`."""
        behavior = evidence.behavior
        leaning = not all(map(self.readable, self.network.touching(parties)))
        if not (gap := self.gap(behavior, leaning)):
            return self.proved(self.silence.errors(behavior).total, omitted=False)
        return self.contradiction(behavior, gap, leaning) or self.assumed(gap)

    def assumed(self, gap: str, *more: str) -> Premise:
        return Premise("assumed", f"the token form is not proved: {gap}", self.assumptions(*more))

    def contradiction(self, behavior: Behavior, gap: str, leaning: bool) -> Premise | None:
        if source := self.silence.lost(behavior):
            return Premise(
                "contradicted",
                f"parties {', '.join(map(str, source))} share a source but are sometimes all silent; "
                "if that is loss, set postselect = true to assume fair sampling",
            )
        if leaning and self.imbalance is not None:
            return Premise("contradicted", f"the weights cannot be taken as equal, as {gap}")
        return None
