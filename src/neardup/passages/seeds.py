"""Seeds: pairs of places with the same few words, at which a shared run starts."""

from collections.abc import Iterator

import numpy as np

from neardup.model.arrays import Ints, run_bounds, run_starts
from neardup.passages.corpus import BLOCK_WORDS, unique_words
from neardup.passages.stages import JoinTask, Shelved, shelved
from neardup.passages.tables import Marked
from neardup.sketch.shingles import grams
from neardup.sketch.twin import mix

PHRASE = np.dtype([("key", np.uint64), ("before", np.uint32), ("after", np.uint32), ("position", np.int64)])
FEW_PLACES = 16  # all of so many are paired


def list_phrases(task: JoinTask) -> Iterator[Shelved]:
    """Each phrase outside a table, with short hashes of the word before it and the words after."""
    size, start = task.rule.seed, task.number * BLOCK_WORDS
    first = max(start - 1, 0)
    words = task.corpus.words(first, start + BLOCK_WORDS + 4 * size)
    keys = mix(grams(words, size))[: start - first + BLOCK_WORDS]
    at = np.arange(1, len(keys))
    before = words[: len(at)].copy()
    if not task.within and len(at):  # there the tables are gone already
        marked = Marked.of(task.corpus, first, first + len(keys), task.rule.tables)
        in_table = marked.in_table[first - marked.first :][: len(keys)]
        # A run that comes out of a table has had no seed yet, so it starts here.
        before[in_table[:-1]] = unique_words(first + at[in_table[:-1]])
        at = at[~in_table[1:]]
    words = np.append(words, np.zeros(4 * size, np.uint64))
    near, far = (mix(grams(words, count)[at + size]) >> 48 for count in (size // 2 + 1, 2 * size))
    rows = np.empty(len(at), PHRASE)
    rows["key"], rows["position"] = keys[at], first + at
    rows["before"], rows["after"] = mix(before[at - 1]) >> 32, near << 16 | far
    yield shelved(rows, ((keys[at] >> 32) % np.uint64(task.partitions)).astype(np.uint16))


def pair_phrases(task: JoinTask) -> Iterator[Shelved]:
    """Each seed goes to the block in which the document of its later place starts."""
    rows = task.take("phrases", PHRASE)
    rows = rows.take(np.argsort(rows["key"]))
    is_first = run_starts(rows["key"])
    rows = rows.compress(~(is_first & np.append(is_first[1:], True)[: len(rows)]))
    rows = rows.take(np.lexsort((rows["position"], rows["after"], np.cumsum(run_starts(rows["key"])))))
    positions, befores = rows["position"].copy(), rows["before"].copy()
    starts, documents, sides = task.corpus.layout()[0], *task.corpus.documents_at(positions)
    sides = positions if task.within else sides
    found: Shelved = []
    for x, y in _pairs(run_bounds(rows["key"]), positions, sides):
        wanted = (befores[x] != befores[y]) & (sides[x] != sides[y])
        x, y = x[wanted], y[wanted]
        seeds = np.column_stack(
            (np.minimum(positions[x], positions[y]), np.maximum(positions[x], positions[y]))
        )
        found += shelved(seeds, starts[np.maximum(documents[x], documents[y])] // BLOCK_WORDS)
    yield found


def _pairs(bounds: Ints, positions: Ints, sides: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Rows of one group. A group's rows are in the order of the words that follow them."""
    sizes = np.diff(bounds)
    group = np.repeat(np.arange(len(sizes)), sizes)
    rows, many = np.flatnonzero(sizes[group] <= FEW_PLACES), np.flatnonzero(sizes[group] > FEW_PLACES)
    for step in range(1, FEW_PLACES):
        rows = rows[rows + step < bounds[group[rows] + 1]]
        yield rows, rows + step
    if not len(many):
        return
    # Of many, each is paired with the first, and with the nearest of another side, which goes on most alike.
    own = run_bounds(group[many])
    first = np.repeat(np.minimum.reduceat(positions[many], own[:-1]), np.diff(own))
    yield np.repeat(many[positions[many] == first], np.diff(own)), many
    alike = run_bounds(group[many], sides[many])
    for beside in (alike[:-1] - 1, alike[1:]):
        other = many[np.repeat(beside, np.diff(alike)).clip(0, len(many) - 1)]
        yield many[group[other] == group[many]], other[group[other] == group[many]]
