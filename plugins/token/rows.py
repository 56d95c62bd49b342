"""Step 3: constraint classes 3, 4 and 5."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from netplug import Rows, Term

from ..common.arrays import Array, Sparse
from .space import TokenSpace

_SHORTCUTS_UP_TO = 5000  # variables
_JOINED = 255  # further than any two strategies are apart


def _by_strategy(space: TokenSpace, chosen: Array | None = None) -> Sparse:
    """Row j adds up the variables of strategy j, or those among them that are `chosen`."""
    columns = np.arange(space.size) if chosen is None else np.flatnonzero(chosen)
    starts = np.searchsorted(space.strategy[columns], np.arange(len(space.strategies.values) + 1))
    return sparse.csr_array((np.ones(len(columns)), columns, starts), (len(starts) - 1, space.size))


def _ties(space: TokenSpace, group: Array) -> list[tuple[int, int]]:
    """A spanning tree of a group of strategies, which implies all pairs.

    Its edges join strategies that differ at the fewest sources, so that few weights enter each row.
    """
    values = space.strategies.values[group]
    apart = sum((column[:, None] != column for column in values.T), np.zeros((len(group),) * 2, np.uint8))
    distance, nearest = np.full(len(group), _JOINED, np.uint8), np.zeros(len(group), dtype=np.intp)
    members, newest, ties = group.tolist(), 0, []
    for _ in members[1:]:
        apart[:, newest] = distance[newest] = _JOINED
        nearest[apart[newest] < distance] = newest
        newest = int(np.minimum(apart[newest], distance, out=distance).argmin())
        ties.append((members[newest], members[nearest[newest]]))
    return ties


def _shortcuts(space: TokenSpace, group: Array, tree: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The other pairs that differ at one source. The tree implies them only if the weights are exact."""
    if space.size > _SHORTCUTS_UP_TO:
        return []
    values, known = space.strategies.values[group], {frozenset(tie) for tie in tree}
    close = group[np.argwhere(np.tril((values[:, None] != values).sum(2) == 1))].tolist()
    return [(one, other) for one, other in close if frozenset((one, other)) not in known]


def _proportional(
    space: TokenSpace,
    ties: list[tuple[int, int]],
    sums: tuple[Sparse, Sparse],
    describe: Callable[[int], str],
    name: Callable[[int], str],
    implied: Array | bool = False,
) -> Rows:
    """For each tie, the two sums of q are in the ratio of the two strategies' weights."""
    one, other = np.array(ties).T
    strategies, weights = space.strategies, space.weights
    differ = strategies.values[one] != strategies.values[other]
    # Undoes the size of the weights, so that a row's slack is one of probability.
    unit = space.unit * np.where(differ, [len(values) for values in strategies.choices], 1).prod(1)
    left = [Term(sums[0], weights.apart(other, one)), Term(-sums[1], weights.apart(one, other))]
    return Rows(left, [np.zeros(len(ties))], describe, name, np.where(implied, 0.0, unit))


def strategy_distribution(space: TokenSpace) -> Rows | None:
    """Class 3: q(strategy) is the product of its sources' weights; after postselection, up to a factor."""
    totals, name = _by_strategy(space), space.strategies.name
    if not space.postselect:
        return Rows(
            [Term(totals)],
            [space.weights.of_strategies],
            lambda i: f"strategy ({name(i)}) has the product of its sources' weights as its probability",
            name,
            space.unit,
        )
    if not (ties := _ties(space, np.arange(totals.shape[0]))):
        return None
    one, other = np.array(ties).T
    return _proportional(
        space,
        ties,
        (totals[one], totals[other]),
        lambda i: f"strategies ({name(one[i])}) and ({name(other[i])}) survive postselection equally often",
        lambda i: name(one[i]),
    )


def independence(space: TokenSpace) -> Rows | None:
    """Class 4: under strategies that agree on a party's sources, it gives each outcome equally often."""
    strategies, network, name = space.strategies, space.network, space.strategies.name
    firsts, seconds, keys, ties, implied = [], [], [], [], []
    for k, n in enumerate(space.parties):
        own = strategies.values[:, [strategies.sources.index(m) for m in network.ports[n - 1]]]
        kinds = sorted(set(map(tuple, own.tolist())))
        groups = [np.flatnonzero((own == seen).all(1)) for seen in kinds if n in seen]
        trees = [_ties(space, group) for group in groups]
        needed = [tie for tree in trees for tie in tree]
        pairs = needed + [tie for both in zip(groups, trees, strict=True) for tie in _shortcuts(space, *both)]
        answers = strategies.answers[space.outcome, k]
        given = [a for a in np.flatnonzero(np.bincount(answers)) if a != space.form.silent[n - 1]]
        for a in given if pairs else ():
            sums, (one, other) = _by_strategy(space, answers == a), np.array(pairs).T
            firsts.append(sums[one])
            seconds.append(sums[other])
            keys += [(n, network.outcomes[n - 1][a])] * len(pairs)
            ties += pairs
            # With class 3, the other outcomes' rows imply the last one's.
            implied += [i >= len(needed) or (space.normalised and a == given[-1]) for i in range(len(pairs))]
    if not ties:
        return None
    return _proportional(
        space,
        ties,
        (sparse.vstack(firsts), sparse.vstack(seconds)),
        lambda i: "party {} gives {} as often under strategy ({}) as under ({})".format(
            *keys[i], *map(name, ties[i])
        ),
        lambda i: "party{} {} {} and {}".format(*keys[i], *map(name, ties[i])),
        np.array(implied),
    )


def domain_asymmetry(space: TokenSpace) -> Rows | None:
    """Class 5: q shows the observed Δ. Class 2 implies it, so solvers are spared these rows."""
    keys, signs = space.asymmetries
    if not keys:
        return None

    def describe(i: int) -> str:
        n, label, one, other = keys[i]
        return f"party {n} shows the observed difference in {label} between the tokens of S{one} and S{other}"

    left, right = Term(signs @ space.produces), Term(signs @ space.events)
    return Rows([left], [right], describe, lambda i: "party{} {} S{} S{}".format(*keys[i]), 0.0)
