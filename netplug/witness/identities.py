"""Linear functions of a behavior that are zero whatever the local model. A bet on counts may add them."""

import functools
import math

import numpy as np
from scipy import sparse

from .._typing import Array, Sparse
from ..model.behavior import Behavior
from ..model.observations import Counts
from .program import Program
from .quantities import Events


class Identities:
    """Rows over (p, 1), where p holds `cells` of the marginal: all that these rows or the program's read.

    Each probability θ that the program reads obeys `hits @ (p, 1) = θ given @ (p, 1)`; both rows are empty if
    it involves other parties. No party signals, so `signals @ (p, 1) = 0`.
    """

    def __init__(self, program: Program) -> None:
        network, self.parties = program.space.network, program.space.parties
        self._shape = network.shape(self.parties)
        self._size, self.settings = math.prod(self._shape), math.prod(self._shape[len(self.parties) :])
        ties = [self._tie(events, network.shape(events.parties)) for events in program.probabilities]
        silence = [self._signals(k) for k, n in enumerate(self.parties) if network.inputs[n - 1] > 1]
        none = sparse.csr_array((0, self._size + 1))
        hits, given, signals = (
            sparse.vstack([none, *rows], format="csr")
            for rows in ([tie[0] for tie in ties], [tie[1] for tie in ties], silence)
        )
        read = [program.cells, hits.indices, given.indices, signals.indices, np.array([self._size])]
        columns = np.unique(np.concatenate(read))
        self.cells = columns[:-1]
        self.hits, self.given, self.signals = (rows[:, columns] for rows in (hits, given, signals))
        #: The setting of each cell, and then of "any other outcome", which occurs only without inputs.
        self.setting: Array = np.append(self.cells % self.settings, 0)
        #: Where the columns of the program's right-hand side are, here.
        self.places: Array = np.searchsorted(columns, np.append(program.cells, self._size))

    def tally(self, behavior: Behavior) -> tuple[Array, Array]:
        """The counts (or probabilities) of the cells and of any other outcome, and each setting's total."""
        read = behavior.counts if isinstance(behavior, Counts) else behavior.marginal
        values = np.maximum(read(self.parties), 0).reshape(-1)
        seen = values[self.cells]
        return np.append(seen, np.delete(values, self.cells).sum()), values.reshape(-1, self.settings).sum(0)

    def _tie(self, events: Events, shape: tuple[int, ...]) -> tuple[Sparse, Sparse]:
        size, empty = self._size, sparse.csr_array((events.size, self._size + 1))
        if not set(events.parties) <= set(self.parties):
            return empty, empty
        axes = [self.parties.index(n) for n in events.parties]
        axes += [len(self.parties) + axis for axis in axes[: len(shape) - len(axes)]]
        index = np.unravel_index(np.arange(size), self._shape)
        pooled = np.ravel_multi_index([index[axis] for axis in axes], shape)
        # This adds up over the other parties' inputs too, at each of which the probability is the same.
        pool = sparse.csr_array((np.ones(size), (pooled, np.arange(size))), (math.prod(shape), size + 1))
        rows = events.rows @ pool[events.cells]
        if events.conditional:
            return rows[: events.size], rows[: events.size] + rows[events.size :]
        repeats = np.full((events.size, 1), self.settings / math.prod(shape[len(events.parties) :]))
        return rows, sparse.hstack([empty[:, :size], repeats], format="csr")

    def _signals(self, axis: int) -> Sparse:
        """How the others' outcomes change from each input of one party to its next."""
        factors = [sparse.eye_array(length, format="csr") for length in self._shape]
        factors[axis] = sparse.csr_array(np.ones((1, self._shape[axis])))
        own = len(self.parties) + axis
        factors[own] = sparse.csr_array(np.diff(np.eye(self._shape[own]), axis=0))
        rows = functools.reduce(lambda one, other: sparse.kron(one, other, format="csr"), factors)
        return sparse.hstack([rows, sparse.csr_array((rows.shape[0], 1))], format="csr")
