"""Step 3: constraint classes 3, 4 and 5."""

import numpy as np
from scipy import sparse

from netplug import Rows, Term

from ..common.arrays import Sparse
from .space import TokenSpace, selection


def _by_strategy(space: TokenSpace) -> Sparse:
    """Row j adds up the variables of strategy j."""
    return sparse.csr_array(selection(space.strategy, len(space.strategies.values)).T)


def strategy_distribution(space: TokenSpace) -> Rows:
    """Class 3: q(strategy) is the product of its sources' weights, so its outcomes' chances add up to 1."""
    totals, name = _by_strategy(space), space.strategies.name
    size = totals.shape[0]
    if space.postselect:
        return Rows(
            [Term(totals[1:] - totals[:-1])],
            [np.zeros(size - 1)],
            lambda i: f"strategies ({name(i + 1)}) and ({name(i)}) survive the postselection equally often",
            lambda i: name(i + 1),
            1 / size,
        )
    return Rows(
        [Term(totals)],
        [np.ones(size)],
        lambda i: f"strategy ({name(i)}) has the product of its sources' weights as its probability",
        name,
        1 / size,
    )


def independence(space: TokenSpace) -> Rows | None:
    """Class 4: strategies that agree on a party's sources give it each outcome equally often.

    Tying a group to one of its members implies all pairs. That member is one with the fewest rivals for
    its pattern: with none, the behavior fixes its side of the row, and the LP falls apart into blocks.
    """
    strategies, network, totals = space.strategies, space.network, _by_strategy(space)
    matrices, keys, implied = [], [], []
    rivals = np.bincount(strategies.patterns)[strategies.patterns]
    for k, n in enumerate(space.parties):
        own = strategies.values[:, [strategies.sources.index(m) for m in network.ports[n - 1]]]
        order = np.lexsort((rivals, *own.T))
        order = order[(own[order] == n).any(1)]
        first = np.append(True, (own[order[1:]] != own[order[:-1]]).any(1))[: len(order)]
        later, earlier = order[~first], order[first][np.cumsum(first) - 1][~first]
        answers = strategies.answers[space.outcome, k]
        given = np.unique(answers[answers > 0]).tolist()
        for a in given if len(later) else ():
            chances = totals @ sparse.diags_array((answers == a).astype(float))
            matrices.append(chances[later] - chances[earlier])
            keys += [(n, network.outcomes[n - 1][a], *pair) for pair in zip(later, earlier, strict=True)]
            # With class 3, the other outcomes' rows imply the last one's.
            implied += [space.normalised and a == given[-1]] * len(later)
    if not keys:
        return None

    def describe(i: int) -> str:
        n, label, one, other = keys[i]
        return f"party {n} gives {label} as often under strategy ({strategies.name(one)}) as under ({strategies.name(other)})"

    def name(i: int) -> str:
        n, label, one, _ = keys[i]
        return f"party{n} {label} {strategies.name(one)}"

    unit = np.where(implied, 0.0, 1 / len(strategies.values))
    return Rows([Term(sparse.vstack(matrices))], [np.zeros(len(keys))], describe, name, unit)


def domain_asymmetry(space: TokenSpace) -> Rows | None:
    """Class 5: q shows the observed Δ. Class 2 implies it, so solvers are spared these rows."""
    keys, signs = space.asymmetries
    if not keys:
        return None

    def describe(i: int) -> str:
        n, label, one, other = keys[i]
        return f"party {n} gives {label} for the token of source {one}, less for that of source {other}, as observed"

    left, right = Term(signs @ space.produces, weights=space.weights), Term(signs @ space.events)
    return Rows([left], [right], describe, lambda i: "party{} {} S{} S{}".format(*keys[i]), 0.0)
