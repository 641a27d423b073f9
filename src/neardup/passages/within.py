"""What one document repeats.

It is looked for in a copy of the corpus in which no two documents have a word in common, and in which
neither a reference nor a table matches any part of itself.
"""

from collections.abc import Iterator

import numpy as np

from neardup.model.arrays import Hashes, bounds_of, ranges
from neardup.model.documents import REFERENCE
from neardup.passages.corpus import BLOCK_WORDS, WORD_TYPE, WORDS, Corpus, unique_words
from neardup.passages.runs import Runs
from neardup.passages.stages import JoinTask
from neardup.passages.tables import Marked, TableRule, without_gaps
from neardup.sketch.shingles import grams
from neardup.sketch.twin import mix

SHORT_TABLE = 10  # windows
APART = "-apart"


def corpus_apart(corpus: Corpus) -> Corpus:
    """Empty, until `write_apart` has had each block."""
    apart = Corpus(corpus.stem + APART)
    apart.save_layout(*corpus.layout())
    with open(apart.stem + WORDS, "wb") as file:
        file.truncate(len(corpus) * WORD_TYPE.itemsize)
    return apart


def write_apart(task: JoinTask) -> Iterator[None]:
    corpus, start = task.corpus, task.number * BLOCK_WORDS
    marked = Marked.of(corpus, start, start + BLOCK_WORDS, task.rule.tables)
    words = _without_tables(marked, task.rule.tables)[start - marked.first :][:BLOCK_WORDS]
    is_blank = corpus.for_each_word(start, len(words), corpus.layout()[1] == REFERENCE)
    words[is_blank] = unique_words(start + np.flatnonzero(is_blank))
    with open(corpus.stem + APART + WORDS, "r+b") as file:
        file.seek(start * WORD_TYPE.itemsize)
        file.write(words.data)
    yield None


def _without_tables(marked: Marked, rule: TableRule) -> Hashes:
    """A short one may be part of a pasted block, so it still matches an equal one after the same phrase."""
    words = marked.words.copy()
    words[marked.in_table] = unique_words(marked.first + np.flatnonzero(marked.in_table))
    whole = without_gaps(marked.in_table, rule.window // 2)
    starts, stops = np.flatnonzero(np.diff(whole, prepend=False, append=False)).reshape(-1, 2).T
    is_short = (stops - starts <= SHORT_TABLE * rule.window) & (starts >= rule.phrase)
    starts, lengths = starts[is_short], (stops - starts)[is_short]
    places = ranges(starts, lengths)
    leads = grams(marked.words, rule.phrase)[starts - rule.phrase] - starts.astype(np.uint64)
    words[places] = marked.words[places] ^ mix(np.repeat(leads, lengths) + places.astype(np.uint64))
    return words


def without_overlaps(runs: Runs) -> Runs:
    """Of exact runs that are laid end to end in repetitive text, the last can overlap the one before."""
    stops, bounds = runs.positions + runs.words(), bounds_of(runs.counts)
    is_clear = np.append(True, runs.positions[1:] >= stops[:-1])[: len(stops)]
    is_clear[bounds[:-1]] = True
    for place in np.flatnonzero(~is_clear).tolist():
        if is_clear[place - 1]:
            free_from = stops[place - 1]
        is_clear[place] = runs.positions[place] >= free_from
    return runs._replace(counts=runs.count_of(is_clear), positions=runs.positions[is_clear])
