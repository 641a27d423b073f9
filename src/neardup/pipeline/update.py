"""Bringing an index up to date with the files: the first half of a scan."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from neardup.files.comparing import Digested, digest_files
from neardup.files.dividing import SMALLEST_DIVIDED
from neardup.files.plain import Repeats, plain_sketcher, read_plain
from neardup.files.sketching import ReadTask, file_batches, read_batches, read_sources, task_alone
from neardup.files.walk import Walk
from neardup.model.arrays import NO_INTS, Flags, Ints
from neardup.model.batches import Batch
from neardup.model.documents import File, Notes
from neardup.model.files import NO_FILES, NO_STAMP, Files
from neardup.pipeline.parts import read_in_parts
from neardup.pipeline.workspace import Workspace
from neardup.readers.reading import READING_VERSION
from neardup.runners.local import Crash
from neardup.runners.threads import in_threads
from neardup.sketch.digests import DigestNumbers, digests_of
from neardup.sketch.kernel import kernel
from neardup.store.documents import all_notes, all_sources
from neardup.store.expiry import expire
from neardup.store.parts import divided_sources

BYTES_A_BATCH, FILE_COST_IN_BYTES = 8 << 20, 6 << 10


class Update:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._sketching = workspace, workspace.settings.sketching
        self._store, self._runner, self._observer = workspace.store, workspace.runner, workspace.observer
        self.files = NO_FILES
        self._last_stored = self._store.last_source  # any later source is read in this run
        self._read_from: dict[int, int] = {}  # for a divided source, the position from which it was
        self._notes: dict[int, Notes] = {}

    def notes(self) -> dict[int, Notes]:
        """By source, whether it was read in this run or an earlier one."""
        notes = all_notes(self._store.database) | self._notes
        return {source: each for source, each in notes.items() if source in self.files}

    def failed(self) -> list[File]:
        """Those that could not be read this time, but may be the next."""
        return [self.files[source] for source in self._notes if source in self.files]

    def documents_read(self, ids: Ints) -> int:
        """How many of these were parsed in this run."""
        read = ids >> 32 > self._last_stored
        if self._read_from:
            sources, positions = np.array(sorted(self._read_from.items()), np.int64).T
            firsts = (sources << 32 | positions)[np.searchsorted(sources, ids >> 32, "right") - 1]
            read |= (firsts >> 32 == ids >> 32) & (ids >= firsts)
        return int(read.sum())

    def run(self, walk: Walk, is_gone: Callable[[str], bool]) -> None:
        """Read what changed. A stored path that is not among the files is dropped if `is_gone` says so."""
        expire(self._store.database, READING_VERSION)
        self._observer.begin("Reading", "files")
        if self._last_stored:
            changed, divided = self._compare_with_index(walk.batches(self._workspace.threads), is_gone)
            others = self._read_plain([changed])
        else:
            others, divided = self._read_plain(self._as_they_come(walk.batches())), NO_INTS
        if len(others):
            kernel.release_free_memory()  # before workers are forked
        alone, dividing = self._read_together(others)
        self._read_alone(alone)
        whole, self._read_from = read_in_parts(
            [*divided.tolist(), *dividing], self.files, self._workspace, self._add
        )
        self._read_alone(self._renew(whole))
        self._finish()

    def read_again(self, sources: set[int]) -> None:
        """For files that changed under the scan. Their sets are spooled, so another change cannot matter."""
        self._observer.begin("Reading changed files", "files")
        self._observer.expect(len(sources))
        stamps = np.where(np.isin(self.files.source, list(sources)), np.void(NO_STAMP), self.files.stamp)
        self.files = replace(self.files, stamp=stamps)
        self._read_alone(self._renew(sorted(sources)))
        self._finish()

    def _as_they_come(self, walk: Iterable[Files]) -> Iterator[Files]:
        """For an empty index, where reading need not wait for the walk's end."""
        walked = [NO_FILES]
        for files in walk:
            self._observer.expect(len(files))
            walked.append(replace(files, source=self._store.new_sources(len(files))))
            yield walked[-1]
        self.files = Files.joined(walked)

    def _compare_with_index(
        self, walk: Iterable[Files], is_gone: Callable[[str], bool]
    ) -> tuple[Files, Ints]:
        """Forgets what is out of date. Returns the files to read, and the sources that were read in parts."""
        files = Files.joined([NO_FILES, *walk])
        self._observer.expect(len(files))
        stored, paths = all_sources(self._store.database, "stamp", "path"), DigestNumbers()
        _, is_first = paths.add(digests_of(stored["path"]))
        rows = np.append(np.flatnonzero(is_first), -1)[paths.find(digests_of(files.real))]
        sources, stamps = (
            np.append(stored["id"], 0)[rows],
            np.append(stored["stamp"], np.void(NO_STAMP))[rows],
        )
        same = (stamps == files.stamp) & (stamps != np.void(NO_STAMP))
        divided = ~same & np.isin(sources, divided_sources(self._store.database))
        changed, unmet = ~same & ~divided, ~np.isin(stored["id"], sources)
        gone = stored["id"][unmet][np.array(list(map(is_gone, stored["path"][unmet].names())), np.bool_)]
        self._store.forget(np.append(gone, sources[changed & (sources > 0)]))
        sources[changed] = self._store.new_sources(int(changed.sum()))
        self.files = replace(files, source=sources)
        self._observer.advance(int(same.sum()))
        return self.files.take(changed), sources[divided]

    def _renew(self, old: list[int]) -> list[int]:
        """Forgets them, and returns their new sources."""
        if not old:
            return []
        self._store.forget(ids := np.array(old, np.int64))
        sources = self.files.source.copy()
        sources[self.files.rows_of(ids)[0]] = new = self._store.new_sources(len(ids))
        self.files = replace(self.files, source=sources)
        return list(new.tolist())

    def _read_plain(self, changed: Iterable[Files]) -> Files:
        """Returns those that need a reader."""
        if not (sketcher := plain_sketcher(self._sketching, signatures=True, sets=False)):
            return Files.joined([NO_FILES, *changed])
        repeats, others = Repeats(), [NO_FILES]

        def read(files: Files) -> tuple[Files, list[Batch], Flags]:
            return files, *read_plain(sketcher, files.source, files.real, repeats.seen)

        threads, tasks = self._workspace.threads, _in_batches(changed)
        for files, batches, handed_back in in_threads(read, tasks, threads, ahead=16):
            for batch in batches:
                self._store.add(batch, files, costly=False)
                repeats.add(batch)
                self._observer.advance(len(batch.plain))
            others += [files.take(handed_back)] if handed_back.any() else []
        return Files.joined(others)

    def _read_together(self, files: Files) -> tuple[list[int], list[int]]:
        """Returns the sources that need a task of their own, and those that may be divided."""
        alone: list[int] = []
        dividing: list[int] = []
        tasks = (
            ReadTask(batch, self._sketching, may_be_plain=False) for batch in file_batches(files.items())
        )
        for task, batch in self._runner.run(read_sources, tasks):
            if isinstance(batch, Crash):
                alone += [source for source, _ in task.sources]
                continue
            self._add(batch, costly=False)
            costly = [outcome for outcome in batch.outcomes if outcome.needs_isolation]
            for outcome in costly:
                may_have_rows = self._sketching.field and files[outcome.source].size >= SMALLEST_DIVIDED
                (dividing if outcome.needs_parts or may_have_rows else alone).append(outcome.source)
            self._observer.advance(len(batch.outcomes) - len(costly))
        return alone, dividing

    def _read_alone(self, sources: list[int]) -> None:
        if not sources:
            return
        self._store.commit()
        # The largest go first, so that the workers finish together.
        files = sorted(self.files.with_sources(np.array(sources)).items(), key=lambda each: -each[1].size)
        tasks = (task_alone(*each, self._workspace.settings)._replace(may_be_plain=False) for each in files)
        for batch in read_batches(self._runner, tasks, isolated=True):
            self._add(batch)
            self._observer.advance(len(batch.outcomes))

    def _add(self, batch: Batch, *, costly: bool = True) -> None:
        self._store.add(batch, self.files, costly=costly)
        if len(batch.features.sets.values):
            self._workspace.spool.add_documents(batch.entries.id, batch.features.sets)
        self._notes.update((each.source, each.notes) for each in batch.outcomes if each.retry and each.notes)

    def _finish(self) -> None:
        self._store.commit()
        rows, scanned = self.files.rows_of(self._store.binaries_to_digest())
        binaries = self.files.take(rows[scanned])
        self._observer.begin("Comparing binary files", "files")
        self._observer.expect(len(binaries))
        for task, results in self._runner.run(digest_files, file_batches(binaries.items())):
            if isinstance(results, Crash):
                results = [Digested(source, None, results.reason) for source, _ in task]
            for source, digest, error in results:
                if digest:
                    self._store.set_digest(source, digest)
                else:
                    self._notes[source] = Notes([error or ""])
            self._observer.advance(len(results))
        self._runner.close()  # idle workers hold memory
        self._store.finish()
        if self._store.last_source > self._last_stored or self._read_from:
            kernel.release_free_memory()


def _in_batches(changed: Iterable[Files]) -> Iterator[Files]:
    """The walk runs ahead of the reading, so that the size of the job is soon known."""
    waiting: deque[Files] = deque()
    for files in changed:
        waiting.extend(files.batches(BYTES_A_BATCH, FILE_COST_IN_BYTES))
        if waiting:
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()
