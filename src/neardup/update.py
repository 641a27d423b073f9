"""Bringing an index up to date with the files: the first half of a scan."""

import os
from collections.abc import Callable, Iterable, Iterator

from neardup.batches import read_batches
from neardup.documents import Batch, File, Notes
from neardup.engines.local import Crash
from neardup.readers.reading import READING_VERSION
from neardup.stages import Digested, ReadTask, digest_files, file_batches, read_sources, task_alone
from neardup.workspace import Workspace


class Update:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._shaping = workspace, workspace.settings.shaping
        self._store, self._engine, self._observer = workspace.store, workspace.engine, workspace.observer
        self.files: dict[int, File] = {}  # by source id
        self.read: set[int] = set()
        self._notes: dict[int, Notes] = {}

    def notes(self) -> dict[int, Notes]:
        """By source, whether it was read in this run or an earlier one."""
        return {
            source: each
            for source, each in (self._store.notes() | self._notes).items()
            if source in self.files
        }

    def run(self, files: Iterable[File], is_gone: Callable[[str], bool]) -> None:
        """Read what changed. A stored path that is not among the files is dropped if `is_gone` says so."""
        self._store.expire(READING_VERSION)
        stored = self._store.sources()
        self._observer.begin("Reading", "files")
        tasks = (ReadTask(batch, self._shaping) for batch in file_batches(self._changed(files, stored)))
        self._read_alone(self._read_together(tasks))
        self._store.forget(source for path, (source, _) in stored.items() if is_gone(os.fsdecode(path)))
        self._finish()

    def read_again(self, sources: set[int]) -> None:
        """For files that changed under the scan. Their sets are spooled, so another change cannot matter."""
        self._observer.begin("Reading changed files", "files")
        self._observer.expect(len(sources))
        self._read_alone(
            [self._renew(source, self.files.pop(source)._replace(stamp=None)) for source in sorted(sources)]
        )
        self._finish()

    def _changed(
        self, files: Iterable[File], stored: dict[bytes, tuple[int, bytes | None]]
    ) -> Iterator[tuple[int, File]]:
        for file in files:
            source, stamp = stored.pop(os.fsencode(file.real), (None, None))
            self._observer.expect(1)
            if source is not None and stamp is not None and stamp == file.stamp:
                self.files[source] = file
                self._observer.advance(1)
            else:
                yield self._renew(source, file), file

    def _renew(self, old: int | None, file: File) -> int:
        if old is not None:
            self._store.forget([old])
        source = self._store.new_source()
        self.files[source] = file
        self.read.add(source)
        return source

    def _read_together(self, tasks: Iterable[ReadTask]) -> list[int]:
        """Returns the sources that need a task of their own."""
        alone: list[int] = []
        for task, batch in self._engine.run(read_sources, tasks):
            if isinstance(batch, Crash):
                alone += [source for source, _ in task.sources]
                continue
            self._add(batch, costly=False)
            costly = [ending.source for ending in batch.endings if ending.needs_isolation]
            alone += costly
            self._observer.advance(len(batch.endings) - len(costly))
        return alone

    def _read_alone(self, sources: list[int]) -> None:
        self._store.commit()
        # The largest go first, so that the workers finish together.
        largest_first = sorted(sources, key=lambda source: -self.files[source].size)
        tasks = (task_alone(source, self.files[source], self._workspace.settings) for source in largest_first)
        for batch in read_batches(self._engine, tasks, isolated=True):
            self._add(batch, costly=True)
            self._workspace.spool.add_documents(batch.ids(), batch.features.sets)
            self._observer.advance(len(batch.endings))

    def _add(self, batch: Batch, *, costly: bool) -> None:
        self._store.add(batch, self.files, costly=costly)
        self._notes.update((each.source, each.notes) for each in batch.endings if each.retry and each.notes)

    def _finish(self) -> None:
        self._store.commit()
        sources = [source for source in self._store.binaries_to_digest() if source in self.files]
        self._observer.begin("Comparing binary files", "files")
        self._observer.expect(len(sources))
        for task, results in self._engine.run(
            digest_files, file_batches((each, self.files[each]) for each in sources)
        ):
            if isinstance(results, Crash):
                results = [Digested(source, None, results.reason) for source, _ in task]
            for source, digest, error in results:
                if digest:
                    self._store.set_digest(source, digest)
                else:
                    self._notes[source] = Notes([error or ""])
            self._observer.advance(len(results))
        self._store.sweep()
