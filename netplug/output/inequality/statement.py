"""What a proof says, as one true sentence: its conditions, an inequality or a few, and the value found."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..._typing import Array, Parties, Settings
from ...errors import amount
from ...files.data import DataLike, load_data
from ...files.text import as_cell
from ...kernel.judge import Trial
from ...kernel.proof import Proof
from ...model.observations import Counts
from ...witness.quantities import Estimator
from ..text import at
from .forms import Form
from .notation import Latex, Text, as_latex
from .reduction import Reduction

_MAX_TERMS, _MAX_ROWS = 120, 12


class Inequality:
    """A local model that meets `conditions` evaluates to at most `bound + allowance`. This gave `value`.

    A proof with branches can give several `cases`, of which a local model obeys at least one. Then
    `coefficients`, `bound`, `value` and `evaluate` have one more axis in front. `str` gives text.
    """

    def __init__(self, trial: Trial, proof: Proof, parameters: Settings) -> None:
        self._trial, self._proof, self._network = trial, proof, trial.space.network
        #: Those of the point that gave `value`.
        self.parameters = dict(parameters)

    @cached_property
    def _reduced(self) -> Reduction:
        return Reduction(self._trial, self._proof)

    @property
    def conditions(self) -> tuple[str, ...]:
        return self._reduced.conditions

    @property
    def cases(self) -> int:
        return len(self._reduced.forms)

    @property
    def bound(self) -> Any:
        return _stacked([float(form.bound) for form in self._reduced.forms])

    @property
    def allowance(self) -> float:
        """What rounding, and the errors of the premise, can add to `bound`."""
        return max(form.allowance for form in self._reduced.forms)

    @property
    def value(self) -> Any:
        return _stacked([form.value for form in self._reduced.forms])

    @property
    def classes(self) -> tuple[int, ...]:
        """The constraint classes that carry it."""
        program = self._trial.program
        numbers = np.repeat([block.constraint_class for block in program.blocks], np.diff(program.starts))
        return tuple(np.unique(numbers[self._reduced.rows]).tolist())

    @cached_property
    def parties(self) -> Parties:
        """Those whose outcomes it reads."""
        window, arrays = self._trial.space.parties, [form.array for form in self._reduced.forms]
        read = [n for axis, n in enumerate(window) if any(np.ptp(array, axis).any() for array in arrays)]
        return tuple(read) or window

    @cached_property
    def coefficients(self) -> Array:
        """Of each probability, shaped like `behavior.marginal(parties)`."""
        window = self._trial.space.parties
        unread = tuple(axis for axis, n in enumerate(window) if n not in self.parties)
        inputs = tuple(len(window) + axis for axis in unread) if self._network.has_inputs else ()
        arrays = [form.array.mean(unread, keepdims=True).sum(unread + inputs) for form in self._reduced.forms]
        return np.asarray(_stacked(arrays))

    @property
    def products(self) -> dict[str, float]:
        """Any further terms, such as products of probabilities, with their coefficients."""
        found: dict[str, float] = {}
        for quantity, i, weight in self._reduced.products:
            assert quantity.name
            found[quantity.name(i)] = found.get(quantity.name(i), 0) + weight
        return {name: weight for name, weight in found.items() if weight}

    def evaluate(self, behavior: DataLike) -> Any:
        """The left-hand side on any behavior of this network. Only `verify` checks the conditions there."""
        behavior = load_data(behavior, self._network)
        marginal, evidence = behavior.marginal(self.parties), Estimator(behavior, risk=1.0)
        value = np.tensordot(self.coefficients, marginal, marginal.ndim)
        value += sum(
            weight * evidence.bounds(quantity).middle[i] for quantity, i, weight in self._reduced.products
        )
        return value if value.ndim else float(value)

    def __repr__(self) -> str:
        return "\n".join(self._lines(Text(self._network, self._trial.space.parties)))

    def latex(self) -> str:
        """A fragment that needs only amsmath."""
        return "\n".join(self._lines(Latex(self._network, self._trial.space.parties)))

    def _lines(self, style: Text) -> Iterator[str]:
        forms = self._reduced.forms
        size = sum(form.size for form in forms)
        printed = size <= _MAX_TERMS
        if self.conditions:
            yield "Provided that"
            yield style.items([f"{clause}," for clause in self.conditions])
        opening = f"{'every' if self.conditions else 'Every'} local model obeys"
        within = f", to within {style.number(self.allowance, inline=True)}" * bool(self.allowance)
        if printed:
            which = f"at least one of these {self.cases} inequalities" if forms[1:] else "this inequality"
            yield f"{opening} {which}{within}:"
        else:
            which = f"at least one of {self.cases} inequalities" if forms[1:] else "an inequality"
            yield f"{opening} {which} of {amount(size)} terms{within}."
            yield style.prose("`netplug verify --coefficients FILE.csv` writes the terms.")
        for form in forms:
            if printed and form.terms is not None:
                yield style.inequality(form.terms, self.products, form.bound, fold=not forms[1:])
            else:
                yield f"The bound is {style.number(form.bound, inline=True)}."
            value = style.number(_beside(form), inline=True)
            yield f"This behavior gives {value}{style.prose(at(self.parameters))}."
        yield ""
        yield from style.legend()
        yield from map(style.prose, self._remarks())
        if rows := self._rows():
            yield "Its rows of classes 3 to 5, with their multipliers:"
            yield style.items(rows)

    def _remarks(self) -> Iterator[str]:
        reduced = self._reduced
        if reduced.partial:
            size = len(reduced.branches)
            narrowings = f" and {amount(reduced.narrowings)} narrowed bounds" * bool(reduced.narrowings)
            yield (
                f"This is the closest case of a proof that covers all values of the hidden quantities, "
                f"with {amount(size)} branch{'es' * (size > 1)}{narrowings}."
            )
        if isinstance(self._trial.behavior, Counts):
            yield "These numbers are those of the observed frequencies. The verdict rests on the p-value."
        if title := self._trial.space.verdict_title:
            yield f"The test: {title}."
        yield f"It is carried by constraint classes {', '.join(map(str, self.classes))}."

    def _rows(self) -> list[str]:
        program, shown = self._trial.program, self._reduced.shown
        multipliers = shown[0][1] / program.units
        rows = (
            []
            if shown[1:]
            else (np.flatnonzero(multipliers[program.starts[2] :]) + program.starts[2]).tolist()
        )
        lines = []
        for i in rows if len(rows) <= _MAX_ROWS else rows[:3]:
            block, row = program.locate(i)
            lines.append(
                f"class {block.constraint_class}, times {multipliers[i]:.6g}: {block.rows.describe(row)}"
            )
        return lines + [f"and {amount(len(rows) - len(lines))} more"] * (len(rows) > len(lines))

    def terms(self) -> list[dict[str, float]]:
        """For each case, the coefficients that are not zero, by the name of their probability or product."""
        found = []
        for array in self.coefficients.reshape(self.cases, -1):
            names = {cell: self._network.label(self.parties, cell) for cell in np.flatnonzero(array).tolist()}
            found.append({f"p({name})": float(array[cell]) for cell, name in names.items()} | self.products)
        return found


def heading(verdict: str, latex: bool) -> str:
    """A verdict's text, to stand above its inequality. Its margin is on another scale, and is left out."""
    verdict = re.sub(r"(?<=inequality is violated) by [-+.e0-9]+|\n +slack T = \S+", "", verdict)
    return as_latex(verdict) if latex else verdict


def coefficients_csv(inequalities: Sequence[Inequality]) -> str:
    """A row for each term. What belongs to a whole case is repeated, but for its conditions."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        ["inequality", "case", "term", "coefficient", "bound", "allowance", "parties", "conditions"]
    )
    for number, inequality in enumerate(inequalities, 1):
        parties, conditions = " ".join(map(str, inequality.parties)), "; ".join(inequality.conditions)
        for case, (terms, bound) in enumerate(
            zip(inequality.terms(), np.atleast_1d(inequality.bound), strict=True), 1
        ):
            for term, coefficient in terms.items():
                writer.writerow(
                    [
                        number,
                        case,
                        as_cell(term),
                        coefficient,
                        bound,
                        inequality.allowance,
                        parties,
                        as_cell(conditions.replace("±", "+/-")),
                    ]
                )
                conditions = ""
    return text.getvalue()


def _stacked(values: Sequence[Any]) -> Any:
    return np.array(values) if values[1:] else values[0]


def _beside(form: Form) -> float:
    """The value, with enough digits to compare it with the bound."""
    digits = 3 + math.ceil(math.log10(abs(form.value) / max(abs(form.value - form.bound), 1e-15) + 1))
    return float(f"{form.value:.{min(max(digits, 6), 15)}g}")
