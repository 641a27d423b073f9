"""Bringing an index up to date with the files: the first half of a scan."""

import os
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from neardup.files.batches import read_batches
from neardup.files.stages import (
    Digested,
    DivideTask,
    Division,
    ReadTask,
    digest_files,
    divide_file,
    file_batches,
    read_sources,
    task_alone,
)
from neardup.model.arrays import Ints, find
from neardup.model.documents import Batch, File, Notes
from neardup.pipeline.workspace import Workspace
from neardup.readers.reading import READING_VERSION
from neardup.runners.processes import Crash
from neardup.store.parts import divided_sources, ending_of, parts_of


class Update:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._shaping = workspace, workspace.settings.shaping
        self._store, self._engine, self._observer = workspace.store, workspace.engine, workspace.observer
        self.files: dict[int, File] = {}  # by source id
        self.read: dict[int, int] = {}  # for each source read in this run, the position from which it was
        self._to_divide: list[int] = []
        self._notes: dict[int, Notes] = {}

    def notes(self) -> dict[int, Notes]:
        """By source, whether it was read in this run or an earlier one."""
        return {
            source: each
            for source, each in (self._store.notes() | self._notes).items()
            if source in self.files
        }

    def failed(self) -> list[File]:
        """Those that could not be read this time, but may be the next."""
        return [self.files[source] for source in self._notes if source in self.files]

    def run(self, files: Iterable[File], is_gone: Callable[[str], bool]) -> None:
        """Read what changed. A stored path that is not among the files is dropped if `is_gone` says so."""
        self._store.expire(READING_VERSION)
        stored = self._store.sources()
        self._observer.begin("Reading", "files")
        tasks = (ReadTask(batch, self._shaping) for batch in file_batches(self._changed(files, stored)))
        self._read_alone(self._read_together(tasks))
        self._read_alone(self._read_in_parts())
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
        divided = divided_sources(self._store.database)
        for file in files:
            source, stamp = stored.pop(os.fsencode(file.real), (None, None))
            self._observer.expect(1)
            if source is not None and stamp is not None and stamp == file.stamp:
                self.files[source] = file
                self._observer.advance(1)
            elif source is not None and source in divided:
                self.files[source] = file
                self._to_divide.append(source)
            else:
                yield self._renew(source, file), file

    def _renew(self, old: int | None, file: File) -> int:
        if old is not None:
            self._store.forget([old])
        source = self._store.new_source()
        self.files[source] = file
        self.read[source] = 0
        return source

    def _read_together(self, tasks: Iterable[ReadTask]) -> list[int]:
        """Returns the sources that need a task of their own."""
        alone: list[int] = []
        for task, batch in self._engine.run(read_sources, tasks):
            if isinstance(batch, Crash):
                alone += [source for source, _ in task.sources]
                continue
            self._add(batch, costly=False)
            costly = [ending for ending in batch.endings if ending.needs_isolation]
            for ending in costly:
                (self._to_divide if ending.needs_parts else alone).append(ending.source)
            self._observer.advance(len(batch.endings) - len(costly))
        return alone

    def _read_in_parts(self) -> list[int]:
        """Returns the sources that must be read whole after all, as when one changed after it was divided."""
        if not self._to_divide:
            return []
        self._store.commit()
        tasks, whole = self._divide()
        self._observer.advance(len(self._to_divide))
        self._observer.begin("Reading mail", "messages")
        self._observer.expect(sum(task.part.messages for task in tasks if task.part))
        for batch in read_batches(self._engine, tasks, isolated=True):
            self._add(batch, costly=True)
            whole.update(ending.source for ending in batch.endings if ending.retry)
            self._observer.advance(sum(ending.part.messages for ending in batch.endings if ending.part))
        endings = [ending_of(self._store.database, each) for each in self._to_divide if each not in whole]
        self._store.end_sources(endings, self.files, costly=True)
        return [self._renew(source, self.files.pop(source)) for source in sorted(whole)]

    def _divide(self) -> tuple[list[ReadTask], set[int]]:
        database, time_limit = self._store.database, self._workspace.settings.time_limit
        tasks: list[ReadTask] = []
        whole = set()
        orders = [
            DivideTask(each, self.files[each].real, parts_of(database, each)) for each in self._to_divide
        ]
        for (source, path, known), division in self._engine.run(divide_file, orders):
            if not isinstance(division, Division):
                whole.add(source)
                continue
            self._store.cut_back(source, known[: division.kept])
            self.read[source] = sum(part.messages for part in known[: division.kept])
            tasks += [
                ReadTask([(source, path)], self._shaping, time_limit, part=part) for part in division.new
            ]
        return tasks, whole

    def _read_alone(self, sources: list[int]) -> None:
        self._store.commit()
        # The largest go first, so that the workers finish together.
        largest_first = sorted(sources, key=lambda source: -self.files[source].size)
        tasks = (task_alone(source, self.files[source], self._workspace.settings) for source in largest_first)
        for batch in read_batches(self._engine, tasks, isolated=True):
            self._add(batch, costly=True)
            self._observer.advance(len(batch.endings))

    def _add(self, batch: Batch, *, costly: bool) -> None:
        self._store.add(batch, self.files, costly=costly)
        if len(batch.features.sets.values):
            self._workspace.spool.add_documents(batch.ids(), batch.features.sets)
        self._notes.update((each.source, each.notes) for each in batch.endings if each.retry and each.notes)

    def documents_read(self, ids: Ints) -> int:
        """How many of these were parsed in this run."""
        sources = np.array(sorted(self.read), np.int64)
        places, found = find(sources, ids >> 32)
        starts = np.array([self.read[source] for source in sources.tolist()], np.int64)
        return int(((ids[found] & 0xFFFFFFFF) >= starts[places[found]]).sum())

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
