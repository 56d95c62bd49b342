"""Source weights: how often each source sends its token to each party, read from the behavior."""

import numpy as np
from scipy import sparse

from netplug import Interval, Probability, Quantity

from ..common.arrays import Array, Sparse, selection
from .form import TokenForm
from .strategies import OUTSIDE, Strategies


class Weights:
    """`links` lists (source, party), and `of_links` holds their weights in that order.

    Patterns of silence fix the weights of a source with three parties or more, but not the `open` ones.
    A share `stray` of the subset's rounds may be arbitrary.
    """

    def __init__(self, form: TokenForm, strategies: Strategies, events: Sparse, stray: float | None) -> None:
        """`stray` is None without postselection."""
        network = form.network
        self.links: list[tuple[int, int]] = []
        self.open: list[int] = []
        parts: list[Quantity] = []
        whole = len(strategies.window) == len(network.parties)
        hits, totals = [], []
        for m in strategies.sources if whole else ():
            parties = network.sources[m - 1]
            alone = [strategies.only(n, parties) for n in parties]
            if all(own.any() for own in alone):
                self.links += [(m, n) for n in parties]
                hits += alone
                totals += [np.any(alone, axis=0)] * len(parties)
        if hits:
            own, given = (sparse.csr_array(np.array(side), dtype=float) @ events for side in (hits, totals))
            parts.append(Probability(strategies.window, own, given))
            if stray:
                kept = sparse.csr_array(np.ones((len(hits), events.shape[0]))) @ events
                parts[0] = _spoilt(parts[0], Probability(strategies.window, given, kept), stray)
        for m in sorted(set(strategies.sources) - {m for m, _ in self.links}):
            parties = network.sources[m - 1]
            self.links += [(m, n) for n in parties]
            parts.append(form.weights(m))
            if len(parties) > 1 and (stray is not None or not form.readable(m)):
                self.open.append(m)
        self.of_links = Quantity(
            lambda *own: Interval.concatenate(own),
            *parts,
            name=lambda i: "w(S{} to {})".format(*self.links[i]),
        )
        value_of = [(m, n if n in strategies.window else OUTSIDE) for m, n in self.links]
        numbers = {value: k for k, value in enumerate(dict.fromkeys(value_of))}
        merge = selection(np.array([numbers[value] for value in value_of]), len(numbers)).T.tocsr()
        # The last entry is 1, for a source that a product leaves out.
        self._of_values = Quantity(
            lambda links: Interval.concatenate([links.totals(merge), Interval([1.0])]), self.of_links
        )
        self._values = list(numbers)
        self._places = np.array(
            [
                [numbers[v] for v in zip(strategies.sources, row, strict=True)]
                for row in strategies.values.tolist()
            ]
        )
        self.of_strategies = self._product(self._places)

    def apart(self, strategies: Array, others: Array) -> Quantity:
        """For each strategy, the product of its weights at the sources where it differs from the other.

        Dropping the common factors keeps their uncertainty out of a row.
        """
        own = self._places[strategies]
        return self._product(np.where(own == self._places[others], -1, own))

    def _product(self, places: Array) -> Quantity:
        def name(i: int) -> str:
            values = (self._values[k] for k in places[i] if k >= 0)
            return " ".join(f"w(S{m} to {n if n != OUTSIDE else 'outside'})" for m, n in values)

        return Quantity(lambda values: values[places].product(), self._of_values, name=name)


def _spoilt(weights: Quantity, share: Quantity, stray: float) -> Quantity:
    def widened(seen: Interval, read: Interval) -> Interval:
        radius = np.minimum((Interval([stray]) / read).high, 1)
        return (seen + Interval(-radius, radius)).clip(0, 1)

    return Quantity(widened, weights, share)
