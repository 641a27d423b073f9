"""Pairs with their similarities, and the sides that say which two documents may be a pair."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from neardup.model.arrays import (
    NO_INTS,
    Flags,
    Floats,
    Ints,
    find,
    pack,
    ranges,
    run_bounds,
    run_starts,
    unpack,
)

ANY_SIDE = -2  # two documents may match unless they have the same side, other than this one
ABSENT = -3  # in the store, but not in this scan


def may_match(side_a: Any, side_b: Any) -> Any:
    """For two sides, or two arrays of them."""
    return (side_a != side_b) | (side_a == ANY_SIDE)


def pair_keys(a: Ints, b: Ints) -> Ints:
    """One number for each pair, whichever way round it is given. `unpack` gives it back, the lower first."""
    return pack(np.minimum(a, b), np.maximum(a, b))


class Pairs(NamedTuple):
    """Of contents, or of documents."""

    a: Ints
    b: Ints
    similarity: Floats

    @classmethod
    def joined(cls, parts: Iterable["Pairs"]) -> "Pairs":
        return cls(*map(np.concatenate, zip((NO_INTS, NO_INTS, np.empty(0)), *parts, strict=True)))

    @classmethod
    def of_rows(cls, rows: Sequence[tuple[int, int, float]]) -> "Pairs":
        return cls.joined([cls(*map(np.array, zip(*rows, strict=True)))] if rows else [])

    def rows(self) -> Iterator[tuple[int, int, float]]:
        return zip(self.a.tolist(), self.b.tolist(), self.similarity.tolist(), strict=True)

    def where(self, chosen: Flags | Ints | slice) -> "Pairs":
        return Pairs(self.a[chosen], self.b[chosen], self.similarity[chosen])

    def at_least(self, threshold: float) -> "Pairs":
        return self.where(self.similarity >= threshold)


class PairTable(NamedTuple):
    """Pairs in a form in which they can be looked up."""

    keys: Ints  # sorted and distinct
    similarities: Floats

    @classmethod
    def of(cls, *parts: Pairs) -> "PairTable":
        a, b, similarities = Pairs.joined(parts)
        order = np.argsort(keys := pair_keys(a, b), kind="stable")
        order = order[run_starts(keys[order])]
        return cls(keys[order], similarities[order])

    def pairs(self) -> Pairs:
        return Pairs(*unpack(self.keys), self.similarities)

    def look_up(self, a: Ints, b: Ints) -> Floats:
        """NaN for the pairs that it lacks."""
        similarities, (places, found) = np.full(len(a), np.nan), find(self.keys, pair_keys(a, b))
        similarities[found] = self.similarities[places[found]]
        return similarities


class Sides(NamedTuple):
    """The side of each content: `values[i]` holds from the id `starts[i]` on. Most scans need only a few."""

    starts: Ints
    values: Ints

    @property
    def end(self) -> int:
        """No content has this id, or a higher one."""
        return int(self.starts[-1])

    def of(self, ids: Ints) -> Ints:
        return self.values[np.searchsorted(self.starts, ids, "right") - 1]

    def ids(self) -> Ints:
        """Of all that are not absent."""
        return ranges(self.starts[:-1], np.diff(self.starts) * (self.values[:-1] != ABSENT))

    def with_ids(self, ids: Ints, sides: Ints) -> "Sides":
        """The ids are distinct."""
        ids, order = unpack(np.sort(pack(ids, np.arange(len(ids)))))
        runs = run_bounds(ids - np.arange(len(ids)), sides := sides[order])
        return self.with_ranges(ids[runs[:-1]], ids[runs[1:] - 1] + 1, sides[runs[:-1]])

    def with_ranges(self, starts: Ints, stops: Ints, sides: Ints) -> "Sides":
        """The ranges are in order, and do not overlap."""
        points = np.sort(np.concatenate((self.starts, starts, stops)))
        last = np.searchsorted(starts, points, "right")  # the range that each may lie in, counted from 1
        values = np.where(points < np.append(0, stops)[last], np.append(0, sides)[last], self.of(points))
        return Sides(points[changes := run_starts(values)], values[changes])


ALL_ABSENT = Sides(np.array([0]), np.array([ABSENT]))
