"""Two joins on disk, which find where shared passages start.

The first is on fingerprints, and the second on each run of the least length that chose one of those found.
Both drop a group whose members all follow the same words: it lies inside a passage that starts earlier.
"""

from array import array
from collections.abc import Iterator
from contextlib import closing
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import Hashes, Ints, run_bounds, run_starts, slices
from neardup.passages.corpus import BLOCK_WORDS, LOOKS_A_MAP, WordMap
from neardup.passages.repeats import Extender, Start, WithinExtender
from neardup.passages.runs import Runs
from neardup.passages.stages import JoinTask, Shelved, shelved
from neardup.sketch.kernel import COMPILED, kernel
from neardup.sketch.shingles import grams, winnow
from neardup.sketch.twin import mix

ROW = np.dtype([("key", np.uint64), ("before", np.uint64), ("position", np.int64)])


def list_fingerprints(task: JoinTask) -> Iterator[Shelved]:
    block = _Block.of(task)
    chosen = block.chosen[run_starts(block.chosen)]
    before = block.grams[np.maximum(chosen - block.gram_size, 0)]
    yield _partitioned(block.grams[chosen], before, block.start + chosen, task.partitions)


def join_fingerprints(task: JoinTask) -> Iterator[Shelved]:
    """The positions of those that were found, for each block with a window that may have chosen one."""
    positions = _diverse_groups(task, "fingerprints")[0]["position"]
    block = positions // BLOCK_WORDS
    earlier = np.maximum(positions - task.min_words, 0) // BLOCK_WORDS
    both = np.concatenate((positions, positions[earlier != block]))
    yield shelved(both, np.concatenate((block, earlier[earlier != block])))


def list_runs(task: JoinTask) -> Iterator[Shelved]:
    if len(found := task.take("found", np.dtype(np.int64))):
        block = _Block.of(task)
        is_found = np.zeros(len(block.grams) + task.min_words, np.bool_)
        is_found[np.minimum(found - block.start, len(is_found) - 1)] = True
        starts = block.lead + np.flatnonzero(is_found[block.chosen])
        keys = grams(block.words, task.min_words)[starts]
        yield _partitioned(keys, block.words[starts - 1], block.start + starts, task.partitions)


def join_runs(task: JoinTask) -> Iterator[Runs]:
    rows, sides, bounds = _diverse_groups(task, "runs")
    if len(rows):
        starts = np.column_stack((rows["position"], rows["before"].astype(np.int64), sides))
        starts = starts.take(np.lexsort((starts[:, 0], rows["key"])), axis=0)
        extend = _extend_in_kernel if COMPILED and not task.within else _extend
        sizes, positions = (np.frombuffer(each, np.int64) for each in extend(task, starts, bounds))
        yield Runs.of(sizes[::2], sizes[1::2], positions, task.corpus.documents_at(positions)[0])


def _extend(task: JoinTask, starts: Ints, bounds: Ints) -> tuple[bytes, bytes]:
    """The length and the number of places of each passage in turn, and all the positions."""
    sizes, positions = array("q"), array("q")
    with closing((WithinExtender if task.within else Extender)(task.corpus, task.min_words)) as extender:
        for start, stop in pairwise(bounds.tolist()):
            for length, places in extender.passages([*map(Start._make, starts[start:stop].tolist())]):
                sizes.extend((length, len(places)))
                positions.extend(places)
    return sizes.tobytes(), positions.tobytes()


def _extend_in_kernel(task: JoinTask, starts: Ints, bounds: Ints) -> tuple[bytes, bytes]:
    words, found = WordMap(task.corpus), []
    for some in slices(np.diff(bounds), LOOKS_A_MAP):
        own = bounds[some.start : some.stop + 1]
        found.append(
            kernel.extend_starts(words.afresh(), starts[own[0] : own[-1]], own - own[0], task.min_words)
        )
    return b"".join(each[0] for each in found), b"".join(each[1] for each in found)


class _Block(NamedTuple):
    """The windows that start in one block, with the words around them."""

    start: int
    lead: int  # words before the block
    words: Hashes
    gram_size: int
    grams: Hashes
    chosen: Ints

    @classmethod
    def of(cls, task: JoinTask) -> "_Block":
        min_words, first = task.min_words, task.number * BLOCK_WORDS
        # A gram is no shorter than a window, so the gram before it reaches back past any window's start.
        lead = min(first, size := min_words // 2 + 1)
        hashes = grams(words := task.corpus.words(first - lead, first + BLOCK_WORDS + min_words - 1), size)
        return cls(
            first - lead, lead, words, size, hashes, lead + winnow(hashes[lead:], min_words - size + 1)
        )


def _partitioned(keys: Hashes, before: Hashes, positions: Ints, partitions: int) -> Shelved:
    rows = np.empty(len(keys), ROW)
    rows["key"], rows["before"], rows["position"] = keys, before, positions
    return shelved(rows, (mix(keys) % np.uint64(partitions)).astype(np.uint16))


def _diverse_groups(task: JoinTask, kind: str) -> tuple[NDArray[np.void], Ints, Ints]:
    """The rows of groups with more than one side and more than one thing before, their sides, and bounds."""
    rows = task.take(kind, ROW)
    rows = rows.take(np.argsort(rows["key"]))
    rows = rows.take(_varies(rows["key"], rows["before"]))
    sides = rows["position"] if task.within else task.corpus.documents_at(rows["position"])[1]
    wanted = _varies(rows["key"], sides)
    return rows[wanted], sides[wanted], run_bounds(rows["key"][wanted])


def _varies(keys: Hashes, values: NDArray[np.integer]) -> Ints:
    """The places of the groups in which the values are not all equal."""
    starts = run_starts(keys)
    group = np.cumsum(starts) - 1
    varied = np.zeros(len(keys), np.bool_)
    varied[group[run_starts(values) & ~starts]] = True
    return np.flatnonzero(varied[group])
