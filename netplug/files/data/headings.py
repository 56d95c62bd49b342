"""What one heading says that its column holds."""

from __future__ import annotations

import re
from string import ascii_lowercase
from typing import Literal, NamedTuple, TypeAlias

#: What a heading says the values are, or None if nothing does. A total is the rounds of a whole setting.
Kind: TypeAlias = Literal["count", "probability", "percent", "total"] | None

_VALUES: dict[str, Kind] = {
    "counts?|n|events|coincidences?( counts?)?|shots|occurrences": "count",
    "(n|num|raw|number of) (counts|events)": "count",
    "p|pr|probs?|probability|probabilities": "probability",
    "(p |prob |probability )?(in )?(%|percent|percentage)": "percent",
    "values?|freq|frequency|frequencies": None,
    "((n|num|number of|total) ?)?(shots|trials|rounds|samples)|(n ?)?tot(al)?( counts?| events)?": "total",
}
# These hold the values only if no column above does.
_LESSER_VALUES: dict[str, Kind] = {
    "((n|num|number of|raw) ?)?(counts?|cnts?|cts|coincs?|coincidences?|events|clicks|hits)": "count",
    "(coinc|event|click|photon) counts?|cc|number|num|tally|observed|size|n ?a ?b ?c? ?x ?y? ?z?": "count",
    "(rel|relative) freq(uency)?|proportion|fraction": "probability",
    "(joint )?prob(ability)?|p ?a ?b ?c? ?x ?y? ?z?": "probability",
}
_RUN = (
    "runs?|batch|file|filename|block|date|datetime|day|time|timestamp|session|dataset|repeat|repetition|rep"
)
_RUN += "|trial|job|experiment|series|scan|cycle|part|t|seed"
_ASIDE = "index|idx|id|unnamed|row|no|nr|round|shot|event|sample|pulse|bin|tag|timetag|ts|ticks?|ns|ps|us|ms"
_ASIDE += (
    "|seconds?|duration|delay|temp|temperature|notes?|comments?|remarks?|err|errors?|std|sigma|uncertainty"
)
_ASIDE += "|singles?|accidentals?|correlation|correlator|skip|ignore|counter|clock|sync|seq|operator"

_OUTCOME = {"outcome", "output", "out", "result"}
_INPUT = {"input", "in", "setting", "basis"}
_LESSER_OUTCOME = {"res", "bit", "answer", "click", "detector", "det", "spin", "port", "value", "o", "r"}
_LESSER_INPUT = {"angle", "theta", "phi", "phase", "choice", "question", "base", "bases", "axis", "set", "s"}
_LESSER_INPUT |= {"polarizer", "polariser", "analyzer", "analyser", "hwp", "observable", "direction", "inp"}
_EITHER = {"measurement", "meas", "pol", "polarization", "polarisation", "measured"}
_FILLER = {"party", "node", "station", "player", "qubit", "side", "of", "deg", "degree", "rad", "radian"}
_KNOWN = _OUTCOME | _INPUT | _LESSER_OUTCOME | _LESSER_INPUT | _EITHER | _FILLER
NAMES = {name: n for n, name in enumerate(ascii_lowercase[:13], 1)}
NAMES |= {"alice": 1, "bob": 2, "charlie": 3, "carol": 3, "dave": 4, "david": 4, "eve": 5, "frank": 6}
_INPUT_NAMES = {"x": 1, "y": 2, "z": 3, "alpha": 1, "beta": 2, "gamma": 3, "α": 1, "β": 2, "γ": 3}
_WORD = "|".join(sorted(_KNOWN, key=len, reverse=True))
_PARTY = "|".join([*NAMES, *_INPUT_NAMES])
_GLUED = re.compile(f"({_WORD})s?|({_WORD})({_PARTY})|({_PARTY})({_WORD})|(x)([a-f])")
_STRING = re.compile("(outcome|output|result|pattern|bitstring|bit string)s?( inputs?)?")
_CELL = re.compile(
    r"(?P<kind>n|coincidences?|coinc|counts?|cc?|probability|prob|pr?|freq|f)?[\s_]*[(\[{]?"
    r"(?P<outcome>[^(){}\[\]]+)[)\]}]?",
    re.IGNORECASE,
)
#: As in p(a,b|x,y), but not N(H,V), which is one outcome.
ARGUMENTS = re.compile(r"\b(p|n|pr|prob) ?\((a[ ,]*b|a_?[0-9]|a\b(?!,)|[xo])[\w\s,;|]*\)", re.IGNORECASE)
_OF_PARTY = re.compile(r"([A-Da-d])=?([0-9]+|[+-]1?) ?")


class Role(NamedTuple):
    """An outcome or an input, with None for what the heading leaves open."""

    is_input: bool | None
    party: int | None
    #: Whether the heading is too vague to compete with a plain one, as `angle A` is beside `x`.
    lesser: bool = False
    numbered: bool = False


def words(heading: str) -> list[str]:
    """Split `SettingA`, `alice_basis`, `Bob's result` or `x2`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|['’]s\b", " ", heading[:200])
    return re.findall(r"[^\W\d_]+|[0-9]{1,9}|%", spaced.lower())


def _spellings(heading: str) -> tuple[str, ...]:
    """With and without the breaks at capitals, since letter case may be arbitrary."""
    bare = re.sub(r"(?i)\s*\(\d+ ?s\)$|(?<=s) \[1\]$", "", ARGUMENTS.sub(r"\1", heading[:200]))
    return " ".join(words(bare.lower())), " ".join(words(bare))


def value_kind(heading: str, lesser: bool = False) -> list[Kind]:
    """What values this heading announces: a list of one kind, or an empty one."""
    names, patterns = _spellings(heading), _LESSER_VALUES if lesser else _VALUES
    return [kind for pattern, kind in patterns.items() if any(re.fullmatch(pattern, n) for n in names)][:1]


def hints_at_values(heading: str) -> bool:
    """Whether a heading that is not understood, such as `counts in run 2`, could be that of the values."""
    hinted = re.search(r"\b(counts?|coinc\w*|prob\w*|freq\w*)\b", " ".join(words(heading)))
    return bool(hinted) and not value_kind(heading)


def may_be_total(heading: str) -> bool:
    """Whether a column of whole numbers may as well hold the rounds of a whole setting."""
    return heading.lower().strip() in ("n", "shots", "events") or value_kind(heading) == ["total"]


def is_string(heading: str) -> bool:
    """Whether the heading announces the outcomes of all parties in one cell."""
    return any(_STRING.fullmatch(name) or name in ("ab", "abc", "ab xy") for name in _spellings(heading))


def is_run(heading: str) -> bool:
    """Whether the column tells one run of the experiment from another."""
    return any(re.fullmatch(_RUN, word) for word in " ".join(_spellings(heading)).split())


def is_aside(heading: str) -> bool:
    """Whether the column is known to hold no outcome, input or count."""
    found = " ".join(_spellings(heading)).split()
    return not found or is_run(heading) or any(re.fullmatch(_ASIDE, word) for word in found)


def role(heading: str) -> Role | None:
    """Read `b`, `y`, `Bob`, `a2`, `x_2`, `party 2`, `SettingB` or `bob_result`."""
    plain, split = _spellings(heading)
    if plain in ("xy", "xz", "xyz"):
        return Role(True, None)
    if set(split.split()) & (_INPUT | _OUTCOME):
        plain, split = (re.sub(r" (index|idx|id|no|nr|number|label)\b", "", name) for name in (plain, split))
    if is_aside(split) or hints_at_values(heading):
        return None
    return _role(plain.split()) or _role(split.split())


def _role(found: list[str]) -> Role | None:
    parts: list[str] = []
    for word in found:
        glued = None if word in NAMES else _GLUED.fullmatch(word)
        parts += filter(None, glued.groups()) if glued else [word]
    said = _KNOWN.intersection(parts)
    is_input = bool(said & (_INPUT | _LESSER_INPUT))
    is_outcome = bool(said & _OUTCOME) or (bool(said & _LESSER_OUTCOME) and not is_input)
    lesser = bool(said - _FILLER) and not said & (_INPUT | _OUTCOME) and parts[0] != "s"
    rest = [word for word in parts if word not in said]
    numbers = {int(word) for word in rest if word.isdecimal()}
    letters = [word for word in rest if not word.isdecimal()]
    if numbers:
        if len(numbers) > 1 or len(letters) > 1 or rest[-1] in letters:
            return None
        is_input = is_input or letters in (["x"], ["i"])
        is_outcome, parties = is_outcome or (bool(letters) and not is_input), numbers
    elif all(word in NAMES or word in _INPUT_NAMES for word in letters):
        is_input = is_input or any(word in _INPUT_NAMES for word in letters)
        lesser = lesser or any(word in _INPUT_NAMES and word not in "xyz" for word in letters)
        parties = {NAMES[w] for w in letters if w in NAMES} or {_INPUT_NAMES[w] for w in letters}
    else:
        return None
    if len(parties) > 1 or (is_input and is_outcome) or not (parties or is_input or is_outcome):
        return None
    return Role(
        is_input if is_input or is_outcome else None, min(parties, default=None), lesser, bool(numbers)
    )


def detector(heading: str) -> list[tuple[int, str]]:
    """The ways to read `A0`, `Bob_V`, `a+` or `L3` as a party and one of its detectors, likeliest first."""
    parts = re.findall(r"[^\W\d_]+|[0-9]{1,9}|[+-]1?", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading[:200]))
    parts = [part for part in parts if part.lower() not in ("party", "detector", "det", "click", "ch")]
    if len(parts) == 3 and parts[0].lower() in ("a", "d", "p"):
        del parts[0]
    elif parts and len(parts[0]) == 2 and parts[0].isalpha():
        parts[:1] = parts[0][1] if len(parts) == 2 and parts[0][0] in "Dd" else parts[0]
    if len(parts) != 2 or is_aside(heading):
        return []
    pairs = [(parts[0].lower(), parts[1]), (parts[1].lower(), parts[0])]
    named = [(NAMES[party], name) for party, name in pairs if party in NAMES]
    return named + [(int(party), name) for party, name in pairs if party.isdecimal()]


def joint_outcome(heading: str) -> list[tuple[str, Kind]]:
    """The ways to read `N01`, `A0B1`, `P(+,-)` or `HV` as the outcome whose values the column holds."""
    match = _CELL.fullmatch(heading[:200])
    if not match:
        return []
    kinds: dict[str, Kind] = {"n": "count", "c": "count", "p": "probability"}
    outcome = re.sub(r"[\s,;_]+", " ", match["outcome"]).strip()
    if "".join(party for party, _ in _OF_PARTY.findall(outcome)).upper() in ("AB", "ABC", "ABCD"):
        outcome = _OF_PARTY.sub(r"\2 ", outcome).strip()
    return [(outcome, kinds.get((match["kind"] or " ")[0].lower())), (heading, None)]
