"""A certificate as an inequality that people can read."""

import math
import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .._typing import Array, Parties
from ..kernel.judge import Trial
from ..kernel.proof import Box, Leaves, corners

_SHOWN = 60  # rows, coefficients or branches listed before the rest are only counted
_TEX = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
_TEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}


@dataclass(frozen=True)
class _Form:
    """`sum of coefficient * p(outcome) <= bound`, at one corner of one branch."""

    condition: str
    groups: dict[float, list[str]]
    bound: float
    value: float


class Inequality:
    """What every local model of the certificate's form obeys. `str` gives text, and `latex()` LaTeX.

    `parties` are those whose outcomes it reads, and `classes` the constraint classes that carry it.
    The displayed numbers are rounded; the proof is the certificate's multipliers.
    """

    def __init__(self, trial: Trial, branches: Leaves) -> None:
        self._trial, self._branches = trial, branches
        self._program = program = trial.instance.program
        self._active = np.flatnonzero(np.any([y != 0 for _, y in branches], axis=0)).tolist()
        self.classes: tuple[int, ...] = tuple(
            sorted({program.locate(i)[0].constraint_class for i in self._active})
        )
        shape = program.space.network.shape(program.space.parties)
        read = set()
        for box, y in branches:
            table = np.zeros(shape)
            table.flat[program.cells] = trial.instance.scores(y, box)[0].middle[:-1]
            noise = 1e-9 * np.abs(table).max()
            read |= {n for axis, n in enumerate(program.space.parties) if np.ptp(table, axis).max() > noise}
        self.parties: Parties = tuple(sorted(read))

    def __repr__(self) -> str:
        lines = [self._heading()]
        for form in self._forms():
            body = " ".join(_terms(form, lambda label: f"p({label})", "[{}]".format, _plain)) or "0"
            lines += ["", *filter(None, [form.condition])]
            lines += textwrap.wrap(
                f"{body} <= {_plain(form.bound)}", 100, initial_indent="  ", subsequent_indent="  "
            )
            lines.append(f"This behavior gives {form.value:.6g}.")
        return "\n".join([*lines, "", *self._remarks()])

    def latex(self) -> str:
        """A fragment that needs only amsmath."""
        lines = [_escape(self._heading())]
        for form in self._forms():
            terms = _terms(
                form, lambda label: rf"p(\text{{{_escape(label)}}})", r"\bigl[{}\bigr]".format, _tex_number
            )
            rows = [" ".join(terms[i : i + 5]) for i in range(0, len(terms), 5)] or ["0"]
            body = " \\\\\n&".join(rows) + rf" \le {_tex_number(form.bound)}"
            lines += [
                _escape(form.condition),
                r"{\allowdisplaybreaks\begin{align*}",
                f"&{body}",
                r"\end{align*}}",
            ]
            lines.append(f"This behavior gives ${_tex_number(form.value)}$.")
        return "\n".join([*filter(None, lines), *(f"\n{_escape(line.strip())}" for line in self._remarks())])

    def _heading(self) -> str:
        assumed = self._trial.premise.status == "assumed"
        return (
            f"Every local model{' of the assumed form' if assumed else ''} obeys this inequality on parties "
            f"{', '.join(map(str, self._program.space.parties))}. It reads parties "
            f"{', '.join(map(str, self.parties)) or 'none'} and is carried by constraint classes "
            f"{', '.join(map(str, self.classes))}."
        )

    def _forms(self) -> list[_Form]:
        return [form for box, y in self._branches[: _SHOWN // 10] for form in self._branch_forms(box, y)]

    def _branch_forms(self, box: Box, y: Array) -> list[_Form]:
        instance, space = self._trial.instance, self._program.space
        forms = []
        for corner, score in zip(corners(box), instance.scores(y, box), strict=True):
            numbers = score.middle / _scale(score.middle[:-1])
            groups: dict[float, list[str]] = {}
            for cell, coefficient in zip(
                self._program.cells.tolist(), numbers[:-1].round(7).tolist(), strict=True
            ):
                if coefficient:
                    groups.setdefault(coefficient, []).append(space.network.label(space.parties, cell))
            ranges = ", ".join(f"u{i} in [{low:g}, {high:g}]" for i, (low, high) in enumerate(box, 1))
            condition = f"For {ranges}, interpolate between the corners. At {corner}:" if box else ""
            value = float(numbers[:-1] @ instance.observed[:-1])
            forms.append(
                _Form(condition, dict(sorted(groups.items(), reverse=True)), -round(numbers[-1], 7), value)
            )
        return forms

    def _remarks(self) -> list[str]:
        program, lines = self._program, []
        if len(self._branches) > _SHOWN // 10:
            lines.append(
                f"The certificate holds {len(self._branches)} branches in all, which cover every unknown."
            )
        if known := self._known():
            lines.append(f"The coefficients are those for behaviors with {_listed(known, _SHOWN // 5)}.")
        lines += [f"Premise: {self._trial.premise.reason}."] if self._trial.premise.reason else []
        lines += [f"It assumes that {assumption}." for assumption in self._trial.premise.assumptions]
        multipliers = self._branches[0][1] / program.units
        rows = [i for i in np.flatnonzero(multipliers).tolist() if program.locate(i)[0].constraint_class > 2]
        lines += ["Its rows of classes 3 to 5, with their multipliers:"] if rows else []
        for i in rows[:_SHOWN]:
            block, row = program.locate(i)
            lines.append(
                f"  {multipliers[i]:+.6g} class {block.constraint_class}: {block.rows.describe(row)}"
            )
        return lines + [f"  and {len(rows) - _SHOWN} more"] * (len(rows) > _SHOWN)

    def _known(self) -> list[str]:
        """The numbers from the behavior that went into the coefficients, such as source weights."""
        program, values = self._program, self._trial.instance.factors().middle
        used = {
            f
            for side in (program.left, program.right)
            for f in side.factors[np.isin(side.rows, self._active)].tolist()
        }
        found = []
        for quantity, (numbers, _) in program.quantities.items():
            if quantity.name and not quantity.hidden:
                found += [f"{quantity.name(i)} = {values[f]:.6g}" for i, f in enumerate(numbers) if f in used]
        return list(dict.fromkeys(found))


def _scale(coefficients: Array) -> float:
    """A divisor that leaves small whole numbers if any does, and otherwise a largest entry of 1."""
    largest = float(np.abs(coefficients).max(initial=0)) or 1.0
    ratios = np.unique((coefficients / largest).round(9))
    size = math.lcm(*(Fraction(ratio).limit_denominator(1000).denominator for ratio in ratios[:200]))
    whole = size <= 10_000 and np.allclose(ratios * size, np.round(ratios * size), rtol=0, atol=1e-5)
    return largest / size if whole else largest


def _terms(
    form: _Form, symbol: Callable[[str], str], bracket: Callable[[str], str], number: Callable[[float], str]
) -> list[str]:
    """The left-hand side, one probability to an entry, grouped by coefficient."""
    terms: list[str] = []
    for coefficient, labels in form.groups.items():
        sign = "- " if coefficient < 0 else "+ " if terms else ""
        factor = "" if abs(coefficient) == 1 else f"{number(abs(coefficient))} "
        inside = "\0+ ".join(map(symbol, labels))
        terms += f"{sign}{factor}{bracket(inside) if len(labels) > 1 else inside}".split("\0")
    return terms


def _plain(number: float) -> str:
    return f"{number + 0:.7g}"


def _tex_number(number: float) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", _plain(number))


def _listed(items: list[str], shown: int) -> str:
    return "; ".join(items[:shown]) + (f"; and {len(items) - shown} more" if len(items) > shown else "")


def _escape(text: str) -> str:
    return re.sub(r"[\\^~<>|&%$#_{}]", lambda match: _TEX.get(match[0], f"\\{match[0]}"), text)
