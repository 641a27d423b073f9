"""How signatures are cut into bands, and how much agreement a candidate needs.

Of the miss rate at the threshold, banding may spend half and the signature filter a tenth. The rest is
margin, since the slots of the fast sketch are not quite independent.
"""

from math import exp, lgamma, log
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import Ints, Signatures
from neardup.model.errors import SketchError
from neardup.model.settings import Matching, Settings, Sketching
from neardup.sketch.kernel import kernel

BANDING_SHARE, FILTER_SHARE = 0.5, 0.1


class Banding(NamedTuple):
    """Two signatures are candidates if they agree in all the rows of any band."""

    bands: int
    rows: int

    @property
    def threshold(self) -> float:
        """About where the curve is steepest: (1/b) ** (1/r)."""
        return float((1 / self.bands) ** (1 / self.rows))

    def chance(self, similarity: float) -> float:
        """That a pair this similar becomes a candidate: 1 - (1 - s ** r) ** b."""
        return 1 - self.miss_rate(similarity)

    def miss_rate(self, similarity: float) -> float:
        if not 0 <= similarity <= 1:
            raise SketchError(f"a similarity is from 0 to 1, not {similarity}")
        return (1 - similarity**self.rows) ** self.bands

    def keys(self, signatures: Signatures) -> Ints:
        """One row of keys for each band, with a column for each signature."""
        return self.short_keys(signatures).astype(np.int64)

    def short_keys(self, signatures: Signatures) -> NDArray[np.int32]:
        return self._keys(signatures, np.int32)

    def wide_keys(self, signatures: Signatures) -> Ints:
        """With eight more bits. Among 20 million documents, the others meet by chance millions of times."""
        return self._keys(signatures, np.int64)

    def _keys(self, signatures: Signatures, kind: type) -> NDArray[Any]:
        keys: NDArray[Any] = np.empty((self.bands, len(signatures)), kind)
        slots = np.ascontiguousarray(signatures, np.uint16)
        kernel.band_keys(slots, slots.shape[1], self.bands, self.rows, keys)
        return keys


def choose_banding(
    threshold: float,
    size: int = Sketching.signature_size,
    miss_rate: float = BANDING_SHARE * Matching.miss_rate,
) -> Banding | None:
    """The most rows that miss no more at the threshold. None where it would take bands of one row."""
    bandings = (Banding(size // rows, rows) for rows in range(size, 1, -1))
    return next((each for each in bandings if each.miss_rate(threshold) <= miss_rate), None)


def least_agreement(
    threshold: float,
    size: int = Sketching.signature_size,
    miss_rate: float = FILTER_SHARE * Matching.miss_rate,
) -> int:
    """The number of equal slots that all but a few pairs at the threshold reach."""
    at_most = 0.0
    for equal in range(size if threshold < 1 else 0):
        ways = lgamma(size + 1) - lgamma(equal + 1) - lgamma(size - equal + 1)
        at_most += exp(ways + equal * log(threshold) + (size - equal) * log(1 - threshold))
        if at_most > miss_rate:
            return equal
    return size


class Criteria(NamedTuple):
    """What a pair must pass in order to match: a shared band, enough equal slots, and the threshold."""

    banding: Banding | None
    least_agreement: int
    threshold: float
    miss_rate: float  # that the banding may have

    @classmethod
    def of(cls, settings: Settings) -> "Criteria":
        matching, size = settings.matching, settings.sketching.signature_size
        threshold, rate = matching.threshold, BANDING_SHARE * matching.miss_rate
        given = Banding(matching.bands, matching.rows) if matching.bands and matching.rows else None
        least = least_agreement(threshold, size, FILTER_SHARE * matching.miss_rate)
        return cls(given or choose_banding(threshold, size, rate), least, threshold, rate)
