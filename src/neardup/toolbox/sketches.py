"""Three sketches of a set, with one interface."""

import struct
from collections.abc import Callable, Iterable, Sequence
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np

from neardup.model.arrays import NO_HASHES, Hashes, Ragged, find, run_starts
from neardup.model.errors import SketchError
from neardup.model.settings import Sketching
from neardup.sketch.minhash import minima
from neardup.sketch.twin import EMPTY
from neardup.toolbox.elements import Element, checked, hashes_of

Function = Callable[[Any], int]

MAGIC, FORMAT_VERSION = b"ndsk", 1
HEADER = struct.Struct("<4sBB2xII")  # magic, version, kind, size, seed
LARGEST_SIZE = 2**15 - 1
OWN_FUNCTIONS = 3


def check_size_and_seed(size: int, seed: int) -> None:
    if not isinstance(size, Integral) or not 1 <= size <= LARGEST_SIZE:
        raise SketchError(f"size must be a whole number from 1 to {LARGEST_SIZE:,}, not {size!r}")
    if not isinstance(seed, Integral) or not 0 <= seed < 2**32:
        raise SketchError(f"seed must be a whole number from 0 to 2**32 - 1, not {seed!r}")


class Sketch:
    """A summary of a set, from which its similarity to another is estimated."""

    name: ClassVar[str]
    size: int
    seed: int
    _kind: int
    _values: Hashes

    def __init__(
        self, elements: Iterable[Element] = (), *, size: int = Sketching.signature_size, seed: int = 0
    ) -> None:
        check_size_and_seed(size, seed)
        self.size, self.seed = int(size), int(seed)
        self._values = self._of(NO_HASHES)
        self.update(elements)

    @property
    def signature(self) -> tuple[int, ...]:
        return tuple(self._values.tolist())

    def update(self, elements: Iterable[Element]) -> Self:
        """Add these to the set. If one is refused, none is added."""
        values = self._values
        for hashes in hashes_of(elements, self.seed):
            values = self._united(values, self._of(hashes))
        self._values = values
        return self

    def update_hashes(self, hashes: Hashes) -> Self:
        """For elements that are well-mixed 64-bit hashes already."""
        self._values = self._united(self._values, self._of(np.ascontiguousarray(hashes, np.uint64)))
        return self

    def merge(self, other: Self) -> Self:
        """Become the sketch of the union."""
        self._values = self._united(self._values, self._fitting(other))
        return self

    def similarity(self, other: Self) -> float:
        """The estimate of the Jaccard index."""
        return float(np.mean(self._values == self._fitting(other)))

    def to_bytes(self) -> bytes:
        header = HEADER.pack(MAGIC, FORMAT_VERSION, self._kind, self.size, self.seed)
        return header + self._values.astype("<u8").tobytes()

    @classmethod
    def from_bytes(cls, data: bytes, *, functions: Sequence[Function] | None = None) -> Self:
        """A sketch that was made with `functions` needs them again."""
        if len(data) < HEADER.size or len(data) % 8 or data[:4] != MAGIC:
            raise SketchError("these bytes are not a sketch")
        _, version, kind, size, seed = HEADER.unpack_from(data)
        if version > FORMAT_VERSION or kind > OWN_FUNCTIONS:
            raise SketchError("the sketch has a newer format; upgrade neardup to use it")
        if (kind == OWN_FUNCTIONS) != (functions is not None):
            raise SketchError("give functions if, and only if, the sketch was made with them")
        sketch = ClassicMinHash(functions=functions) if functions else KINDS[kind](size=size, seed=seed)
        if not isinstance(sketch, cls):
            raise SketchError(f"these bytes hold a {type(sketch).__name__}, not a {cls.__name__}")
        values = np.frombuffer(data, "<u8", offset=HEADER.size).astype(np.uint64)
        if (
            sketch.size != size
            or len(values) > size
            or (len(values) < size and not isinstance(sketch, BottomK))
        ):
            raise SketchError("the sketch is cut short, or has another size than its header says")
        sketch._values = values
        return sketch

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sketch) and self.to_bytes() == other.to_bytes()

    def __repr__(self) -> str:
        return f"{type(self).__name__}(size={self.size}, seed={self.seed})"

    def _of(self, hashes: Hashes) -> Hashes:
        raise NotImplementedError

    def _united(self, a: Hashes, b: Hashes) -> Hashes:
        return np.minimum(a, b)

    def _fitting(self, other: Self) -> Hashes:
        if type(other) is not type(self) or (other.size, other.seed) != (self.size, self.seed):
            raise SketchError(f"{self!r} and {other!r} do not fit: they need the same kind, size and seed")
        return other._values


class FastMinHash(Sketch):
    """The sketch that a scan uses. It costs about one hash an element, whatever its size."""

    name, _kind = "fast", 0

    def _of(self, hashes: Hashes) -> Hashes:
        return np.asarray(minima(Ragged.single(hashes), self.size, "fast")[0])


class ClassicMinHash(Sketch):
    """The least value of each of `size` functions (ax + b) mod p, or of the caller's own `functions`.

    Those get the elements as they are, and return integers from 0 to 2**64 - 2.
    """

    name, _kind = "classic", 1

    def __init__(
        self,
        elements: Iterable[Any] = (),
        *,
        size: int = Sketching.signature_size,
        seed: int = 0,
        functions: Sequence[Function] | None = None,
    ) -> None:
        self.functions = None if functions is None else tuple(functions)
        if self.functions is not None:
            size, self._kind = len(self.functions), OWN_FUNCTIONS
        super().__init__(elements, size=size, seed=seed)

    @classmethod
    def of_matrix(cls, rows: Iterable[Sequence[int]], **options: Any) -> list[Self]:
        """A sketch for each column of a 0-1 matrix, whose elements are the numbers of its rows, from 0.

        The rows are gone through once, and each is hashed once. The options are those of the constructor.
        """
        slots = np.empty((0, 0), np.uint64)
        for number, row in enumerate(map(np.asarray, np.asarray(rows) if hasattr(rows, "columns") else rows)):
            own = cls([number], **options)._values
            slots = slots if number else np.full((row.size, len(own)), EMPTY)
            if row.shape != slots.shape[:1] or not np.isin(row, (0, 1)).all():
                raise SketchError(f"row {number} of the matrix is not {len(slots)} zeros and ones")
            slots[row == 1] = np.minimum(slots[row == 1], own)
        sketches = [cls(**options) for _ in slots]
        for sketch, values in zip(sketches, slots, strict=True):
            sketch._values = values
        return sketches

    def update(self, elements: Iterable[Any]) -> Self:
        if self.functions is None:
            return super().update(elements)
        listed = list(checked(elements))
        least = [min(map(function, listed), default=int(EMPTY)) for function in self.functions]
        if not all(isinstance(each, Integral) and 0 <= each <= int(EMPTY) for each in least):
            raise SketchError("the functions must return integers from 0 to 2**64 - 2")
        self._values = np.minimum(self._values, np.array(least, np.uint64))
        return self

    def _of(self, hashes: Hashes) -> Hashes:
        return np.asarray(minima(Ragged.single(hashes), self.size, "classic")[0])

    def _fitting(self, other: Self) -> Hashes:
        if getattr(other, "functions", self.functions) != self.functions:
            raise SketchError("the sketches do not fit: they were made with different functions")
        return super()._fitting(other)


class BottomK(Sketch):
    """The `size` least values of one hash function. For sets smaller than that, it is exact."""

    name, _kind = "bottom-k", 2

    def similarity(self, other: Self) -> float:
        """The share of the union's least values that both have."""
        union = self._united(self._values, theirs := self._fitting(other))
        return float(np.mean(find(self._values, union)[1] & find(theirs, union)[1])) if len(union) else 1.0

    def _of(self, hashes: Hashes) -> Hashes:
        ordered = np.sort(hashes)
        return ordered[run_starts(ordered)][: self.size].copy()

    def _united(self, a: Hashes, b: Hashes) -> Hashes:
        return self._of(np.concatenate((a, b)))


KINDS: tuple[type[Sketch], ...] = (FastMinHash, ClassicMinHash, BottomK)
