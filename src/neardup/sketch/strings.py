"""Copying and sorting whole columns of strings."""

import os

import numpy as np

from neardup.model.arrays import Ints, bounds_of
from neardup.model.columns import Strings
from neardup.sketch.kernel import kernel


def pieces_of(data: bytes, starts: Ints, stops: Ints) -> Strings:
    starts, stops = np.ascontiguousarray(starts), np.ascontiguousarray(stops)
    return Strings(kernel.gather(data, starts, stops), bounds_of(stops - starts))


def side_by_side(*columns: tuple[Strings, Ints]) -> Strings:
    """String i is made of one from each column: the one that the column's rows[i] names."""
    shifts = bounds_of([len(strings.data) for strings, _ in columns]).tolist()
    starts, stops = (
        np.column_stack(
            [
                strings.bounds[rows + end] + shift
                for (strings, rows), shift in zip(columns, shifts, strict=False)
            ]
        )
        for end in (0, 1)
    )
    pieces = pieces_of(b"".join(strings.data for strings, _ in columns), starts.ravel(), stops.ravel())
    return Strings(pieces.data, pieces.bounds[:: len(columns)].copy())


def taken(strings: Strings, rows: Ints) -> Strings:
    """`strings[rows]`, for many rows that are not neighbours."""
    return pieces_of(strings.data, strings.bounds[rows], strings.bounds[rows + 1])


def folders_and_names(paths: Strings) -> tuple[Strings, Strings]:
    starts, stops = paths.bounds[:-1], paths.bounds[1:]
    # Back from each end, which looks at far fewer bytes than there are.
    data, last, rows = np.frombuffer(paths.data, np.uint8), stops - 1, np.flatnonzero(stops > starts)
    at, first = last[rows], starts[rows]
    while len(rows):
        if (ends := (data[at] == ord(os.sep)) | (at < first)).any():
            last[rows[ends]] = at[ends]
            rows, at, first = rows[~ends], at[~ends], first[~ends]
        at -= 1
    return (
        pieces_of(paths.data, starts, np.maximum(starts, last)),
        pieces_of(paths.data, np.maximum(starts, last + 1), stops),
    )


def sorted_order(strings: Strings) -> Ints:
    """By their bytes, which for UTF-8 is by their characters."""
    order = np.empty(len(strings), np.int64)
    kernel.sort_strings(strings.data, strings.bounds, order)
    return order
