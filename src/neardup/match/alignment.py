"""Lining up two sequences of words, in close to linear time.

As in patience diff, runs that occur once on each side are anchors, and what lies between anchors is lined up
in turn. The result need not have the fewest edits.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from neardup.model.arrays import Hashes, Ints, find, run_starts
from neardup.sketch.shingles import grams
from neardup.sketch.twin import mix

ANCHOR_WORDS = (12, 4)
SMALL_AREA = 40_000
DEEPEST = 12


class Stretch(NamedTuple):
    equal: bool
    a_start: int
    a_stop: int
    b_start: int
    b_stop: int


def align(a: Sequence[str], b: Sequence[str]) -> list[Stretch]:
    """Equal and differing stretches in turn, which together cover both."""
    numbers: dict[str, int] = {}
    x, y = (
        mix(np.array([numbers.setdefault(w, len(numbers) + 1) for w in each], np.uint64)) for each in (a, b)
    )
    stretches: list[Stretch] = []
    i = j = 0
    for start_a, start_b, length in (*_blocks(x, y, 0, 0, DEEPEST), (len(a), len(b), 0)):
        if not length and (start_a, start_b) != (len(a), len(b)):
            continue
        if (i, j) != (start_a, start_b):
            stretches.append(Stretch(False, i, start_a, j, start_b))
        i, j = start_a + length, start_b + length
        if length and stretches and stretches[-1].equal:
            stretches[-1] = stretches[-1]._replace(a_stop=i, b_stop=j)
        elif length:
            stretches.append(Stretch(True, start_a, i, start_b, j))
    return stretches


def _blocks(x: Hashes, y: Hashes, at_x: int, at_y: int, depth: int) -> Iterator[tuple[int, int, int]]:
    """Equal blocks in order: where each starts on both sides, and its length."""
    head = _equal_start(x, y)
    tail = _equal_start(x[head:][::-1], y[head:][::-1])
    yield at_x, at_y, head
    x, y, at_x, at_y = x[head : len(x) - tail], y[head : len(y) - tail], at_x + head, at_y + head
    if 0 < len(x) * len(y) <= SMALL_AREA:
        for i, j, length in SequenceMatcher(None, x.tolist(), y.tolist(), False).get_matching_blocks():
            # A lone common word in a long rewrite is chance, and only chops it up.
            yield at_x + i, at_y + j, length if length > 1 or min(len(x), len(y)) < 8 else 0
    elif len(x) and len(y) and depth:
        i = j = 0
        for next_i, next_j, length in _anchors(x, y):
            overlap = min(length, max(0, i - next_i, j - next_j))
            if overlap < length:
                next_i, next_j, length = next_i + overlap, next_j + overlap, length - overlap
                yield from _blocks(x[i:next_i], y[j:next_j], at_x + i, at_y + j, depth - 1)
                yield at_x + next_i, at_y + next_j, length
                i, j = next_i + length, next_j + length
        if i:
            yield from _blocks(x[i:], y[j:], at_x + i, at_y + j, depth - 1)
    yield at_x + len(x), at_y + len(y), tail


def _equal_start(x: Hashes, y: Hashes) -> int:
    length = min(len(x), len(y))
    return int(np.argmax(np.append(x[:length] != y[:length], True)))


def _anchors(x: Hashes, y: Hashes) -> Iterator[tuple[int, int, int]]:
    for size, unique in ((size, unique) for unique in (True, False) for size in ANCHOR_WORDS):
        (keys_x, places_x), (keys_y, places_y) = (_keyed(grams(each, size), unique) for each in (x, y))
        at, found = find(keys_y, keys_x)
        if found.any():
            order = np.argsort(places_x[found])
            i, j = places_x[found][order], places_y[at[found]][order]
            rising = _longest_rise(j.tolist())
            i, j = i[rising], j[rising]
            firsts = np.flatnonzero(run_starts(i - np.arange(len(i)), j - np.arange(len(j))))
            lengths = np.diff(np.append(firsts, len(i))) + size - 1
            return zip(i[firsts].tolist(), j[firsts].tolist(), lengths.tolist(), strict=True)
    return iter(())


def _keyed(hashes: Hashes, unique: bool) -> tuple[Hashes, Ints]:
    """Sorted keys and their places: of runs that occur once, or else of all, with repeats numbered."""
    places = np.argsort(hashes, kind="stable")
    keys, starts = hashes[places], run_starts(hashes[places])
    if unique:
        once = starts & np.append(starts[1:], True)[: len(starts)]
        return keys[once], places[once]
    keys += (np.arange(len(keys)) - np.flatnonzero(starts)[np.cumsum(starts) - 1]).astype(np.uint64)
    return keys, places


def _longest_rise(values: list[int]) -> list[int]:
    """The places of a longest increasing subsequence."""
    tops: list[int] = []
    top_places: list[int] = []
    previous = []
    for place, value in enumerate(values):
        pile = bisect_left(tops, value)
        previous.append(top_places[pile - 1] if pile else -1)
        tops[pile : pile + 1], top_places[pile : pile + 1] = [value], [place]
    places = [top_places[-1]]
    while previous[places[-1]] >= 0:
        places.append(previous[places[-1]])
    return places[::-1]
