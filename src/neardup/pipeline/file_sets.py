"""Sets that lie in the files. Cheap files are read again where they are compared; all others are spooled."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from queue import Empty, SimpleQueue

import numpy as np

from neardup.files.comparing import CompareTask, compare_any, compare_plain
from neardup.files.plain import plain_sketcher
from neardup.match.catalog import Catalog
from neardup.match.sets import Sets
from neardup.model.arrays import Flags, Floats, Ints, bounds_of, connect, find, pack, run_bounds, slices
from neardup.pipeline.rereading import Request, read_again, read_rows_again
from neardup.pipeline.workspace import Workspace
from neardup.runners.local import Crash
from neardup.runners.threads import in_threads
from neardup.sketch.kernel import kernel
from neardup.sketch.sets import renumber
from neardup.sketch.whole import KernelMemory, Sketcher
from neardup.store.contents import content_digests
from neardup.store.documents import all_sources

SHINGLES_A_TASK = 1 << 20
SHINGLES_A_BLOCK = 5 << 20  # a task holds the sets of at most two blocks
SHINGLES_A_KERNEL_BLOCK = 24 << 20  # the kernel holds each shingle once, however many files have it
FILE_COST_IN_SHINGLES = 1000


class SourcesChanged(Exception):
    """These sources no longer hold what was sketched."""

    def __init__(self, sources: set[int]) -> None:
        self.sources = sources


class FileSets(Sets):
    def __init__(self, catalog: Catalog, workspace: Workspace) -> None:
        super().__init__(catalog, workspace.spool)
        self._workspace, self._observer, self._database = (
            workspace,
            workspace.observer,
            workspace.store.database,
        )
        self._ids = catalog.id[catalog.first_document]  # of each content's first document
        sources = all_sources(self._database, "costly")
        self._costly: Flags = np.isin(self._ids >> 32, sources["id"][sources["costly"]])

    def compare(self, a: Ints, b: Ints, similarities: Floats) -> None:
        cheap = ~self._costly & (self.numbers < 0)
        self.compare_in_spool(a, b, similarities, np.isnan(similarities) & ~(cheap[a] & cheap[b]))
        self._observer.begin("Verifying", "pairs")
        self._observer.expect(int(np.isnan(similarities).sum()))
        if sketcher := plain_sketcher(self._workspace.settings.sketching, signatures=False, sets=False):
            for task, found in self._in_the_kernel(
                sketcher, self._tasks(a, b, similarities, SHINGLES_A_KERNEL_BLOCK)
            ):
                similarities[task.pairs] = found
                self._observer.advance(int((~np.isnan(found)).sum()))
        changed: set[int] = set()
        for task, result in self._workspace.runner.run(
            compare_any, self._tasks(a, b, similarities, SHINGLES_A_BLOCK)
        ):
            if isinstance(result, Crash):
                changed.update(task.sources.tolist())
            else:
                similarities[task.pairs] = result.similarities
                changed.update(result.changed)
            self._observer.advance(len(task.pairs))
        if changed:
            raise SourcesChanged(changed)

    def _in_the_kernel(
        self, sketcher: Sketcher, tasks: Iterator[CompareTask]
    ) -> Iterator[tuple[CompareTask, Floats]]:
        """Tasks with large files need much memory, so only half of the threads have room for one."""
        threads = self._workspace.threads
        waiting = deque(sorted(tasks, key=lambda task: task.lengths.sum()))
        kernel.release_free_memory()
        rooms: SimpleQueue[KernelMemory] = SimpleQueue()
        for _ in range(max(1, threads // 2)):
            rooms.put(KernelMemory())

        def do_one(_: int) -> tuple[CompareTask, Floats]:
            try:
                room, task = rooms.get_nowait(), waiting.pop()
            except Empty:
                task = waiting.popleft()
                if task.lengths.sum() <= SHINGLES_A_TASK:
                    return task, compare_plain(sketcher, task)
                room = rooms.get()
            try:
                return task, compare_plain(sketcher, task, room)
            finally:
                rooms.put(room)

        return in_threads(do_one, range(len(waiting)), threads, ahead=len(waiting))

    def _tasks(self, a: Ints, b: Ints, similarities: Floats, heaviest: int) -> Iterator[CompareTask]:
        """For those that are NaN. Pairs that share contents go together, so few files are read twice."""
        if not len(wanted := np.flatnonzero(np.isnan(similarities))):
            return
        catalog, (contents, a, b) = self.catalog, renumber(a[wanted], b[wanted])
        documents, lengths = catalog.first_document[contents], catalog.content_length[contents]
        files = catalog.files.source[catalog.file[documents]], catalog.files.real[catalog.file[documents]]
        digests = catalog.digest[documents], content_digests(self._database, catalog.content_id[contents])
        block = _blocks(lengths + FILE_COST_IN_SHINGLES, a, b, heaviest)
        task = pack(np.minimum(block[a], block[b]), np.maximum(block[a], block[b]))
        order, sketching = np.argsort(task, kind="stable"), self._workspace.settings.sketching
        for start, stop in pairwise(run_bounds(task[order]).tolist()):
            pairs = order[start:stop]
            used, a_place, b_place = renumber(a[pairs], b[pairs])
            facts = files[0][used], files[1][used], digests[0][used], digests[1][used], lengths[used]
            yield CompareTask(*facts, a_place, b_place, sketching, wanted[pairs])

    def fetch(self, contents: Ints) -> None:
        """Each way is slower and surer than the one before."""
        contents = contents[np.argsort(self._ids[contents])]
        ids, digests = self._ids[contents], content_digests(self._database, self.catalog.content_id[contents])
        self._observer.begin("Reading again", "files")
        for read, seek in ((read_rows_again, True), (read_again, True), (read_again, False)):
            for batch in read(
                self._requests(contents[self.numbers[contents] < 0], seek=seek), self._workspace
            ):
                numbers, (places, wanted) = self.spool.add(batch.features.sets), find(ids, batch.entries.id)
                unchanged = wanted & (batch.features.digests == digests[places])
                self.numbers[contents[places[unchanged]]] = numbers[unchanged]
            if (self.numbers[contents] >= 0).all():
                return
        raise SourcesChanged(set((ids[self.numbers[contents] < 0] >> 32).tolist()))

    def _requests(self, contents: Ints, *, seek: bool) -> list[Request]:
        """The contents are in the order of their documents' ids."""
        ids, costly = self._ids[contents], self._costly[contents]
        starts = run_bounds(ids >> 32).tolist()
        files = self.catalog.files.with_sources(ids[starts[:-1]] >> 32).items()
        return [
            Request(source, file, bool(costly[start]), ids[start:stop] if seek else None)
            for (source, file), (start, stop) in zip(files, pairwise(starts), strict=True)
        ]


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
