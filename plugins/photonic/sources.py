"""One source. An emission is Σ a_n (c_n†)^photons on the vacuum; with `g2`, some rounds have two."""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.born import by_link

_BITS = 256


class Source(NamedTuple):
    """`amplitudes` need not be normalised."""

    amplitudes: tuple[complex, ...]
    photons: int = 1
    g2: float = 0.0

    def state(self, kept: Sequence[int]) -> Array:
        """The state on these of its links, as `by_link` gives it. A link holds 0, 1 or 2 emissions."""
        size, levels = len(self.amplitudes), 3 if self.g2 else 2
        amplitudes = (np.array(self.amplitudes) / max(map(abs, self.amplitudes))).tolist()
        twice = float(self._twice()[0])
        parts = []
        for emissions, chance in list(enumerate((1 - twice, twice), 1))[: levels - 1]:
            ket = np.zeros((levels,) * size, dtype=type(amplitudes[0]))
            for links, weight in self._terms(emissions):
                amplitude = math.sqrt(weight) * math.prod(amplitudes[k] for k in links)
                ket[tuple(map(links.count, range(size)))] = amplitude
            ket = np.moveaxis(ket, kept, range(len(kept))).reshape(levels ** len(kept), -1)
            parts.append(ket @ ket.conj().T * (chance / np.vdot(ket, ket).real))
        return by_link(sum(parts[1:], parts[0]), [levels] * len(kept))

    def pattern(self, kept: Sequence[int]) -> Array:
        """Where `state` has entries, from a stand-in in which nothing cancels or underflows."""
        generic = Source(tuple(float(a != 0) for a in self.amplitudes), self.photons, 0.25 * bool(self.g2))
        found: Array = generic.state(kept) != 0
        return found

    def unseen(self, efficiencies: Sequence[float]) -> tuple[Fraction, Fraction]:
        """Exact bounds on the chance that no photon is detected, given the efficiency behind each link."""
        shares = [Fraction(a.real) ** 2 + Fraction(a.imag) ** 2 for a in self.amplitudes]
        missed = [(1 - Fraction(efficiency)) ** self.photons for efficiency in efficiencies]

        def chance(emissions: int) -> Fraction:
            terms = {links: w * math.prod(shares[k] for k in links) for links, w in self._terms(emissions)}
            lost = sum(weight * math.prod(missed[k] for k in links) for links, weight in terms.items())
            return Fraction(lost, sum(terms.values()))

        once = chance(1)
        change = chance(2) - once if self.g2 else 0
        low, high = sorted(once + twice * change for twice in self._twice())
        return low, high

    def _terms(self, emissions: int) -> Iterator[tuple[tuple[int, ...], int]]:
        """The links that the emissions can take, with the weight that bunching gives each choice."""
        for links in itertools.combinations_with_replacement(range(len(self.amplitudes)), emissions):
            if emissions == 1:
                yield links, 1
            else:
                yield links, math.comb(2 * self.photons, self.photons) if links[0] == links[1] else 4

    def _twice(self) -> tuple[Fraction, Fraction]:
        """Bounds on the chance q of two emissions, from g2 = 2q / (1 + q)²."""
        g2 = Fraction(self.g2)
        if not g2:
            return g2, g2
        root = math.isqrt(math.floor((1 - 2 * g2) * 4**_BITS))
        return g2 / (1 - g2 + Fraction(root + 1, 2**_BITS)), g2 / (1 - g2 + Fraction(root, 2**_BITS))
