"""A picture's features, and the exact similarity of two pictures.

A view is the picture, or a part of it, under a grid. Its features are the cells whose brightness slopes both
across and down, each with the quadrant that it slopes to. Straight lines and edges give none, so pages with
one layout are told apart by their words. Two pictures' similarity is the Jaccard index of their best pair of
views, of which one is uncropped and may be mirrored or turned.
"""

import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup.model import steps
from neardup.model.arrays import Bytes, Floats, Ints, Ragged, bounds_of, ranges, slices
from neardup.sketch.kernel import kernel
from neardup.sketch.twin import mix

COARSE, FINE = 20, 44  # cells on a side. The fine grid is for pictures that are mostly plain.
LEAST_SLOPE = 0.75  # grey levels, of 255
# A cell is 0, or 1 + 2 * (brighter to the right) + (brighter below).
MIRRORED, TRANSPOSED = np.array([0, 3, 4, 1, 2], np.uint8), np.array([0, 1, 3, 2, 4], np.uint8)


class View(NamedTuple):
    cells: Bytes  # square
    is_uncropped: bool


def cells_of(corners: NDArray[np.float32]) -> Bytes:
    """From the brightness at the corners of the cells."""
    falling, rising = corners[1:, 1:] - corners[:-1, :-1], corners[:-1, 1:] - corners[1:, :-1]
    across, down = falling + rising, falling - rising
    slopes = np.minimum(abs(across), abs(down)) > LEAST_SLOPE
    return np.asarray((1 + 2 * (across > 0) + (down > 0)) * slopes, np.uint8)


def packed(views: Sequence[View]) -> bytes:
    """As the index holds them."""
    return zlib.compress(b"".join(bytes([len(cells), whole]) + cells.tobytes() for cells, whole in views))


def unpacked(data: bytes) -> Iterator[View]:
    data, at = zlib.decompress(data), 0
    while at < len(data):
        side = data[at]
        yield View(np.frombuffer(data, np.uint8, side * side, at + 2).reshape(side, side), bool(data[at + 1]))
        at += 2 + side * side


class ViewRows(NamedTuple):
    """Views under one grid, a row each. Those of picture i are `cells[bounds[i]:bounds[i + 1]]`."""

    cells: Bytes
    bounds: Ints

    @property
    def owners(self) -> Ints:
        return np.repeat(np.arange(len(self.bounds) - 1), np.diff(self.bounds))

    def features(self) -> Ragged:
        """As hashes, for the sketch."""
        rows, places = np.nonzero(self.cells)
        hashes = mix((8 * places + self.cells[rows, places]).astype(np.uint64))
        return Ragged(hashes, bounds_of(np.count_nonzero(self.cells, axis=1)))


def rows_of(pictures: Sequence[bytes]) -> Iterator[tuple[ViewRows, ViewRows]]:
    """For each grid: all the views as they are, and the uncropped ones in their eight orientations."""
    views = [list(unpacked(each)) for each in pictures]
    for side in (COARSE, FINE):
        own = [[view for view in each if len(view.cells) == side] for each in views]
        cells = np.array([view.cells for each in own for view in each], np.uint8).reshape(-1, side, side)
        bounds = bounds_of(list(map(len, own)))
        is_uncropped = np.array([view.is_uncropped for each in own for view in each], np.bool_)
        turned = [cells[is_uncropped]]
        for step in range(7):
            last = turned[-1]
            turned.append(TRANSPOSED[last.swapaxes(1, 2)] if step % 2 else MIRRORED[last[:, :, ::-1]])
        yield (
            ViewRows(cells.reshape(-1, side * side), bounds),
            ViewRows(np.stack(turned, axis=1).reshape(-1, side * side), 8 * bounds_of(is_uncropped)[bounds]),
        )


def compare(pictures: Sequence[bytes], a: Ints, b: Ints) -> Floats:
    """Three rows: the similarity of each pictures[a] and pictures[b], and each one's share in the other."""
    best = np.zeros((3, len(a)))
    for plain, turned in rows_of(pictures):
        # An empty cell must not equal an empty cell.
        rows = np.concatenate((plain.cells, np.where(turned.cells, turned.cells, 255).astype(np.uint8)))
        sizes = np.concatenate([np.count_nonzero(each.cells, axis=1) for each in (plain, turned)])
        for left, right, order in ((a, b, [0, 1, 2]), (b, a, [0, 2, 1])):
            counts, widths = np.diff(plain.bounds)[left], np.diff(turned.bounds)[right]
            for some in slices(counts * widths, steps.VIEW_PAIRS):
                pair = np.repeat(np.arange(some.start, some.stop), counts[some])
                x = np.repeat(ranges(plain.bounds[left[some]], counts[some]), widths[pair])
                y = len(plain.cells) + ranges(turned.bounds[right[pair]], widths[pair])
                pair, shared = np.repeat(pair, widths[pair]), np.empty(len(x), np.int64)
                kernel.count_equal(rows, rows.shape[1], x, y, shared)
                similarity, before = shared / (sizes[x] + sizes[y] - shared), best[0, pair]
                np.maximum.at(best[0], pair, similarity)
                won = (similarity == best[0, pair]) & (similarity > before)
                for row, own in zip(order[1:], (x, y), strict=True):
                    best[row, pair[won]] = shared[won] / sizes[own[won]]
    return best


def compare_two(a: bytes, b: bytes) -> list[float]:
    return [float(each) for each in compare([a, b], np.array([0]), np.array([1]))[:, 0]]
