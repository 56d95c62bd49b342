"""The sets of copies that a large inflation's rows speak of, found without listing all sets.

A piece is a connected set of sources, with every party that has all its sources among them. Taking one
copy of each of these sources gives an injectable set, and every connected injectable set lies in one.
"""

from collections.abc import Iterator, Mapping, Sequence

from .copies import Copy, Members, parts_of
from .design import Design


def pieces(design: Design) -> Iterator[frozenset[int]]:
    """The pieces that leave some party a copy of all its sources, smallest first."""
    ports = [frozenset(design.network.ports[n - 1]) for n in design.parties]
    pending = list(dict.fromkeys(ports))
    seen = set(pending)
    for piece in pending:
        if any(all(design.levels[m - 1] > (m in piece) for m in own) for own in ports):
            yield piece
            larger = [piece | own for own in ports if own & piece and piece | own not in seen]
            pending += dict.fromkeys(larger)
            seen.update(larger)


def fed_by(copies: Sequence[Copy], chosen: Mapping[int, int]) -> Members:
    """The party copies that use only copy `chosen[m]` of each source m."""
    return tuple(c for c, copy in enumerate(copies) if copy.sources.items() <= chosen.items())


def factors(design: Design, copies: Sequence[Copy]) -> Iterator[tuple[Members, Members]]:
    """Each piece on the first copies, with all that shares no source copy with it."""
    for piece in pieces(design):
        rest = (c for c, copy in enumerate(copies) if all(copy.sources.get(m) != 1 for m in piece))
        yield fed_by(copies, dict.fromkeys(piece, 1)), tuple(rest)


def products(design: Design, copies: Sequence[Copy], kinds: Sequence[frozenset[int]]) -> Iterator[Members]:
    """Every way to place several of these pieces on separate source copies, up to symmetry."""

    def extend(members: Members, used: dict[int, int], start: int) -> Iterator[Members]:
        for k, piece in enumerate(kinds[start:], start):
            chosen = {m: used.get(m, 0) + 1 for m in piece}
            if all(number <= design.levels[m - 1] for m, number in chosen.items()):
                larger = tuple(sorted(members + fed_by(copies, chosen)))
                if members:
                    yield larger
                yield from extend(larger, used | chosen, k)

    return extend((), {}, 0)


def is_largest(copies: Sequence[Copy], members: Members) -> bool:
    """Whether any further copy would join two parts that use different copies of one source."""
    parts = parts_of(copies, members)
    for copy in (copy for c, copy in enumerate(copies) if c not in members):
        touched = [part for part in parts if any(copy.shares(copies[c]) for c in part)]
        joined = [copy, *(copies[c] for part in touched for c in part)]
        if not any(one.clashes(other) for one in joined for other in joined):
            return False
    return True
