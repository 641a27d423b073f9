"""Winnowing (Schleimer, Wilkerson and Aiken, 2003): a few fingerprints that every long run must share."""

import numpy as np

from neardup.model.arrays import NO_HASHES, Hashes, Ints, bounds_of
from neardup.sketch.kernel import kernel


def grams(words: Hashes, size: int) -> Hashes:
    """A hash of each `size` words in a row. Fewer words give none."""
    if len(words) < size:
        return NO_HASHES
    hashes = words.copy()
    kernel.shingle(hashes, bounds_of([len(words)]), size)
    return hashes[: len(words) - size + 1]


def winnow(hashes: Hashes, window: int) -> Ints:
    """For each window, the place of its fingerprint. Equal windows choose alike."""
    chosen = np.empty(max(0, len(hashes) - window + 1), np.int64)
    kernel.winnow(hashes, window, chosen)
    return chosen
