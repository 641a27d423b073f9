"""How signatures are cut into bands, and how much agreement a candidate needs.

The promise is a miss rate under 1 in 1,000 at the threshold. Banding may spend half of that and the
signature filter a tenth; the rest is margin, since the slots of the sketch are not quite independent.
"""

from math import comb
from typing import NamedTuple

import numpy as np

from neardup.arrays import Ints, Signatures
from neardup.sketch.minhash import SIGNATURE_SIZE
from neardup.sketch.twin import GOLDEN, SHINGLE_BASE

BANDING_MISS_RATE = 0.0005
FILTER_MISS_RATE = 0.0001
KEY_BITS = 31


class Banding(NamedTuple):
    bands: int
    rows: int

    def miss_rate(self, similarity: float) -> float:
        return (1 - similarity**self.rows) ** self.bands

    def keys(self, signatures: Signatures) -> Ints:
        """One row of keys for each band, with a column for each signature."""
        slots = signatures[:, : self.bands * self.rows].reshape(-1, self.bands, self.rows)
        weights = np.multiply.accumulate(np.full(self.rows, SHINGLE_BASE)) * GOLDEN
        sums = np.einsum("sbr,r->bs", slots, weights, dtype=np.uint64, order="C")
        keys: Ints = (sums >> (64 - KEY_BITS)).astype(np.int64)
        return keys


def choose_banding(threshold: float) -> Banding | None:
    """The most selective banding that keeps the promise. None where only one-row bands would."""
    bandings = (Banding(SIGNATURE_SIZE // rows, rows) for rows in range(SIGNATURE_SIZE, 1, -1))
    return next((each for each in bandings if each.miss_rate(threshold) <= BANDING_MISS_RATE), None)


def least_agreement(threshold: float) -> int:
    """The number of equal slots that all but a few pairs at the threshold reach."""
    at_most = 0.0
    for equal in range(SIGNATURE_SIZE):
        at_most += (
            comb(SIGNATURE_SIZE, equal) * threshold**equal * (1 - threshold) ** (SIGNATURE_SIZE - equal)
        )
        if at_most > FILTER_MISS_RATE:
            return equal
    return SIGNATURE_SIZE
