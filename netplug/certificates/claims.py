"""What a stored point says, beside what was found again. A weaker claim stands, and a stronger one falls."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..files.documents import number
from ..files.text import shown
from ..kernel.verdicts import Point

_FIGURE = r"([0-9]+(?:,[0-9]{3})*(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?)"


@dataclass(frozen=True)
class _Measure:
    """A number of a point. It may be off by `share` and `rounding`, as another machine rounds differently."""

    name: str
    more_is_stronger: bool
    #: How a reason quotes it, in what unit, and by what share its few digits may then be off.
    quoted: str
    unit: float = 1.0
    printing: float = 0.006
    share: float = 1e-6
    rounding: float = 0.0

    def allows(self, claimed: float, found: float | None, share: float = 0.0) -> bool:
        if found is None:
            return False
        room = (self.share + share) * abs(found) + self.rounding
        return claimed <= found + room if self.more_is_stronger else claimed >= found - room


_MEASURES = (
    _Measure("margin", True, f"violated by {_FIGURE}", rounding=1e-13),
    _Measure("p_value", False, f"p <= {_FIGURE}", share=1e-4),
    _Measure("confidence", True, f"{_FIGURE}% confidence", unit=0.01, printing=1e-12, share=0.0),
    _Measure("distance", False, f"at distance {_FIGURE}", printing=0.05, rounding=1e-14),
    _Measure("tolerated_stray", True, f"stray up to {_FIGURE}"),
    _Measure("shots_needed", False, f"about {_FIGURE} shots", share=0.1),
)


def supports(found: str, claimed: str) -> bool:
    return found == claimed or (found, claimed) == ("nonlocal", "conditional")


def overclaims(claim: Mapping[str, Any], found: Point, own_release: bool) -> Iterator[str]:
    """For a claim whose verdict holds. `own_release` worded it, so that its words can be checked too."""
    reason = claim.get("reason", "")
    for measure in _MEASURES:
        claimed, value = claim.get(measure.name), getattr(found, measure.name)
        truth = "none" if value is None else f"{value:.12g}"
        if claimed is not None and not measure.allows(number(claimed, measure.name), value):
            yield f"it claims the {measure.name} {claimed:.12g}, and the check gives {truth}"
        for quote in re.finditer(measure.quoted, reason):
            if not measure.allows(_value(quote[1]) * measure.unit, value, measure.printing):
                yield f"its reason says {shown(quote[0])}, and the check gives the {measure.name} {truth}"
    for name in ("confidence", *["shots_needed"] * own_release):
        if claim.get(name) is None and getattr(found, name) is not None:
            yield f"it leaves out the {name} that its verdict depends on"
    if found.certified:
        premise = "proved" if found.verdict == "nonlocal" else "assumed"
        allowed = [premise, "assumed"] if claim["verdict"] == "conditional" else [premise]
        if claim["premise"] not in allowed:
            yield f"it claims that the premise is {claim['premise']!s:.40}, and the check finds it {premise}"
    window = found.window and list(found.window)
    if claim.get("window") != window:
        claimed = claim.get("window") or "none"
        yield f"it claims the window {claimed!s:.60}, and the proof has {window or 'none'}"
    for assumption in found.assumptions:
        if assumption not in _texts(claim, "assumptions"):
            yield f"it leaves out the assumption that {assumption}"
    if own_release:
        for warning in found.warnings:
            if not any(_same_words(text, warning) for text in _texts(claim, "warnings")):
                yield f"it leaves out the warning that {warning}"
        if not _same_words(reason, found.reason):
            yield f"its reason is not the one that the check gives: {found.reason}"


def _texts(claim: Mapping[str, Any], key: str) -> list[str]:
    texts = claim.get(key, [])
    if not (isinstance(texts, list) and all(isinstance(text, str) for text in texts)):
        raise ValueError(f"{key} must be a list of texts")
    return texts


def _value(figure: str) -> float:
    return float(figure.replace(",", ""))


def _same_words(one: str, other: str) -> bool:
    """Equal, but for the last digit of their figures."""
    if one == other:
        return True
    ours, theirs = re.split(_FIGURE, one), re.split(_FIGURE, other)
    return ours[::2] == theirs[::2] and all(
        math.isclose(_value(a), _value(b), rel_tol=0.1 if len(a) + len(b) > 4 else 0, abs_tol=1e-13)
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )
