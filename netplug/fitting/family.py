"""All local models of a network with a given number of values for each source, as rows of probabilities."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from .._typing import Array
from ..model.local_model import LocalModel
from ..model.network import Network
from .contraction import Axes, Contraction, Tape


class Family:
    """A model is one row: each source's weights, then each party's responses `[values..., x, a]`.

    So a row is a run of distributions. Methods take a batch of rows. A joint distribution is a row too,
    whose cells are ordered `[x1, a1, x2, a2, ...]`.
    """

    def __init__(self, network: Network, values: int) -> None:
        self.network, self.values = network, values
        self.sources = sources = len(network.sources)
        self.answers = [x * len(a) for x, a in zip(network.inputs, network.outcomes, strict=True)]
        self.sizes = dict(enumerate([*[values] * sources, *self.answers]))
        self.terms: list[Axes] = [(m,) for m in range(sources)]
        self.terms += [(*(m - 1 for m in ports), sources + n) for n, ports in enumerate(network.ports)]
        self.shapes = [tuple(self.sizes[axis] for axis in term) for term in self.terms]
        ends = np.cumsum([math.prod(shape) for shape in self.shapes]).tolist()
        self.blocks = [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]
        self.size: int = ends[-1]
        self.cells = math.prod(self.answers)
        widths = [*[values] * sources, *map(len, network.outcomes)]
        self._starts = np.concatenate(
            [np.arange(b.start, b.stop, width) for b, width in zip(self.blocks, widths, strict=True)]
        )
        self._widths = np.diff(self._starts, append=self.size)
        self.outputs = tuple(range(sources, len(self.terms)))
        self.joint = Contraction(self.terms, self.outputs, self.sizes)

    def tensors(self, rows: Array) -> list[Array]:
        return [rows[:, b].reshape(-1, *shape) for b, shape in zip(self.blocks, self.shapes, strict=True)]

    def totals(self, rows: Array) -> Array:
        """For each entry, the sum over the distribution it belongs to."""
        return np.repeat(np.add.reduceat(rows, self._starts, -1), self._widths, -1)

    def normalised(self, rows: Array) -> Array:
        # The floor keeps every entry able to grow again, and the arithmetic out of subnormal numbers.
        rows = rows + 1e-30
        return rows / self.totals(rows)

    def predict(self, rows: Array) -> Array:
        return self.joint.forward(self.tensors(rows))[0]

    @cached_property
    def settings(self) -> Array:
        """The number of each cell's setting of the inputs."""
        settings = np.zeros(1, dtype=np.intp)
        for inputs, outcomes in zip(self.network.inputs, self.network.outcomes, strict=True):
            settings = (settings[:, None] * inputs + np.arange(inputs).repeat(len(outcomes))).reshape(-1)
        return settings

    def distances(self, gap: Array) -> Array:
        """The total variation of one gap between joint distributions, at each setting."""
        return np.bincount(self.settings, np.abs(gap)) / 2

    def pullback(self, tape: Tape, slopes: Array) -> Array:
        """The gradient of `slopes · joint` by each row, given the tape of `joint.forward`."""
        return np.concatenate([g.reshape(len(slopes), -1) for g in self.joint.backward(tape, slopes)], axis=1)

    def model(self, row: Array) -> LocalModel:
        tensors = [tensor[0] for tensor in self.tensors(row[None])]
        responses = [
            np.moveaxis(tensor.reshape(*tensor.shape[:-1], inputs, -1), (-1, -2), (0, 1))
            for tensor, inputs in zip(tensors[self.sources :], self.network.inputs, strict=True)
        ]
        return LocalModel(self.network, tensors[: self.sources], responses)


def as_cells(network: Network, joint: Array) -> Array:
    """A behavior's joint distribution in a family's order of cells."""
    size = len(network.parties)
    table = joint.reshape(*map(len, network.outcomes), *network.inputs)
    return np.maximum(table.transpose([k for n in range(size) for k in (size + n, n)]).reshape(-1), 0)
