"""From seeds to links: pairs of stretches that line up across small changes."""

from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from neardup.model.arrays import Ints, run_starts
from neardup.passages.corpus import WordMap
from neardup.passages.rules import MATCH, MOST_CHANGES
from neardup.passages.stages import JoinTask
from neardup.sketch.kernel import kernel

SEEDS_IN_HAND = 1 << 14
MOST_LINKS = 16  # over one word; or else a form letter would be lined up with every other


class Link(NamedTuple):
    """Stretch a comes before stretch b."""

    a_start: int
    a_stop: int
    b_start: int
    b_stop: int


def line_up(task: JoinTask) -> Iterator[Ints]:
    """The links, as rows."""
    seeds = task.take("seeds", np.dtype((np.int64, 2))).reshape(-1, 2)
    links, liner = array("q"), _Liner(task)
    seeds = liner.promising(seeds)
    # In one document the nearest comes first, since it is the next copy of what is repeated back to back.
    seeds = seeds[np.lexsort((-seeds[:, 0] if task.within else seeds[:, 0], seeds[:, 1]))]
    done: list[Link] = []
    for start in range(0, len(seeds), SEEDS_IN_HAND):
        for a, b, *rooms in liner.with_rooms(seeds[start : start + SEEDS_IN_HAND]).tolist():
            a_start, b_start = a - task.rule.seed, b - task.rule.seed
            done = [each for each in done if each[3] > b_start]
            if len(done) >= MOST_LINKS and sum(b <= each[3] for each in done) >= MOST_LINKS:
                continue
            if any(p <= a_start and a <= q and r <= b_start and b <= s for p, q, r, s in done):
                continue
            if found := liner.links_through(a, b, *rooms):
                links.extend(number for each in found for number in each)
                a_stop = found[-1].b_stop if task.within and len(found) > 1 else found[-1].a_stop
                done.append(found[0]._replace(a_stop=a_stop, b_stop=found[-1].b_stop))
    yield np.array(links, np.int64).reshape(-1, len(Link._fields))


class _Liner:
    def __init__(self, task: JoinTask) -> None:
        self._task, self._words = task, WordMap(task.corpus)
        self._scoring = task.rule.scoring(task.min_words)
        self._starts = np.append(task.corpus.layout()[0], len(task.corpus) + 1)

    def with_rooms(self, seeds: Ints) -> Ints:
        """Where both sides of each seed end, and how many words they have room for onwards and back."""
        ends, documents = seeds + self._task.rule.seed, np.searchsorted(self._starts, seeds, "right") - 1
        onwards, back = self._starts[documents + 1] - 2 - ends, seeds - self._starts[documents]
        if self._task.within:  # neither may run into the other
            onwards[:, 0] = back[:, 1] = seeds[:, 1] - ends[:, 0]
        return np.hstack((ends, onwards, back))

    def promising(self, seeds: Ints) -> Ints:
        """Most seeds are chance, and the kernel tells so in bulk."""
        size, kept = self._task.rule.seed, [seeds[:0]]
        seeds = seeds.take(np.argsort(seeds[:, 0]), axis=0)
        needed = self._task.rule.least_score(self._task.min_words) - MATCH * size
        for start in range(0, len(seeds), SEEDS_IN_HAND):
            some = seeds[start : start + SEEDS_IN_HAND]
            rows = self.with_rooms(some)
            fits = (rows >= 0).all(axis=1)
            scores = np.empty(fits.sum(), np.int64)
            kernel.score_seeds(self._words.afresh(), rows[fits], size, self._scoring, needed, scores)
            kept.append(some[fits][scores >= needed])
        seeds = np.concatenate(kept)
        seeds = seeds[np.lexsort(seeds.T)]
        return seeds[run_starts(*seeds.T)]

    def links_through(self, a: int, b: int, a_on: int, b_on: int, a_back: int, b_back: int) -> list[Link]:
        """There are several if the line-up had to be cut: where a meets b, or after the most changes."""
        rule, words, within = self._task.rule, self._words.get(), self._task.within
        a_start, b_start, a_end, b_end = a - rule.seed, b - rule.seed, a + a_on, b + b_on
        links: list[Link] = []
        while True:
            x, y, onwards, _ = kernel.reach(
                words, a, b, (b_start if within else a_end) - a, b_end - b, 1, self._scoring
            )
            a, b = a + x, b + y
            b_back = min(b_back, b_start - a) if within else b_back
            x, y, back, _ = kernel.reach(words, a_start, b_start, a_back, b_back, -1, self._scoring)
            a_start, b_start = a_start - x, b_start - y
            if not rule.accepts(a - a_start + b - b_start, onwards + back, self._task.min_words):
                return links
            links.append(Link(a_start, a, b_start, b))
            if onwards < MOST_CHANGES // 2 - rule.gap and not (within and b_start - a <= rule.gap):
                return links
            a_start, b_start, a_back, b_back = a, b, 0, 0
