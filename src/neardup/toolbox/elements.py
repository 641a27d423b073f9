"""Strings, bytes and integers as well-mixed 64-bit hashes."""

from collections.abc import Iterable, Iterator
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np
import xxhash

from neardup.model import steps
from neardup.model.arrays import Hashes
from neardup.model.errors import SketchError
from neardup.model.settings import Sketching
from neardup.sketch.folding import fold_exactly

Element = str | bytes | int

P1, P2, P3, P4, P5 = np.array(
    [0x9E3779B185EBCA87, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9, 0x85EBCA77C2B2AE63, 0x27D4EB2F165667C5],
    np.uint64,
)


def shingles(text: str, size: int = Sketching.shingle_size) -> set[str]:
    """The runs of so many words that a scan compares, spelt out."""
    words, size = fold_exactly(text).split(), Sketching(size).shingle_size
    return {" ".join(words[at : at + size]) for at in range(max(len(words) - size + 1, bool(words)))}


def checked(elements: Iterable[Any]) -> Iterable[Any]:
    if isinstance(elements, str | bytes) or not isinstance(elements, Iterable):
        raise SketchError(
            f"a sketch takes many elements, not one {type(elements).__name__}; put it in a list"
        )
    return elements


def hashes_of(elements: Iterable[Element], seed: int) -> Iterator[Hashes]:
    """In batches. As in a Python set, "a" and b"a" differ, and an integer is the same in any type."""
    if (
        isinstance(elements, np.ndarray)
        and elements.dtype.kind in "iu"
        and np.can_cast(elements.dtype, np.int64)
    ):
        yield _of_integers(elements.ravel().astype(np.int64), seed)
        return
    rest = iter(checked(elements))
    while some := list(islice(rest, steps.VALUES)):
        if set(map(type, some)) == {int} and min(some) >= -(2**63) and max(some) < 2**63:
            yield _of_integers(np.array(some, np.int64), seed)
        else:
            yield np.array([_hash(each, seed) for each in some], np.uint64)


def _hash(element: Element, seed: int) -> int:
    if isinstance(element, str):
        return xxhash.xxh3_64_intdigest(element.encode(errors="surrogatepass"), seed)
    if isinstance(element, bytes):
        return xxhash.xxh3_64_intdigest(element, seed ^ 1 << 63)
    if not isinstance(element, Integral):
        raise SketchError(f"an element must be a string, bytes or an integer, not {type(element).__name__}")
    number = int(element)
    length = max(8, (number if number >= 0 else ~number).bit_length() // 8 + 1)
    return xxhash.xxh64_intdigest(number.to_bytes(length, "little", signed=True), seed)


def _of_integers(numbers: Any, seed: int) -> Hashes:
    """XXH64 of each one's eight bytes."""
    hashes = _rotated(numbers.view(np.uint64) * P2, 31) * P1 ^ np.uint64((int(P5) + seed + 8) % 2**64)
    hashes = _rotated(hashes, 27) * P1 + P4
    hashes = (hashes ^ hashes >> 33) * P2
    hashes = (hashes ^ hashes >> 29) * P3
    return np.asarray(hashes ^ hashes >> 32, np.uint64)


def _rotated(values: Hashes, bits: int) -> Hashes:
    return np.asarray(values << bits | values >> 64 - bits, np.uint64)
