"""Bringing a store up to date with the files: the first half of a scan."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from neardup.files.comparing import Digested, digest_files
from neardup.files.dividing import SMALLEST_DIVIDED
from neardup.files.plain import PlainTask, Repeats, plain_sketcher, read_plain
from neardup.files.recognising import recognise_ahead
from neardup.files.sketching import (
    FILE_BYTES_A_TASK,
    FILES_A_TASK,
    ReadTask,
    RunStage,
    file_batches,
    read_batches,
    read_sources,
    task_alone,
)
from neardup.model.arrays import NO_INTS, Flags, Ints
from neardup.model.batches import Batch
from neardup.model.documents import File, Notes, Said, document_id, source_of
from neardup.model.files import NO_FILES, NO_STAMP, Files
from neardup.model.observer import Observer
from neardup.model.settings import Sketching
from neardup.pipeline.parts import divide, read_parts
from neardup.pipeline.upgrade import outdated
from neardup.readers.reading import READING_VERSION
from neardup.runners.runner import Crash, Runner
from neardup.sketch.digests import DigestNumbers, digests_of
from neardup.sketch.kernel import kernel
from neardup.store.index import IndexFile
from neardup.store.sources import outcome_of_whole, parts_in
from neardup.store.spool import Spool

BYTES_A_BATCH, FILE_COST_IN_BYTES = 8 << 20, 6 << 10
TEXT_BYTES, HEADING_BYTES = 16 << 20, 700


class Listed(NamedTuple):
    """Which files there are."""

    batches: Callable[[int], Iterable[Files]]  # walks, with so many threads
    is_gone: Callable[[str], bool]  # of a stored path that the walk did not meet: is it to be dropped?


@dataclass
class Updater:
    """Each way of reading hands back what it cannot do to the next: the kernel, readers, isolated readers."""

    listed: Listed
    index: IndexFile
    sketching: Sketching
    time_limit: float
    runner: Runner
    run_reader: RunStage
    observer: Observer
    spool: Spool = field(default_factory=Spool)  # gets the sets that would be costly to make again
    texts: dict[int, bytes] = field(default_factory=dict)  # by source, as many as there is room for
    said: dict[int, Said] = field(default_factory=dict)  # likewise of messages, by id
    _room_for_texts: int = TEXT_BYTES
    _will_read_mail_again: bool = False  # for its clusters; workers forked later would be far larger
    files: Files = field(default_factory=lambda: NO_FILES)
    _last_stored: int = 0  # any later source is read in this run
    _read_from: dict[int, int] = field(default_factory=dict)  # for a divided source, the position from which
    _notes: dict[int, Notes] = field(default_factory=dict)  # those that the index does not keep

    def run(self) -> None:
        self.index.writer.start(
            READING_VERSION, partial(outdated, self.sketching, self.runner, self.observer)
        )
        self._last_stored = self.index.writer.last_source
        self.observer.begin("Reading", "files")
        if self._last_stored:
            changed, divided = self._compare_with_index(self.listed.batches(self.runner.threads))
            others = self._read_plain([changed])
        else:
            others, divided = self._read_plain(self._as_they_come(self.listed.batches(1))), []
        if len(others):
            kernel.release_free_memory()  # before workers are forked
        alone, dividing = self._read_together(others)
        self._read_alone(alone)
        indivisible = self._read_in_parts(divided + dividing)
        if indivisible:
            self.observer.begin("Reading", "files")
            self.observer.expect(len(indivisible))
        self._read_alone(self._renew(indivisible))
        self._finish()

    def read_again(self, sources: set[int]) -> None:
        """For files that changed under the scan. Their sets are spooled, so another change cannot matter."""
        self.observer.begin("Reading changed files", "files")
        self.observer.expect(len(sources))
        stamps = np.where(np.isin(self.files.source, list(sources)), np.void(NO_STAMP), self.files.stamp)
        self.files = replace(self.files, stamp=stamps)
        self._read_alone(self._renew(sorted(sources)))
        self._finish()

    def recognise(self, paths: list[str]) -> None:
        recognise_ahead(
            paths, self.sketching, self.time_limit, self.runner, self.observer, self.index.pages.keep
        )

    def notes(self) -> dict[int, Notes]:
        """By source, whether it was read in this run or an earlier one."""
        notes = self.index.sources.notes() | self._notes
        return {source: each for source, each in notes.items() if source in self.files}

    def failed(self) -> list[File]:
        return [self.files[source] for source in self._notes if source in self.files]

    def were_read(self, ids: Ints) -> Flags:
        """Which of these documents were parsed in this run?"""
        read = source_of(ids) > self._last_stored
        if self._read_from:
            sources, positions = np.array(sorted(self._read_from.items()), np.int64).T
            firsts = document_id(sources, positions)[np.searchsorted(sources, source_of(ids), "right") - 1]
            read |= (source_of(firsts) == source_of(ids)) & (ids >= firsts)
        return read

    def _as_they_come(self, walk: Iterable[Files]) -> Iterator[Files]:
        """For an empty index, where reading need not wait for the walk's end."""
        walked = [NO_FILES]
        for files in walk:
            self.observer.expect(len(files))
            walked.append(replace(files, source=self.index.writer.new_sources(len(files))))
            yield walked[-1]
        self.files = Files.joined(walked)

    def _compare_with_index(self, walk: Iterable[Files]) -> tuple[Files, list[int]]:
        """Forgets what is out of date. Returns the files to read, and the sources that were read in parts."""
        files, writer = Files.joined([NO_FILES, *walk]), self.index.writer
        self.observer.expect(len(files))
        stored, paths = self.index.sources.columns("stamp", "path"), DigestNumbers()
        _, is_first = paths.add(digests_of(stored["path"]))
        rows = np.append(np.flatnonzero(is_first), -1)[paths.find(digests_of(files.real))]
        sources = np.append(stored["id"], 0)[rows]
        stamps = np.append(stored["stamp"], np.void(NO_STAMP))[rows]
        same = (stamps == files.stamp) & (stamps != np.void(NO_STAMP))
        divided = ~same & np.isin(sources, self.index.sources.divided())
        changed, unmet = ~same & ~divided, ~np.isin(stored["id"], sources)
        is_gone = np.array(list(map(self.listed.is_gone, stored["path"][unmet].names())), np.bool_)
        writer.forget(np.append(stored["id"][unmet][is_gone], sources[changed & (sources > 0)]))
        sources[changed] = writer.new_sources(int(changed.sum()))
        self.files = replace(files, source=sources)
        self.observer.advance(int(same.sum()))
        return self.files.take(changed), sources[divided].tolist()

    def _renew(self, old: list[int]) -> list[int]:
        """Forgets them, and returns their new sources."""
        if not old:
            return []
        self.index.writer.forget(ids := np.array(old, np.int64))
        sources = self.files.source.copy()
        sources[self.files.rows_of(ids)[0]] = new = self.index.writer.new_sources(len(ids))
        self.files = replace(self.files, source=sources)
        return list(new.tolist())

    def _read_plain(self, changed: Iterable[Files]) -> Files:
        """The changed files are those with new sources. Returns those that need a reader."""
        writer, repeats, read = self.index.writer, Repeats(), [NO_INTS]
        if not (sketcher := plain_sketcher(self.sketching, signatures=True, sets=writer.keeps_sets)):
            return Files.joined([NO_FILES, *changed])
        tasks = (PlainTask(sketcher, files, repeats) for files in _in_batches(changed))
        for task, batch in self.run_reader(read_plain, tasks, "threads"):
            if not isinstance(batch, Crash):
                writer.add(batch, task.files, costly=False)
                read.append(batch.plain)
                if not writer.keeps_sets:  # a repeat is not read to its end, and so has no set
                    repeats.add(batch)
                self.observer.advance(len(batch.plain))
        sources = self.files.source
        return self.files.take((sources > self._last_stored) & ~np.isin(sources, np.concatenate(read)))

    def _read_together(self, files: Files) -> tuple[list[int], list[int]]:
        """Returns the sources that need a task of their own, and those that may be divided."""
        alone, dividing = list[int](), list[int]()
        task = ReadTask([], self.sketching, sets=self.index.writer.keeps_sets, may_be_plain=False)
        task = task._replace(said=self._has_room_for(int(files.size.sum())))
        tasks = (
            task._replace(
                sources=[(source, file.real) for source, file in some.items()], size=int(some.size.sum())
            )
            for some in files.batches(FILE_BYTES_A_TASK, FILE_BYTES_A_TASK // FILES_A_TASK)
        )
        for done, batch in self.run_reader(read_sources, tasks, "processes"):
            if isinstance(batch, Crash):
                alone += [source for source, _ in done.sources]
                continue
            self._add(batch, costly=False)
            costly = [outcome for outcome in batch.outcomes if outcome.needs_isolation]
            for outcome in costly:
                may_have_rows = self.sketching.field and files[outcome.source].size >= SMALLEST_DIVIDED
                (dividing if outcome.needs_parts or may_have_rows else alone).append(outcome.source)
            self.observer.advance(len(batch.outcomes) + len(batch.plain) - len(costly))
        return alone, dividing

    def _read_alone(self, sources: list[int]) -> None:
        if not sources:
            return
        self.index.writer.commit()
        # The largest go first, so that the workers finish together.
        files = sorted(self.files.with_sources(np.array(sources)).items(), key=lambda each: -each[1].size)
        if self.sketching.ocr:
            self.recognise([file.real for _, file in files])
            self.observer.begin("Reading", "files")
            self.observer.expect(len(files))
        is_local = not self.index.writer.keeps_sets
        tasks = (
            task_alone(*each, self.sketching, self.time_limit)._replace(may_be_plain=False, texts=is_local)
            for each in files
        )
        for batch in read_batches(self.run_reader, tasks, "isolated"):
            self._add(batch)
            self.observer.advance(len(batch.outcomes))

    def _read_in_parts(self, sources: list[int]) -> list[int]:
        """Only those that the index lacks. Returns the sources that must be read whole after all."""
        if not sources:
            return []
        writer, stored = self.index.writer, self.index.sources
        writer.commit()
        known = stored.outcomes_of_parts(np.array(sources, np.int64))
        divisions = divide(self.files.with_sources(np.array(sources)), known, self.sketching, self.runner)
        kept = {source: known[source][: each.kept] for source, each in divisions.items()}
        writer.cut_back(kept, self.files)
        self._read_from = {source: sum(part.items for part in parts_in(own)) for source, own in kept.items()}
        self.observer.advance(len(divisions))
        task = ReadTask([], self.sketching, self.time_limit, may_be_plain=False)
        whole = {*sources} - {*divisions}
        parts = [(source, part) for source, each in divisions.items() for part in each.new]
        task = task._replace(said=self._has_room_for(sum(part.stop - part.start for _, part in parts)))
        for batch in read_parts(parts, self.files, task, writer.keeps_sets, self.run_reader, self.observer):
            self._add(batch)
            whole.update(outcome.source for outcome in batch.outcomes if outcome.retry)
        writer.commit()
        outcomes = stored.outcomes_of_parts(np.array(sorted({*sources} - whole), np.int64))
        writer.end_sources([outcome_of_whole(*each) for each in outcomes.items()], self.files, costly=True)
        return sorted(whole)

    def _has_room_for(self, mail_bytes: int) -> bool:
        """For a good share of their texts, which are about a quarter of the bytes."""
        return not self.index.writer.keeps_sets and mail_bytes < 8 * self._room_for_texts

    def _add(self, batch: Batch, *, costly: bool = True) -> None:
        self.index.writer.add(batch, self.files, costly=costly)
        if len(batch.features.sets.values):
            self.spool.add_documents(batch.entries.id, batch.features.sets)
        is_at_hand = batch.said and self._room_for_texts > 0
        self._will_read_mail_again |= not is_at_hand and bool(batch.entries.is_message.any())
        if self._room_for_texts > 0:
            self.texts |= batch.texts
            self.said |= batch.said
            self._room_for_texts -= sum(map(len, batch.texts.values()))
            self._room_for_texts -= sum(len(each.text) + HEADING_BYTES for each in batch.said.values())
        self._notes.update((each.source, each.notes) for each in batch.outcomes if each.retry and each.notes)

    def _finish(self) -> None:
        writer = self.index.writer
        writer.commit()
        rows, scanned = self.files.rows_of(writer.binaries_to_digest())
        binaries = self.files.take(rows[scanned])
        self.observer.begin("Comparing binary files", "files")
        self.observer.expect(len(binaries))
        for task, results in self.runner.run(digest_files, file_batches(binaries.items())):
            if isinstance(results, Crash):
                results = [Digested(source, None, results.reason) for source, _ in task]
            for source, digest, error in results:
                if digest:
                    writer.set_digest(source, digest)
                else:
                    self._notes[source] = Notes([error or ""])
            self.observer.advance(len(results))
        if not self._will_read_mail_again:
            self.runner.close()  # idle workers hold memory
        if self.sketching.ocr:
            writer.commit()
            self.index.pages.sweep()
        writer.finish()
        if writer.last_source > self._last_stored or self._read_from:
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
