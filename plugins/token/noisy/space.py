"""The variables of the noisy witness."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from netplug import Behavior, Counts, Evidence, Network, Premise, StrategySpace

from ...common.arrays import Array, Sparse, selection
from ..clicks import SINGLE, Parties, kinds
from ..form import TokenForm
from ..silent import pinned
from ..strategies import OUTSIDE, values_of
from .ranges import WeightRanges

FAMILY = "token.noisy"
#: Up to this many pairs of an outcome and a strategy, each has a variable.
EVERY_PAIR = 2800
MAX_CELLS, MAX_STRATEGIES = 729, 128
#: A larger LP takes seconds, so errors beyond this skip it. Ideal `ring6` at t = 0.15 has room for 0.0045.
HOPELESS = 0.02


def _groups(form: TokenForm, party: int, merged: bool) -> Array:
    """The group of each outcome, with 0 for silence. Merging leaves the last single click, and the rest."""
    own = kinds(form.network, form.silence.silent, party)
    groups = np.cumsum(own > 0) * (own > 0)
    if merged and groups.max() > 2:
        groups = np.where(groups == groups[own == SINGLE][-1], 2, own > 0)
    return np.asarray(groups)


def _sources(network: Network, window: Parties) -> list[int]:
    return [m for m in network.touching(window) if len(network.sources[m - 1]) > 1]


def fits(network: Network, window: Parties) -> bool:
    if network.has_inputs or len(window) > 8 or not (sources := _sources(network, window)):
        return False
    sizes = [len(network.outcomes[n - 1]) for n in window]
    strategies = math.prod(len(values_of(network, window, m)) for m in sources)
    small = math.prod(min(size, 3) for size in sizes) <= MAX_CELLS and math.prod(sizes) <= 2**18
    return small and min(sizes) > 1 and strategies <= MAX_STRATEGIES


class NoisySpace(StrategySpace):
    """The first `pairs` variables are q(a, λ), with `answers[j]` and the index `values[j]` of each target.

    If `repaired`, q is the repaired model's, and each later variable moves probability from one outcome to
    another by one party's error. `missed` and `spurious` weigh each variable in E⁺ and E⁻.
    """

    constraint_family = FAMILY

    def __init__(self, form: TokenForm, window: Parties, rivals: int) -> None:
        network = form.network
        self.form, whole = form, len(window) == len(network.parties)
        self.settings = {"window": "none" if whole else list(window), "noisy": True, **pinned(form)}
        self.sources = _sources(network, window)
        self.choices = [values_of(network, window, m) for m in self.sources]
        strategies = np.array(list(np.ndindex(*map(len, self.choices))))
        merged = not whole or math.prod(network.shape(window)) * len(strategies) > EVERY_PAIR
        self._groups = [_groups(form, n, merged) for n in window]
        self.shape = tuple(int(own.max()) + 1 for own in self._groups)
        cells = np.array(list(np.ndindex(*self.shape)))
        self.repaired = not whole or len(cells) * len(strategies) > EVERY_PAIR
        targets = np.stack([np.array(own)[strategies[:, k]] for k, own in enumerate(self.choices)], axis=1)
        targeted = np.stack([(targets == n).any(1) for n in window], axis=1)
        matches = (targeted[:, None] == (cells > 0)).all(2)
        strategy, cell = np.nonzero(matches | (not self.repaired))
        self.pairs, self.values, self.answers, self.targeted = (
            len(cell),
            strategies[strategy],
            cells[cell],
            targeted[strategy],
        )
        self.missed = (self.targeted & (self.answers == 0)).sum(1).astype(float)
        self.spurious = (~self.targeted & (self.answers > 0)).sum(1).astype(float)
        produces = selection(cell, len(cells)).T
        if self.repaired:
            produces = sparse.hstack([produces, self._errors(cells)])
        merging = np.ravel_multi_index(np.ix_(*self._groups), self.shape).ravel()
        super().__init__(network, window, produces, selection(merging, len(cells)).T)
        self.multiplicity = (np.arange(self.size) < self.pairs).astype(float)
        patterns = (cells > 0) @ 2 ** np.arange(len(window)) if self.repaired else None
        self.ranges = WeightRanges(self, patterns, rivals)

    def _errors(self, cells: Array) -> Sparse:
        cell, k = np.nonzero(cells)
        quiet = cell - cells[cell, k] * np.cumprod([1, *self.shape[:0:-1]])[::-1][k]
        silencing = (selection(quiet, len(cells)) - selection(cell, len(cells))).T
        self._moves = np.tile(np.stack([cell, k], axis=1), (2, 1))
        self.missed = np.concatenate([self.missed, np.repeat([1.0, 0.0], len(cell))])
        self.spurious = np.concatenate([self.spurious, np.repeat([0.0, 1.0], len(cell))])
        return sparse.hstack([silencing, -silencing])

    def marginal(self, sources: Sequence[int], parties: Sequence[int] = ()) -> Sparse:
        """Rows that sum q by the answers of parties, then the targets of sources, given by position."""
        shape = [*(self.shape[k] for k in parties), *(len(self.choices[k]) for k in sources), 1]
        index = (
            *self.answers.T[list(parties)],
            *self.values.T[list(sources)],
            np.zeros(self.pairs, dtype=int),
        )
        places = (np.ravel_multi_index(index, shape), np.arange(self.pairs))
        return sparse.csr_array((np.ones(self.pairs), places), (math.prod(shape), self.size))

    def premise(self, evidence: Evidence) -> Premise:
        if fault := self.form.silence.theorem.fault:
            return Premise("contradicted", fault)
        words = "the token form is proved from the behavior, up to errors that the rows allow for"
        same = "each party is silent, and the parties of each source are all silent, as often as here"
        return Premise("proved", words, conditions=(same,))

    def hopeful(self, behavior: Behavior) -> bool:
        """Whether the noise is small enough to be worth these LPs."""
        if not self.repaired:
            return True
        errors = self.form.silence.estimated(behavior, Evidence(behavior)(self.ranges.guessed_links))
        # Each outcome's interval is some five standard deviations wide.
        sampling = (
            5 * math.sqrt(math.prod(self.shape) / behavior.shots) if isinstance(behavior, Counts) else 0
        )
        return errors.total + sampling < HOPELESS

    def explain_inconclusive(self, feasible: Any) -> str:
        guess = feasible.bounds(self.ranges.guess, ()).middle.tolist()
        allowed = feasible.bounds(self.ranges.errors, guess).high.sum()
        distance = feasible.least(self.missed + self.spurious, guess, without=("errors", "targets"))
        ending = ", but other weights come closer" if distance > allowed else ""
        return (
            f"with no assumption, the distance to token models with the likeliest weights is {distance:.3g}, "
            f"against an error of {min(allowed, 1):.3g} that the noise allows{ending}; `nonlocal` needs "
            "less noise, in the devices and from sampling or rounding, and the scenario noon tolerates most"
        )

    def target_name(self, k: int, value: int) -> str:
        n = self.choices[k][value]
        return f"S{self.sources[k]} {n if n != OUTSIDE else 'out'}"

    def answer_name(self, k: int, group: int) -> str:
        return self.network.outcomes[self.parties[k] - 1][int(np.argmax(self._groups[k] == group))]

    def event_name(self, i: int) -> str:
        return " ".join(self.answer_name(k, int(a)) for k, a in enumerate(np.unravel_index(i, self.shape)))

    def variable_name(self, j: int) -> str:
        if j >= self.pairs:
            cell, k = self._moves[j - self.pairs]
            return (
                f"{self.event_name(cell)} {'missed' if self.missed[j] else 'spurious'} at {self.parties[k]}"
            )
        outcome = self.event_name(int(np.ravel_multi_index(tuple(self.answers[j]), self.shape)))
        return f"{outcome} from {' '.join(self.target_name(k, v) for k, v in enumerate(self.values[j]))}"

    def describe(self, evidence: Evidence | None) -> Mapping[str, Any]:
        return {"counts": {"strategies": math.prod(map(len, self.choices))}}
