"""Shingle sets that are made again when they are wanted, since most documents are never compared."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from queue import Empty, SimpleQueue
from typing import NamedTuple

import numpy as np

from neardup.match.catalog import NO_CONTENT, Catalog
from neardup.model.arrays import Flags, Floats, Ints, bounds_of, connect, run_bounds, slices
from neardup.model.columns import Strings
from neardup.model.observer import Observer
from neardup.model.pairs import pair_keys
from neardup.runners.threads import in_threads
from neardup.sketch.kernel import kernel
from neardup.sketch.sets import distinct, renumber
from neardup.sketch.whole import KernelMemory, Sketcher
from neardup.store.spool import Spool

SHINGLES_A_TASK = 1 << 20
SHINGLES_A_KERNEL_BLOCK = 24 << 20  # the kernel holds each shingle once, however many documents have it
DOCUMENT_COST_IN_SHINGLES = 1000


class RelatedPairs(NamedTuple):
    contents: Ints
    a: Ints  # places among those
    b: Ints
    pairs: Ints  # the caller's numbers for them


class LazySets(ABC):
    """The kernel compares plain texts without making their sets. All others go through the spool.

    Within it, contents have the catalog's numbers.
    """

    def __init__(
        self, catalog: Catalog, spool: Spool, sketcher: Sketcher | None, threads: int, observer: Observer
    ) -> None:
        self.catalog, self.spool, self.observer = catalog, spool, observer
        self._sketcher, self.threads = sketcher, threads

    @abstractmethod
    def fetch(self, contents: Ints) -> None:
        """Put their sets into the spool, and note their `numbers`."""

    @abstractmethod
    def paths(self, documents: Ints) -> Strings:
        """What the kernel reads them from."""

    def are_cheap(self) -> Flags:
        """Which contents are better read again than spooled?"""
        return self.numbers < 0

    def compare_rest(self, a: Ints, b: Ints, similarities: Floats) -> None:
        """The pairs of cheap contents that the kernel has handed back."""
        self.observer.advance(self._compare_in_spool(a, b, similarities, np.isnan(similarities)))

    @cached_property
    def numbers(self) -> Ints:
        """The spool's, or -1."""
        numbers = np.full(len(self.catalog.content_id), -1)
        of_documents = self.spool.numbers_of(self.catalog.id)
        spooled = (of_documents >= 0) & (self.catalog.content != NO_CONTENT)
        numbers[self.catalog.content[spooled]] = of_documents[spooled]
        return numbers

    def spooled(self, contents: Ints) -> tuple[Spool, Ints]:
        return self.spool, self._fetched(self.catalog.contents_with(contents))

    def compare(self, a: Ints, b: Ints, similarities: Floats) -> None:
        a, b, cheap = self.catalog.contents_with(a), self.catalog.contents_with(b), self.are_cheap()
        self._compare_in_spool(a, b, similarities, np.isnan(similarities) & ~(cheap[a] & cheap[b]))
        self.observer.begin("Verifying", "pairs")
        self.observer.expect(int(np.isnan(similarities).sum()))
        if self._sketcher:
            tasks = self.related_pairs(a, b, similarities, SHINGLES_A_KERNEL_BLOCK)
            for task, found in self._in_the_kernel(self._sketcher, tasks):
                similarities[task.pairs] = found
                self.observer.advance(int((~np.isnan(found)).sum()))
        self.compare_rest(a, b, similarities)

    def related_pairs(self, a: Ints, b: Ints, similarities: Floats, heaviest: int) -> Iterator[RelatedPairs]:
        """Tasks for those that are NaN. Pairs that share contents go together, so that few are read twice."""
        if not len(wanted := np.flatnonzero(np.isnan(similarities))):
            return
        contents, a, b = renumber(a[wanted], b[wanted])
        block = _blocks(self.catalog.content_length[contents] + DOCUMENT_COST_IN_SHINGLES, a, b, heaviest)
        order = np.argsort(task := pair_keys(block[a], block[b]), kind="stable")
        for pairs in np.split(order, run_bounds(task[order])[1:-1]):
            used, a_place, b_place = renumber(a[pairs], b[pairs])
            yield RelatedPairs(contents[used], a_place, b_place, wanted[pairs])

    def _fetched(self, contents: Ints) -> Ints:
        if len(missing := distinct(contents[self.numbers[contents] < 0])):
            self.fetch(missing)
        return self.numbers[contents]

    def _compare_in_spool(self, a: Ints, b: Ints, similarities: Floats, wanted: Flags) -> int:
        if len(pairs := np.flatnonzero(wanted)):
            numbers = self._fetched(np.concatenate((a[pairs], b[pairs])))
            similarities[pairs] = self.spool.jaccard(numbers[: len(pairs)], numbers[len(pairs) :])
        return len(pairs)

    def _in_the_kernel(
        self, sketcher: Sketcher, tasks: Iterator[RelatedPairs]
    ) -> Iterator[tuple[RelatedPairs, Floats]]:
        """Tasks with large files need much memory, so only half of the threads have room for one."""
        catalog, lengths = self.catalog, self.catalog.content_length
        waiting = deque(sorted(tasks, key=lambda task: lengths[task.contents].sum()))
        kernel.release_free_memory()
        rooms: SimpleQueue[KernelMemory] = SimpleQueue()
        for _ in range(max(1, self.threads // 2)):
            rooms.put(KernelMemory())

        def compare(task: RelatedPairs, room: KernelMemory | None) -> tuple[RelatedPairs, Floats]:
            documents = catalog.first_document[task.contents]
            facts = self.paths(documents), catalog.digest[documents], lengths[task.contents]
            return task, sketcher.compare(*facts, task.a, task.b, room)

        def do_one(_: int) -> tuple[RelatedPairs, Floats]:
            try:
                room, task = rooms.get_nowait(), waiting.pop()
            except Empty:
                if lengths[(task := waiting.popleft()).contents].sum() <= SHINGLES_A_TASK:
                    return compare(task, None)
                room = rooms.get()
            try:
                return compare(task, room)
            finally:
                rooms.put(room)

        return in_threads(do_one, range(len(waiting)), self.threads, ahead=len(waiting))


def _blocks(weights: Ints, a: Ints, b: Ints, heaviest: int) -> Ints:
    """A block for each item. Connected items share one, unless together they are too heavy."""
    labels = np.arange(len(weights), dtype=np.int64)
    connect(labels, a, b)
    order = np.lexsort((weights, labels))
    bounds = run_bounds(labels[order])
    starts = np.zeros(len(order), np.bool_)
    for groups in slices(np.diff(bounds_of(weights[order])[bounds]), SHINGLES_A_TASK):
        first, last = bounds[groups.start], bounds[groups.stop]
        starts[[first + part.start for part in slices(weights[order[first:last]], heaviest)]] = True
    block = np.empty(len(order), np.int64)
    block[order] = np.cumsum(starts)
    return block
