"""MinHash signatures. `twin.sketch` describes the method."""

import numpy as np

from neardup.arrays import Bytes, Hashes, Ints, Ragged, Signatures
from neardup.sketch.kernel import kernel

SKETCH_KIND = "fast"
SIGNATURE_SIZE = 256


def minima(shingles: Ragged) -> Hashes:
    """A row of slots for each list. The elementwise minimum of two rows is the row of the union."""
    slots = np.empty((len(shingles.bounds) - 1, SIGNATURE_SIZE), np.uint64)
    kernel.sketch(shingles.values, shingles.bounds, SIGNATURE_SIZE, slots)
    return slots


def signatures_of(slots: Hashes) -> Signatures:
    """The stored form. Chance agreements in 16 bits can only add candidates."""
    return slots.astype("<u2")


def abridge(signatures: Signatures) -> Bytes:
    """The form held in memory for comparing: 8 bits a slot."""
    return signatures.astype(np.uint8)


def agreements(abridged: Bytes, a: Ints, b: Ints) -> Ints:
    """In how many slots do rows a[i] and b[i] agree?"""
    counts = np.empty(len(a), np.int64)
    kernel.count_equal(abridged, SIGNATURE_SIZE, a, b, counts)
    return counts
