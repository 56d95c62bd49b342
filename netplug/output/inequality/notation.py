"""How a sum of terms is written, as plain text or as LaTeX."""

import itertools
import re
import string
import textwrap
from collections.abc import Sequence
from fractions import Fraction

from ..._typing import Parties
from ...model.network import Network
from .symmetry import Order, generators, orbits, symmetries
from .terms import SIGNS, Factor, Sum, Term, is_correlator

_FOLDED_FROM = 7  # terms; fewer read better in full
# No outcome's label can hold one of these.
_SYMBOLS = {
    "*": r"{\ast}",
    "#": r"{\bullet}",
    "~": r"{\sim}",
    "@": r"{\circ}",
    "^": r"{\wedge}",
    "%": r"{\diamond}",
}
_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "±": r"$\pm$"}
_ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "-": "-{}", "[": "{[}"}


class Text:
    """Writes the sums of one statement, and remembers which symbols its legend must explain."""

    _ANGLES, _BRACKETS, _FOLDED, _AT_MOST = "<{}>", "[{}]", "S[{}]", "<="
    _INLINE, _GAP, _DOTS, _INDEXED = "{}", " ", "...", "{}{}"

    def __init__(self, network: Network, parties: Parties) -> None:
        self._network, self._parties = network, parties
        self._labels = [network.outcomes[n - 1] for n in parties]
        self._symbols: dict[str, str] = {}
        self._legend: dict[str, None] = {}

    def prose(self, text: str) -> str:
        return text.replace("±", "+/-")

    def number(self, value: float | Fraction, inline: bool = False) -> str:
        """`inline` is for a number within a sentence."""
        simple = isinstance(value, Fraction) and value.denominator <= 100 and 100 % value.denominator
        text = self._figure(str(value) if simple else f"{float(value) + 0:.15g}")
        return self._INLINE.format(text) if inline else text

    def items(self, lines: Sequence[str]) -> str:
        return "\n".join(
            textwrap.fill(self.prose(line), 110, initial_indent="  - ", subsequent_indent="    ")
            for line in lines
        )

    def display(self, parts: Sequence[str]) -> str:
        lines = [""]
        for part in parts:
            lines[-1:] = (
                [lines[-1], f"    {part}"]
                if len(lines[-1]) + len(part) > 100
                else [f"{lines[-1] or ' '} {part}"]
            )
        return "\n".join(["", *lines, ""])

    def inequality(self, terms: Sum, products: dict[str, float], bound: Fraction, fold: bool) -> str:
        """Terms of equal weight share a bracket. With `fold`, one stands for those that symmetry gives."""
        orders = symmetries(terms, self._labels) if fold and len(terms) >= _FOLDED_FROM else []
        sizes = orbits(terms, orders) if len(orders) > 1 else dict.fromkeys(terms, 1)
        groups: dict[float, list[str]] = {}
        for term in sorted(sizes, key=_reading_order):
            groups.setdefault(terms[term], []).append(self._folded(self._term(term), sizes[term], orders))
        for name, weight in products.items():
            groups.setdefault(weight, []).append(self._name(name))
        parts: list[str] = []
        for weight, names in sorted(groups.items(), reverse=True):
            sign = "- " if weight < 0 else "+ " if parts else ""
            if abs(weight) == 1:
                parts += [sign + names[0], *(("- " if weight < 0 else "+ ") + name for name in names[1:])]
            else:
                inside = "\0+ ".join(names)
                inside = self._BRACKETS.format(inside) if len(names) > 1 else inside
                parts += f"{sign}{self.number(abs(weight))} {inside}".split("\0")
        return self.display([*(parts or ["0"]), f"{self._AT_MOST} {self.number(bound)}"])

    def legend(self) -> list[str]:
        return sorted(self._legend, key=lambda line: " lists " not in line)

    def _explain(self, symbol: str, meaning: str) -> None:
        self._legend[f"{self._INLINE.format(symbol)} {self.prose(meaning)}."] = None

    def _folded(self, text: str, size: int, orders: Sequence[Order]) -> str:
        if size == 1:
            return text
        moves = " or ".join(str(tuple(self._parties[n] for n in order)) for order in generators(orders))
        meaning = (
            f"adds the distinct images of a term under reordering {self._parties} as {moves}, repeatedly"
        )
        self._explain(self._FOLDED.format(self._DOTS), meaning)
        return self._FOLDED.format(text)

    def _term(self, term: Term) -> str:
        asked = [(k, factor) for k, factor in enumerate(term) if factor.input is not None]
        if is_correlator(term) and len(term) <= len(string.ascii_uppercase):
            return self._correlator(asked)
        gap = self._GAP if self._network.separator else ""
        text = gap.join(
            self._outcome(factor, labels) for factor, labels in zip(term, self._labels, strict=True)
        )
        names = ", ".join(map(str, self._parties))
        listing = f"the outcomes of parties {names}" + ", then their inputs" * self._network.has_inputs
        if self._network.has_inputs:
            inputs = [self._symbol("*") if factor.input is None else str(factor.input) for factor in term]
            text += "|" + (self._GAP if max(self._network.inputs) > 10 else "").join(inputs)
        if any(factor.signed for factor in term):
            self._explain(
                self._ANGLES.format(self._DOTS),
                f"lists {listing}, and counts each round by the product of its signs",
            )
            return self._ANGLES.format(text)
        self._explain(f"p({self._DOTS})", f"lists {listing}")
        return f"p({text})"

    def _correlator(self, asked: list[tuple[int, Factor]]) -> str:
        letters = []
        for k, factor in asked:
            letter, party = string.ascii_uppercase[k], self._parties[k]
            plain = letter + "'" * max(SIGNS.index(factor.values) - 1, 0)
            several = self._network.inputs[party - 1] > 1
            letters.append(self._INDEXED.format(plain, str(factor.input)) if several else plain)
            whose = f"party {party}" + " at input x" * several
            meaning = f"is +1 if {whose} gives {_listed(factor, self._labels[k], 1)}, and otherwise -1"
            self._explain(self._INDEXED.format(plain, "x") if several else plain, meaning)
        return self._ANGLES.format(" ".join(letters))

    def _outcome(self, factor: Factor, labels: Sequence[str]) -> str:
        if factor.input is None:
            symbol, meaning = "*", "is any outcome"
        elif factor.values.count(0) == len(labels) - 1:
            return self._label(labels[factor.values.index(1)])
        else:
            plus, minus = (_listed(factor, labels, sign) for sign in (1, -1))
            meaning = f"is {plus}, with sign +, or {minus}, with sign -" if minus else f"is {plus}"
            free = [s for s in ("~^%" if minus else "#@") if s not in self._symbols.values()]
            spare = free[0] if free else f"({len(self._symbols)})"
            symbol = self._symbols.setdefault(meaning, spare)
        self._explain(self._symbol(symbol), meaning)
        return self._symbol(symbol)

    def _label(self, label: str) -> str:
        return label

    def _symbol(self, symbol: str) -> str:
        return symbol

    def _name(self, name: str) -> str:
        return name

    def _figure(self, text: str) -> str:
        return text


class Latex(Text):
    """Needs only amsmath."""

    _ANGLES, _BRACKETS = r"\langle {}\rangle", r"\bigl[{}\bigr]"
    _FOLDED, _AT_MOST = r"S\bigl[{}\bigr]", r"\le"
    _INLINE, _GAP, _DOTS, _INDEXED = "${}$", r"\,", r"\cdots", "{}_{{{}}}"

    def prose(self, text: str) -> str:
        return as_latex(text)

    def items(self, lines: Sequence[str]) -> str:
        return "\n".join(
            [r"\begin{itemize}", *(rf"\item {self.prose(line)}" for line in lines), r"\end{itemize}"]
        )

    def display(self, parts: Sequence[str]) -> str:
        widths = itertools.accumulate(len(re.sub(r"\\[a-z]+|[{}_]", "", part)) + 3 for part in parts)
        rows = itertools.groupby(zip(parts, widths, strict=True), key=lambda pair: pair[1] // 56)
        body = " \\\\\n&".join(" ".join(part for part, _ in row) for _, row in rows)
        return f"{{\\allowdisplaybreaks\\begin{{align*}}\n&{body}\n\\end{{align*}}}}"

    def _label(self, label: str) -> str:
        # In braces, a sign is a symbol and not an operation.
        return r"\mathrm{" + re.sub(r"[+-]", r"{\g<0>}", label) + "}"

    def _symbol(self, symbol: str) -> str:
        return _SYMBOLS.get(symbol, symbol)

    def _name(self, name: str) -> str:
        return rf"\text{{{self.prose(name)}}}"

    def _figure(self, text: str) -> str:
        text = re.sub(r"e\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", text).removeprefix(r"1\times ")
        return re.sub(r"(\d+)/(\d+)", r"\\tfrac{\1}{\2}", text)


def as_latex(text: str) -> str:
    """Text stays text, and what TeX's plain fonts lack is named by its code."""
    return re.sub(r"-(?=-)|[\\^~<>|&%$#_{}\[]|[^ -~\n]", _escaped, text)


def _escaped(match: re.Match[str]) -> str:
    character = match[0]
    if character in _ESCAPES:
        return _ESCAPES[character]
    return (
        f"\\{character}"
        if " " <= character <= "~"
        else " "
        if character.isspace()
        else f"(U+{ord(character):04X})"
    )


def _listed(factor: Factor, labels: Sequence[str], value: int) -> str:
    return " or ".join(label for label, own in zip(labels, factor.values, strict=True) if own == value)


def _reading_order(term: Term) -> list[tuple[int, list[int]]]:
    return [
        (-1 if factor.input is None else factor.input, [-value for value in factor.values]) for factor in term
    ]
