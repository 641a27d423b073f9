"""Locality-sensitive hashes for other distances than Jaccard's, with one interface."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from neardup.model import steps
from neardup.model.arrays import Floats, Hashes
from neardup.model.errors import SketchError
from neardup.model.settings import Sketching
from neardup.sketch.twin import EMPTY, GOLDEN, mix
from neardup.toolbox.elements import Element, hashes_of
from neardup.toolbox.families import Family
from neardup.toolbox.sketches import check_size_and_seed

SIZE = Sketching.signature_size


class Hasher(ABC):
    """`size` independent functions. A signature has the value of each, and `Banding.keys` takes many."""

    farthest: float  # the greatest distance

    def __init__(self, *, size: int = SIZE, seed: int = 0) -> None:
        check_size_and_seed(size, seed)
        self.size, self.seed = int(size), int(seed)

    @abstractmethod
    def signatures(self, items: Any) -> NDArray[Any]:
        """A row for each item."""

    def signature(self, item: Any) -> NDArray[Any]:
        return np.asarray(self.signatures([item])[0])

    def chance(self, distance: float) -> float:
        """That one function gives the same value for two items this far apart."""
        if not 0 <= distance <= self.farthest:
            raise SketchError(f"a distance is from 0 to {self.farthest:g}, not {distance}")
        return self._chance(distance / self.farthest)

    def distance(self, a: ArrayLike, b: ArrayLike) -> float:
        """The estimate from two signatures."""
        if np.shape(a) != (self.size,) or np.shape(b) != (self.size,):
            raise SketchError(f"a signature has {self.size} values, not {np.shape(a)} and {np.shape(b)}")
        return self.farthest * self._distance(float(np.mean(np.equal(a, b))))

    def family(self, near: float, far: float) -> Family:
        return Family(near, far, self.chance(near), self.chance(far))

    def _chance(self, distance: float) -> float:
        """In these two, the greatest distance is 1."""
        return 1 - distance

    def _distance(self, chance: float) -> float:
        return 1 - chance


class BitSampling(Hasher):
    """For the Hamming distance, the number of places that differ. Each function takes one place."""

    def __init__(self, dimensions: int, *, size: int = SIZE, seed: int = 0) -> None:
        super().__init__(size=size, seed=seed)
        self.farthest = self.dimensions = _checked_dimensions(dimensions)
        self._places = (_uniform(_seeds(seed, size), 0) * dimensions).astype(np.intp)

    def signatures(self, items: ArrayLike) -> NDArray[np.uint8]:
        rows = as_rows(items, self.dimensions)
        if not ((rows == 0) | (rows == 1)).all():
            raise SketchError("bits must be zeros and ones; numpy.unpackbits gives those of bytes")
        return rows[:, self._places].astype(np.uint8)


class RandomHyperplanes(Hasher):
    """For the cosine distance, 1 - cos (Charikar, 2002). Each function tells the side of one plane."""

    farthest = 2

    def __init__(self, dimensions: int, *, size: int = SIZE, seed: int = 0) -> None:
        super().__init__(size=size, seed=seed)
        self.dimensions = _checked_dimensions(dimensions)
        seeds = _seeds(self.seed, self.size * self.dimensions).reshape(self.size, -1)
        normal = np.sqrt(-2 * np.log(_uniform(seeds, 0))) * np.cos(2 * np.pi * _uniform(seeds, 1))
        self.normals: NDArray[np.float32] = normal.astype(np.float32)

    def signatures(self, items: ArrayLike) -> NDArray[np.uint8]:
        return (unit_rows(as_rows(items, self.dimensions)) @ self.normals.T > 0).view(np.uint8)

    def _chance(self, distance: float) -> float:
        return 1 - math.acos(1 - 2 * distance) / math.pi

    def _distance(self, chance: float) -> float:
        return (1 + math.cos(math.pi * chance)) / 2


class WeightedMinHash(Hasher):
    """For 1 - sum(min) / sum(max) of two lists of weights: Ioffe's consistent weighted sampling (2010).

    An item maps elements to weights, or is a vector, whose elements are its places.
    """

    farthest = 1

    def signatures(self, items: Iterable[Mapping[Element, float] | ArrayLike]) -> Hashes:
        return np.array(list(map(self._sample, items)), np.uint64).reshape(-1, self.size)

    def _sample(self, item: Any) -> Hashes:
        is_mapping = hasattr(item, "keys")
        weights = as_rows([[item[key] for key in list(item.keys())] if is_mapping else item])[0].astype(float)
        if not (np.isfinite(weights) & (weights >= 0)).all():
            raise SketchError("a weight must be a finite number that is not negative")
        elements = item.keys() if is_mapping else np.arange(len(weights))
        hashes = np.concatenate([np.empty(0, np.uint64), *hashes_of(elements, self.seed)])[weights > 0]
        logs, slots = np.log(weights[weights > 0])[:, None], np.arange(self.size)
        least, signature = np.full(self.size, np.inf), np.full(self.size, EMPTY)
        for some in steps.over(len(hashes), steps.VALUES // self.size + 1):
            seeds = mix(hashes[some, None] + slots.astype(np.uint64) * GOLDEN)
            r, c = (-np.log(_uniform(seeds, at) * _uniform(seeds, at + 1)) for at in (0, 2))  # Gamma(2, 1)
            t = np.floor(logs[some] / r + (beta := _uniform(seeds, 4)))
            best = (log_a := np.log(c) - r * (t - beta + 1)).argmin(axis=0), slots
            sample = mix(seeds[best] ^ t[best].astype(np.int64).view(np.uint64))
            signature, least = (
                np.where(log_a[best] < least, sample, signature),
                np.minimum(log_a[best], least),
            )
        return signature


def as_rows(items: ArrayLike, dimensions: int | None = None) -> NDArray[Any]:
    try:
        rows = np.asarray(items)
        rows = np.array(rows.tolist()) if rows.dtype == object else rows  # such as a column of arrays
    except ValueError as error:
        raise SketchError("the vectors must all have the same length") from error
    rows = rows.reshape(0, dimensions or 1) if rows.shape == (0,) else rows
    if rows.ndim != 2 or rows.dtype.kind not in "biuf":
        raise SketchError(f"vectors must be rows of real numbers, not {rows.dtype} of the shape {rows.shape}")
    if dimensions not in (None, rows.shape[1]):
        raise SketchError(f"a vector must have {dimensions} numbers, not {rows.shape[1]}")
    return rows


def scaled(rows: NDArray[Any]) -> Floats:
    """By powers of two, which is exact, so that no square is too large or too small."""
    values = rows.astype(np.float64)
    if rows.dtype.itemsize < values.dtype.itemsize:
        return values
    return np.asarray(np.ldexp(values, -np.frexp(np.abs(values).max(axis=1, initial=0))[1][:, None]))


def unit_rows(rows: NDArray[Any]) -> NDArray[np.float32]:
    """A row of zeros stays so."""
    unit = np.empty(rows.shape, np.float32)
    for some in steps.over(len(rows), steps.VALUES // max(1, rows.shape[1]) + 1):
        values = scaled(rows[some])
        lengths = np.sqrt(np.einsum("ij,ij->i", values, values))
        for row in np.flatnonzero(~np.isfinite(lengths))[:1]:
            raise SketchError(f"vector {some.start + row} holds NaN or an infinity")
        unit[some] = values / np.where(lengths, lengths, 1)[:, None]
    return unit


def _checked_dimensions(dimensions: int) -> int:
    if not isinstance(dimensions, Integral) or dimensions < 1:
        raise SketchError(f"dimensions must be a whole number from 1, not {dimensions!r}")
    return int(dimensions)


def _seeds(seed: int, count: int) -> Hashes:
    """Not NumPy's generators, whose numbers may change from one version to the next."""
    return mix(mix(np.array([seed], np.uint64) + GOLDEN) + np.arange(count, dtype=np.uint64) * GOLDEN)


def _uniform(seeds: Hashes, draw: int) -> Floats:
    """Between 0 and 1, and never either."""
    return np.asarray(((mix(seeds + np.uint64((draw + 1) * int(GOLDEN) % 2**64)) >> 12) + 0.5) / 2**52)
