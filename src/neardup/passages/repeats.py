"""From the places where some words start, to each passage that starts so, at its full length."""

import os
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from neardup.passages.corpus import WORD_TYPE, WORDS, Corpus

WORD = WORD_TYPE.itemsize
WORDS_IN_HAND = 1 << 20
KINDS_COMPARED = 64


class Start(NamedTuple):
    position: int
    before: int  # the word
    side: int  # places of one side are not copies of each other


class Repetition(NamedTuple):
    """Text that repeats itself back to back."""

    period: int
    stop: int


class Extender:
    def __init__(self, corpus: Corpus, min_words: int) -> None:
        self._file = open(corpus.stem + WORDS, "rb", buffering=0)  # noqa: SIM115
        self._min_words = min_words

    def close(self) -> None:
        self._file.close()

    def passages(self, starts: list[Start]) -> Iterator[tuple[int, list[int]]]:
        """The length and positions of each run that some two of these share, and cannot extend.

        It goes down the tree of their continuations. `starts` are in the order of their positions.
        """
        waiting: list[tuple[list[Start], int, dict[int, Repetition]]] = [(starts, 0, {})]
        while waiting:
            starts, known, stretches = waiting.pop()
            length, following = self._shared([start.position for start in starts], known)
            if any(b.position - a.position <= length for a, b in pairwise(starts)):
                fewer, more = self._without_shifts(starts, length)
                stretches = stretches | more
                if len(fewer) < len(starts):
                    waiting += [(fewer, length, stretches)] * _are_diverse(fewer)
                    continue
            if length >= self._min_words and _part_here(starts, following):
                yield length, _positions(starts, length, stretches)
            waiting += [(each, length + 1, stretches) for each in _branches(starts, following)]

    def _shared(self, positions: list[int], length: int) -> tuple[int, list[bytes]]:
        """How many words they all share, and the next word of each."""
        count = 2 * self._min_words
        while True:
            count = min(count, WORDS_IN_HAND // len(positions) + 1)
            texts = [self._read(count * WORD, (position + length) * WORD) for position in positions]
            low, high = min(texts), max(texts)
            if low != high:
                difference = int.from_bytes(low, "little") ^ int.from_bytes(high, "little")
                equal = ((difference & -difference).bit_length() - 1) // (8 * WORD)
                return length + equal, [text[equal * WORD : (equal + 1) * WORD] for text in texts]
            length, count = length + count, 4 * count

    def _without_shifts(self, starts: list[Start], length: int) -> tuple[list[Start], dict[int, Repetition]]:
        """Places that touch at even steps lie in a stretch, where every shift would be a passage.

        Only the first stays, and those from which the stretch ends together with another.
        """
        steps = [b.position - a.position for a, b in pairwise(starts)]
        steps = [0, *(step if step <= length else 0 for step in steps), 0]
        left = [1] * len(starts)  # repeats, from here to the end of its stretch
        for place in reversed(range(len(starts) - 1)):
            if steps[place + 1]:
                left[place] = 1 + (left[place + 1] if steps[place + 2] == steps[place + 1] else 1)
        firsts = [before != after if after else not before for before, after in pairwise(steps)]
        wanted = {count for count, is_first in zip(left, firsts, strict=True) if is_first}
        stretches = {}
        for (position, _, _), period, is_first in zip(starts, steps[1:], firsts, strict=True):
            if is_first and period:
                repeated, _ = self._shared([position, position + period], length)
                stretches[position] = Repetition(period, position + period + repeated)
        return [start for start, count in zip(starts, left, strict=True) if count in wanted], stretches

    def _read(self, size: int, offset: int) -> bytes:
        if hasattr(os, "pread"):
            return os.pread(self._file.fileno(), size, offset)
        self._file.seek(offset)
        return self._file.read(size)


class WithinExtender(Extender):
    """For places of one document, which must not overlap."""

    def passages(self, starts: list[Start]) -> Iterator[tuple[int, list[int]]]:
        waiting = [(starts, 0, self._min_words)]  # what they are known to share, and the least that is new
        while waiting:
            starts, known, least = waiting.pop()
            positions = [start.position for start in starts]
            length, following = self._shared(positions, known)
            steps = [b - a for a, b in pairwise(positions)]
            if (step := min(steps)) < length:  # back to back: the passage is one turn
                if step >= least:
                    yield step, positions
                firsts = [starts[0], *(b for b, each in zip(starts[1:], steps, strict=True) if each > step)]
                waiting += [(firsts, length, max(least, step + 1))] * _are_diverse(firsts)
                continue
            if length >= least and _part_here(starts, following):
                yield length, positions
            waiting += [(each, length + 1, max(least, length + 1)) for each in _branches(starts, following)]


def _branches(starts: list[Start], following: list[bytes]) -> Iterator[list[Start]]:
    branches = defaultdict(list)
    for start, word in zip(starts, following, strict=True):
        branches[word].append(start)
    return filter(_are_diverse, branches.values())


def _are_diverse(starts: list[Start]) -> bool:
    """Could two of them be the start of a copied passage?"""
    _, before, side = starts[0]
    return any(each.before != before for each in starts) and any(each.side != side for each in starts)


def _part_here(starts: list[Start], following: list[bytes]) -> bool:
    """Do some two of different sides differ both before and after? Among many kinds that is assumed."""
    kinds = {(start.before, start.side, word) for start, word in zip(starts, following, strict=True)}
    return len(kinds) > KINDS_COMPARED or any(
        a[0] != b[0] and a[1] != b[1] and a[2] != b[2] for a, b in combinations(kinds, 2)
    )


def _positions(starts: list[Start], length: int, stretches: dict[int, Repetition]) -> list[int]:
    """In a stretch, the passage is laid end to end."""
    positions: list[int] = []
    last = -1
    for position, _, _ in starts:
        if position > last and position in stretches:
            period, stop = stretches[position]
            last = position + max(0, stop - length - position) // period * period
            positions += [*range(position, last, -(-length // period) * period), last]
        elif position > last:
            positions.append(position)
    return positions
