"""The inflation of the square with two copies of each source. docs/nested.md, step 4."""

import itertools

import numpy as np
from scipy import sparse

from ...common.arrays import Array, Sparse

SIDES = 4
#: Each side alone, and with the next.
GROUPS = [tuple((first + j) % SIDES for j in range(size)) for size in (1, 2) for first in range(SIDES)]
# Bit 4 s + 2 i + j of a string is the answer of side s to copy i of source s and copy j of source s + 1.
_COPIES = list(itertools.product(range(SIDES), (0, 1), (0, 1)))
_SWAPS = list(itertools.product((0, 1), repeat=SIDES))


def _read(strings: Array, bits: list[int]) -> Array:
    """The shorter strings made of these bits."""
    table = (np.arange(2**8)[:, None] >> np.arange(8)) & 1
    places = np.zeros(len(_COPIES), dtype=np.intp)
    places[bits] = 2 ** np.arange(len(bits))
    return np.asarray((table @ places[:8])[strings & 255] + (table @ places[8:])[strings >> 8])


def _moved(swap: tuple[int, ...]) -> list[int]:
    return [4 * s + 2 * (i ^ swap[s]) + (j ^ swap[(s + 1) % SIDES]) for s, i, j in _COPIES]


class Square:
    """A variable is the probability of an orbit of strings under swaps. `orbits` has the least of each.

    An event's row holds the share of each orbit that lies in it, which is a multiple of 1/16 and so exact.
    """

    def __init__(self) -> None:
        strings = np.arange(2 ** len(_COPIES))
        for swap in np.eye(SIDES, dtype=int).tolist():
            moved = _read(np.arange(2 ** len(_COPIES)), _moved(tuple(swap)))
            strings = np.minimum(strings, strings[moved])
        self.orbits = np.unique(strings)
        self._images = np.stack([_read(self.orbits, _moved(swap)) for swap in _SWAPS], axis=1)

    def original(self) -> Sparse:
        """Row b: the four bits on copies 0 are those of the number b."""
        return self._shares(_read(self._images, [4 * s for s in range(SIDES)]), 2**SIDES, True)

    def apart(self, group: tuple[int, ...]) -> tuple[Array, Sparse, Sparse]:
        """The strings τ of the bits T that share no source with a group of sides on copies 0.

        With them come the rows of "the group's bits are all 1, and T = τ", and those of "T = τ".
        Of strings that a swap of other sources maps to each other, only the least is kept.
        """
        used = {(s + end) % SIDES for s in group for end in (0, 1)}
        far = [
            bit
            for bit, (s, i, j) in enumerate(_COPIES)
            if (i or s not in used) and (j or (s + 1) % SIDES not in used)
        ]
        strings = np.arange(2 ** len(far))
        swaps = [_moved(swap) for swap in _SWAPS if not any(swap[m] for m in used)]
        kept = np.unique(np.min([_read(strings, [far.index(m[b]) for b in far]) for m in swaps], axis=0))
        seen, own = _read(self._images, far), sum(1 << 4 * s for s in group)
        both, alone = (self._shares(seen, len(strings), among) for among in (self._images & own == own, True))
        return kept, both[kept], alone[kept]

    def _shares(self, rows: Array, size: int, among: Array | bool) -> Sparse:
        columns, images = np.nonzero(np.broadcast_to(among, rows.shape))
        shares = np.full(len(columns), 1 / len(_SWAPS))
        return sparse.csr_array((shares, (rows[columns, images], columns)), (size, len(self.orbits)))
