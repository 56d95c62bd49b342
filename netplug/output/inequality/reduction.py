"""Which inequalities stand for a proof: the shortest that it gives, or a few of which a model obeys one."""

import numpy as np

from ..._typing import Array
from ...kernel.inequalities import Instance
from ...kernel.judge import Trial
from ...kernel.proof import Box, Leaves, Narrow, Proof, leaves
from ...model.observations import Counts
from ...witness.quantities import Estimator
from .conditions import (
    Products,
    hidden_condition,
    origins,
    premise_conditions,
    products_of,
    used_factors,
    value_conditions,
)
from .forms import Form, Score
from .multipliers import is_costly, simplest, sparsest
from .terms import Terms

#: The least share of its strength that an inequality must keep, to be preferred for being shorter.
_STRENGTH = 0.125
_MAX_CORNERS, _MAX_CASES = 64, 8


class Reduction:
    """A local model that meets `conditions` obeys one of `forms`. The kernel found them from `shown`."""

    def __init__(self, trial: Trial, proof: Proof) -> None:
        self.trial, self.program = trial, trial.program
        self.terms = Terms(trial.space.network, trial.space.parties)
        self.branches = leaves(proof.steps, trial.program.unknowns)
        self.narrowings = sum(len(step.bounds) for step in proof.steps if isinstance(step, Narrow))
        self._premise = premise_conditions(trial)
        self._instance = trial.instance
        if isinstance(trial.behavior, Counts):
            # The coefficients of the observed frequencies: how far those can be trusted is in the p-value.
            self._instance = Instance(trial.program, Estimator(trial.behavior, risk=1.0))
            if not is_costly(trial.program):
                self.branches = [(box, self._instance.complete(y)) for box, y in self.branches]
        self.shown, self.forms = self._several() if trial.program.unknowns else self._single()
        #: Whether `forms` speak of one branch among others.
        self.partial = len(self.shown) < len(self.branches) or bool(self.narrowings)
        self.rows = np.any([y != 0 for _, y in self.shown], axis=0)
        weights = self.forms[0].products
        #: Each term that is not linear in the behavior: its quantity, its place in that, and its coefficient.
        self.products = [(quantity, i, weights[f]) for quantity, i, f in origins(self.program, weights)]
        written = self._products(self.shown[0][1]).factors
        self.conditions = (
            *self._premise,
            *value_conditions(self._instance, used_factors(self.program, self.rows) - {*written}),
            *[hidden_condition(self.shown[0][0])] * self.partial,
        )

    def _products(self, y: Array) -> Products:
        """None where a premise fixes those quantities anyway, or each case would have its own."""
        return products_of(self._instance, 0 * y if self.program.unknowns or self._premise else y)

    def _scores(self, box: Box, y: Array) -> list[Score]:
        instance, products = self._instance, self._products(y)
        return [Score(instance, self.terms, bounds, products) for bounds in instance.scores(y, box)]

    def _simplest(self, box: Box, y: Array) -> Array:
        leave = is_costly(self.program) or not self._instance.margin(y, box) > 0
        return y if leave else simplest(self._instance, box, y)

    def _single(self) -> tuple[Leaves, list[Form]]:
        given = self.branches[0][1]
        sparse = None if is_costly(self.program) else sparsest(self._instance)
        found = [given] if sparse is None else [sparse, given]
        candidates = {y.tobytes(): y for own in found for y in (self._simplest((), own), own)}
        (wanted,) = (score.strength for score in self._scores((), given))
        best: tuple[Leaves, list[Form]] | None = None
        for y in candidates.values():
            (score,) = self._scores((), y)
            if score.strength >= min(wanted, _STRENGTH * wanted):
                form = score.shortest(best[1][0].length) if best else score.shortest()
                best = best if best and best[1][0].length <= form.length else ([((), y)], [form])
        return best or ([((), given)], [score.shortest()])

    def _several(self) -> tuple[Leaves, list[Form]]:
        """Every branch if they come to a few cases, or else the branch that is violated least."""
        if not self.program.ranged and len(self.branches) * 2**self.program.unknowns <= _MAX_CORNERS:
            shown, forms = self._cases(self.branches)
            if len(forms) <= _MAX_CASES:
                return shown, forms
        return self._cases([min(self.branches, key=lambda leaf: self._instance.margin(leaf[1], leaf[0]))])

    def _cases(self, branches: Leaves) -> tuple[Leaves, list[Form]]:
        """A score is affine in each unknown, so a model in a box obeys that of at least one corner."""
        branches = [(box, self._simplest(box, y)) for box, y in branches]
        loosest: dict[bytes, Form] = {}
        for box, y in branches:
            for form in (score.shortest() for score in self._scores(box, y)):
                key = (form.array + 0.0).tobytes()
                loosest[key] = max(loosest.get(key, form), form, key=lambda f: f.bound + f.allowance)
        return branches, list(loosest.values())
