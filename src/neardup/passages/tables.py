"""Which words lie in tables: text so repetitive that any part of it resembles any other."""

from typing import NamedTuple

import numpy as np

from neardup.model.arrays import Flags, Hashes, Ints, bounds_of, ranges
from neardup.passages.corpus import Corpus
from neardup.sketch.shingles import grams
from neardup.sketch.twin import mix

ROWS = 8  # a table has more
# A phrase is an echo if its document has it so many more times, on average so many windows apart or less.
ECHOES = ((ROWS, 2), (50, 20))
ECHO_SHARE = 0.75  # of a window's words
VARIETY_WINDOW = 48
PLACE_BITS = np.uint64(22)  # enough for a block and its margins


class TableRule(NamedTuple):
    phrase: int
    window: int
    few_words: int  # distinct ones, in a VARIETY_WINDOW
    short_row: int  # words; rows so short may have no phrase that stays the same

    @property
    def margin(self) -> int:
        return max(times * apart + 2 for times, apart in ECHOES) * self.window


WORD_TABLES, TOKEN_TABLES = TableRule(3, 30, 12, 8), TableRule(12, 100, 5, 0)


class Marked(NamedTuple):
    """Some words with their margins, each made peculiar to its document."""

    first: int  # its position
    words: Hashes
    in_table: Flags

    @classmethod
    def of(cls, corpus: Corpus, start: int, stop: int, rule: TableRule) -> "Marked":
        first = max(0, start - rule.margin)
        words = corpus.words(first, stop + rule.margin)
        holders = corpus.for_each_word(first, len(words), corpus.layout()[0])
        words ^= mix(holders.astype(np.uint64))
        return cls(first, words, _echoes(words, rule) | _few_words(words, holders, rule))


def without_gaps(flags: Flags, longest: int) -> Flags:
    """With the gaps between them filled, up to this length."""
    places = np.flatnonzero(flags)
    gaps = np.diff(places) - 1
    filled, is_short = flags.copy(), gaps <= longest
    filled[ranges(places[:-1][is_short] + 1, gaps[is_short])] = True
    return filled


def _echoes(words: Hashes, rule: TableRule) -> Flags:
    keys, places = _in_order(grams(words, rule.phrase))
    is_echo = np.zeros(len(words), np.bool_)
    for times, apart in ECHOES:
        is_echo[_recurring(keys, places, times, apart * rule.window)] = True
    is_echo = _spread(is_echo, rule.phrase, len(words))
    return is_echo & _spread(_sums(is_echo, rule.window) >= ECHO_SHARE * rule.window, rule.window, len(words))


def _few_words(words: Hashes, holders: Ints, rule: TableRule) -> Flags:
    keys, places = _in_order(words)
    again = np.flatnonzero((keys[1:] == keys[:-1]) & (np.diff(places) < VARIETY_WINDOW))
    earlier, later = places[again], places[again + 1]
    # A word is a repeat in each window that holds the one before it too.
    change = np.bincount(np.maximum(later - VARIETY_WINDOW + 1, 0), minlength=len(words) + 1)
    change[earlier + 1] -= 1
    is_repeated = np.zeros(len(words), np.bool_)
    is_repeated[earlier] = is_repeated[later] = True
    is_few = np.cumsum(change[:-1]) >= VARIETY_WINDOW - rule.few_words
    is_few = is_few[: 1 - VARIETY_WINDOW] & (holders[: 1 - VARIETY_WINDOW] == holders[VARIETY_WINDOW - 1 :])
    in_column = np.zeros(len(words), np.bool_)
    in_column[_recurring(keys, places, ROWS, rule.short_row)] = True
    in_column &= _spread(2 * _sums(in_column, VARIETY_WINDOW) >= VARIETY_WINDOW, VARIETY_WINDOW, len(words))
    return is_repeated & _spread(is_few, VARIETY_WINDOW, len(words)) | in_column


def _recurring(keys: Hashes, places: Ints, times: int, apart: int) -> Ints:
    near = (keys[times:] == keys[:-times]) & (places[times:] - places[:-times] <= times * apart)
    return places[_spread(near, times + 1, len(places))]


def _in_order(hashes: Hashes) -> tuple[Hashes, Ints]:
    """Sorted, with their places. Sorting both in one number is many times faster than sorting by a key."""
    packed = np.sort(mix(hashes) << PLACE_BITS | np.arange(len(hashes), dtype=np.uint64))
    keys = packed >> PLACE_BITS
    return keys, (packed ^ keys << PLACE_BITS).view(np.int64)


def _sums(flags: Flags, window: int) -> Ints:
    totals = bounds_of(flags)
    return np.asarray(totals[window:] - totals[:-window])


def _spread(starts: Flags, width: int, size: int) -> Flags:
    """Which of `size` items lie in the `width` from one of these on?"""
    flags, covered = np.zeros(size, np.bool_), 1
    flags[: len(starts)] = starts[:size]
    while covered < width:
        step = min(covered, width - covered)
        flags[step:] = flags[step:] | flags[:-step]
        covered += step
    return flags
