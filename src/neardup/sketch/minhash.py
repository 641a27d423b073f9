"""MinHash signatures, of two kinds. `twin.sketch` describes the fast one."""

from functools import lru_cache

import numpy as np

from neardup.model import steps
from neardup.model.arrays import Bytes, Hashes, Ints, Ragged, Signatures
from neardup.model.settings import Sketching, SketchKind
from neardup.sketch.kernel import kernel
from neardup.sketch.twin import EMPTY, GOLDEN, mix

PRIME = np.uint64(2**32 - 5)  # under it, a * x + b fits in 64 bits


def minima(
    lists: Ragged, size: int = Sketching.signature_size, kind: SketchKind = Sketching.sketch
) -> Hashes:
    """A row of slots for each list. The elementwise minimum of two rows is the row of the union."""
    slots = np.empty((len(lists.bounds) - 1, size), np.uint64)
    if kind == "fast":
        kernel.sketch(lists.values, lists.bounds, size, slots)
    else:
        for row, hashes in zip(slots, lists.lists(), strict=True):
            row[:] = _classic_minima(hashes, size)
    return slots


def _classic_minima(hashes: Hashes, size: int) -> Hashes:
    """Slot i has the least (a[i] * x + b[i]) mod p. The family is fair only to x that are well mixed."""
    (a, b), least, step = _coefficients(size), np.full(size, EMPTY), steps.VALUES // size + 1
    elements = (hashes % PRIME)[:, None]
    for start in range(0, len(elements), step):
        values = elements[start : start + step] * a + b
        values -= values // PRIME * PRIME  # several times quicker than %
        np.minimum(least, values.min(axis=0), out=least)
    return least


@lru_cache(8)
def _coefficients(size: int) -> tuple[Hashes, Hashes]:
    a, b = mix(np.arange(1, 2 * size + 1, dtype=np.uint64) * GOLDEN).reshape(-1, 2).T
    return a % (PRIME - np.uint64(1)) + np.uint64(1), b % PRIME


def signatures_of(slots: Hashes) -> Signatures:
    """The stored form. Chance agreements in 16 bits can only add candidates."""
    return slots.astype("<u2")


def signatures_of_sets(sets: Ragged, sketching: Sketching) -> Signatures:
    """A few at a time, so that their slots stay in the processor's cache."""
    size = sketching.signature_size
    signatures = np.empty((len(sets.bounds) - 1, size), np.uint16)
    for some in steps.over(len(signatures), steps.VALUES // size + 1):
        bounds = sets.bounds[some.start : some.stop + 1]
        own = Ragged(sets.values[bounds[0] : bounds[-1]], bounds - bounds[0])
        signatures[some] = signatures_of(minima(own, size, sketching.sketch))
    return signatures


def abridge(signatures: Signatures) -> Bytes:
    """The form held in memory for comparing: 8 bits a slot."""
    return signatures.astype(np.uint8)


def agreements(abridged: Bytes, a: Ints, b: Ints) -> Ints:
    """In how many slots do rows a[i] and b[i] agree?"""
    counts = np.empty(len(a), np.int64)
    kernel.count_equal(abridged, abridged.shape[1], a, b, counts)
    return counts
