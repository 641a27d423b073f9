"""Many things of one kind as a few arrays, so that no Python runs for each of them."""

import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, AnyStr, Self

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import Flags, Ints, bounds_of, run_bounds

NAME_CODEC = (sys.getfilesystemencoding(), sys.getfilesystemencodeerrors())


@dataclass(frozen=True, slots=True)
class Strings:
    """Strings of bytes in one buffer: string i is `data[bounds[i]:bounds[i + 1]]`."""

    data: bytes
    bounds: Ints

    @classmethod
    def of(cls, strings: Sequence[bytes]) -> Self:
        return cls(b"".join(strings), bounds_of(lengths_of(strings)))

    @classmethod
    def of_names(cls, names: Sequence[str]) -> Self:
        """As `os.fsencode` gives them."""
        return cls.of_texts(names) if all(map(str.isascii, names)) else cls.of(list(map(os.fsencode, names)))

    @classmethod
    def of_texts(cls, texts: Sequence[str]) -> Self:
        if (joined := "".join(texts)).isascii():
            return cls(joined.encode(), bounds_of(lengths_of(texts)))
        return cls.of([each.encode(errors="surrogatepass") for each in texts])

    @classmethod
    def empty(cls, count: int) -> Self:
        return cls(b"", np.zeros(count + 1, np.int64))

    @property
    def lengths(self) -> Ints:
        return np.diff(self.bounds)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, rows: Ints | Flags | slice) -> "Strings":
        starts, stops = self.bounds[:-1][rows], self.bounds[1:][rows]
        if not self.data or not len(starts):
            return Strings.empty(len(starts))
        bounds = bounds_of(stops - starts)
        if isinstance(rows, slice) and rows.step is None:
            return Strings(self.data[starts[0] : stops[-1]], bounds)
        runs = run_bounds(starts - bounds[:-1])  # neighbours are copied together
        return Strings(b"".join(_cut(self.data, starts[runs[:-1]], stops[runs[1:] - 1])), bounds)

    def item(self, row: int) -> bytes:
        return self.data[self.bounds[row] : self.bounds[row + 1]]

    def tolist(self) -> list[bytes]:
        return _cut(self.data, self.bounds[:-1], self.bounds[1:]) if self.data else [b""] * len(self)

    def names(self) -> list[str]:
        """As `os.fsdecode` gives them."""
        if self.data.isascii():
            return _cut(self.data.decode(), self.bounds[:-1], self.bounds[1:])
        return [each.decode(*NAME_CODEC) for each in self.tolist()]


Column = NDArray[Any] | Strings
Rows = dict[str, Any]  # columns, by name


def lengths_of(items: Sequence[Any]) -> Ints:
    return np.fromiter(map(len, items), np.int64, len(items))


def _cut(text: AnyStr, starts: Ints, stops: Ints) -> list[AnyStr]:
    return list(map(text.__getitem__, map(slice, starts.tolist(), stops.tolist())))


def end_to_end(parts: Sequence[Any]) -> Any:
    """One column from several of a kind."""
    if len(parts) == 1:
        return parts[0]
    if not isinstance(parts[0], Strings):
        return np.concatenate(parts)
    if not (data := b"".join(part.data for part in parts)):
        return Strings.empty(sum(map(len, parts)))
    return Strings(data, bounds_of(np.concatenate([part.lengths for part in parts])))


@dataclass(frozen=True, eq=False)
class Columns:
    """The base of a class whose fields are columns of one length."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(end_to_end([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def columns(self) -> dict[str, Column]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def take(self, rows: Ints | Flags | slice) -> Self:
        return type(self)(*(column[rows] for column in self.columns().values()))

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))


def take(rows: Mapping[str, Column], chosen: Ints | Flags | slice) -> Rows:
    return {name: column[chosen] for name, column in rows.items()}
