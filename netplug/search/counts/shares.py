"""How the tests that might certify one set of counts divide the error rate: step 7 of docs/counts.md."""

import contextlib
import itertools
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ...model.behavior import Behavior
from ...scenarios.scenario import Setup
from ...scenarios.witnesses import Witness, suited, witnesses

_BETS, _BOXES = 0.9, 0.1  # of a semantics' rate
_PLACES = 6  # witnesses that count, of a semantics other than the scenario's own


def offered(setup: Setup, behavior: Behavior, semantics: str) -> Iterator[Witness]:
    """One of several semantics may refuse the network. The scenario's own says why, if all do."""
    with contextlib.suppress(*[InputError] * (len(suited(setup)) > 1)):
        found = witnesses(setup, behavior, {"semantics": semantics})
        yield from itertools.islice(found, None if semantics == setup.semantics.name else _PLACES)


def factor(setup: Setup, witness: Witness) -> float:
    """What multiplies the witness's p. The scenario's own semantics has half of the rate, or all if alone."""
    others, own = len(suited(setup)) - 1, witness.setup.semantics is setup.semantics
    semantics = 2.0 * others if not own else 2.0 if others else 1.0
    return semantics / (_BOXES if witness.program.ranged else _BETS)


def takes_box(witness: Witness) -> bool:
    """Without assembling the rows of a semantics' main family, which may have thousands of windows."""
    return bool(witness.space.constraint_family) and witness.program.ranged


class Shares:
    """The part of a bet's weight that goes to each witness.

    A semantics may choose its witnesses by the behavior that it is shown. So a bet counts only for those
    that are offered on its own source, the training rounds or a physical model.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._lists: dict[Behavior, list[Witness]] = {}

    def __call__(self, witness: Witness, source: Behavior) -> float:
        found = offered(self._setup, source, witness.setup.semantics.name)
        if witness.setup.semantics is not self._setup.semantics:
            # These may be too costly even to count, so their shares fall as they come.
            return next((1 / (k * (k + 1)) for k, own in enumerate(found, 1) if _same(own, witness)), 0.0)
        if source not in self._lists:
            self._lists[source] = [w for w in found if not takes_box(w)]
        listed = self._lists[source]
        return 1 / len(listed) if any(_same(own, witness) for own in listed) else 0.0


def _same(one: Witness, other: Witness) -> bool:
    if one.space is other.space:
        return True
    if (one.settings, one.family, one.space.parties) != (other.settings, other.family, other.space.parties):
        return False
    first, second = one.program, other.program
    return np.array_equal(first.cells, second.cells) and all(
        np.array_equal(getattr(a, name), getattr(b, name))
        for a, b in ((first.left, second.left), (first.right, second.right))
        for name in ("rows", "columns", "values")
    )
