"""Reading and sketching on the workers, which leave the results in the work folder."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from neardup.cluster import splitting
from neardup.cluster.folder import WorkFolder, name_for
from neardup.cluster.shards import Shards, write_shard
from neardup.cluster.splitting import Piece
from neardup.files.comparing import digest_file
from neardup.files.sketching import ReadTask, read_sources
from neardup.model.arrays import Ints, bounds_of, slices
from neardup.model.batches import Batch
from neardup.model.documents import File, Notes
from neardup.pipeline.matched import Census
from neardup.pipeline.workspace import Workspace
from neardup.runners.local import Crash
from neardup.sketch.banding import Banding, Criteria

DOCUMENTS_A_SHARD, SET_BYTES_A_SHARD = 1 << 16, 64 << 20
FILE_COST_IN_BYTES = 8 << 10
CHANGED = "it changed while it was being read; scan it again"


class ShardTask(NamedTuple):
    folder: WorkFolder
    name: str
    reads: list[ReadTask]
    banding: Banding | None
    run: bytes  # tells what an earlier run left from what this one did

    @property
    def sources(self) -> list[int]:
        return list(dict.fromkeys(source for read in self.reads for source, _ in read.sources))


class Sketched(NamedTuple):
    shards: Shards
    census: Census
    notes: dict[int, Notes]
    always_wanted: Ints  # documents that the coordinator needs even if they match nothing


def sketch_shards(task: ShardTask) -> Iterator[dict[str, Any]]:
    yield task.folder.once(task.name, lambda: _sketch(task), keep=lambda done: not done["retry"])


def _sketch(task: ShardTask) -> dict[str, Any]:
    counts, no_text = Counter[int](), Counter[str]()
    done: dict[str, Any] = {"shards": [], "notes": [], "wanted": [], "retry": False, "run": task.run}
    paths = dict(each for read in task.reads for each in read.sources)
    waiting: list[Batch] = []

    def write() -> None:
        if count := sum(len(batch.entries) for batch in waiting):
            write_shard(task.folder, f"{task.name}-{len(done['shards'])}", waiting, task.banding)
            done["shards"].append(count)
        waiting.clear()

    row = 0
    for batch in (batch for read in task.reads for batch in read_sources(read)):
        batch.entries = replace(batch.entries, digest=batch.entries.digest.copy())
        for place, (entry, length) in enumerate(
            zip(batch.entries.rows(), batch.features.lengths, strict=True)
        ):
            if entry.digest is None:  # no coordinator will ask for the rest of a binary file
                batch.entries.digest[place] = digest_file(0, paths[entry.source]).digest or os.urandom(16)
            if not length:
                no_text[entry.no_text or "no_words"] += 1
            # The first row of a file tells where its header ends, and the first of all what kind they are.
            if row == 0 or (entry.label and not counts[entry.source]) or entry.picture:
                done["wanted"].append(row)
            counts[entry.source] += 1
            row += 1
        for outcome in batch.outcomes:
            notes = outcome.notes or (Notes([CHANGED]) if outcome.retry else None)
            done["notes"] += [(outcome.source, asdict(notes))] if notes else []
            done["retry"] |= outcome.retry
        waiting.append(batch)
        documents, size = (
            sum(len(each.entries) for each in waiting),
            sum(each.features.sets.values.nbytes for each in waiting),
        )
        if documents >= DOCUMENTS_A_SHARD or size >= SET_BYTES_A_SHARD:
            write()
    write()
    return done | {"counts": dict(counts), "no_text": dict(no_text)}


class Sketcher:
    def __init__(self, files: Mapping[int, File], folder: WorkFolder, workspace: Workspace) -> None:
        self._files, self._folder, self._workspace = files, folder, workspace
        self._finished: list[tuple[ShardTask, dict[str, Any]]] = []
        self._run_id = os.urandom(8)
        self._notes: dict[int, Notes] = defaultdict(Notes)

    def run(self) -> Sketched:
        settings, _, _, runner, observer = self._workspace
        pieces = splitting.split_files(self._files, settings.sketching, runner, observer)
        whole = [source for source in self._files if source not in pieces]
        weights = np.array([self._files[source].size + FILE_COST_IN_BYTES for source in whole], np.int64)
        tasks = [self._task([source], piece) for source, own in pieces.items() for piece in own]
        observer.begin("Reading", "parts")
        failed = self._run(
            tasks + [self._task(whole[some]) for some in slices(weights, splitting.PIECE_BYTES)]
        )
        # Only all of a file can tell a wrong field name from first rows that lack the field.
        failed |= {
            source
            for _, done in self._finished
            for source, notes in done["notes"]
            if source in pieces and (notes["unknown_field"] or CHANGED in notes["errors"])
        }
        self._finished = [each for each in self._finished if each[0].sources[0] not in failed]
        self._run([self._task([source]) for source in sorted(failed)], is_last_try=True)
        return self._sum_up()

    def _task(self, sources: list[int], piece: Piece | None = None) -> ShardTask:
        settings, files = self._workspace.settings, [self._files[source] for source in sources]
        listed = [(source, file.real) for source, file in zip(sources, files, strict=True)]
        read = ReadTask(listed, settings.sketching, settings.time_limit, sets=True)
        reads = [read._replace(part=part) for part in piece] if piece else [read]
        banding, stamps = Criteria.of(settings).banding, [file.stamp or os.urandom(8) for file in files]
        return ShardTask(self._folder, name_for(listed, stamps, piece, banding), reads, banding, self._run_id)

    def _run(self, tasks: Iterable[ShardTask], *, is_last_try: bool = False) -> set[int]:
        """Returns the sources of the tasks that crashed."""
        crashed: set[int] = set()
        self._workspace.observer.expect(len(tasks := list(tasks)))
        for task, result in self._workspace.runner.run(sketch_shards, tasks, isolated=True):
            if not isinstance(result, Crash):
                self._finished.append((task, result))
            elif is_last_try:
                self._notes[task.sources[0]].error(result.reason)
            else:
                crashed.update(task.sources)
            self._workspace.observer.advance(1)
        return crashed

    def _sum_up(self) -> Sketched:
        names, sizes, wanted = [], [], []
        counts, no_text, read, total = Counter[int](), Counter[str](), 0, 0
        for task, done in sorted(self._finished, key=lambda each: _place(each[0])):
            names += [f"{task.name}-{number}" for number in range(len(done["shards"]))]
            sizes += done["shards"]
            wanted += [total + row for row in done["wanted"]]
            total, read = total + sum(done["shards"]), read + sum(done["shards"]) * (done["run"] == task.run)
            counts.update(done["counts"])
            no_text.update(done["no_text"])
            for source, notes in done["notes"]:
                self._notes[source].extend(Notes(**notes))
                self._notes[source].unknown_field = notes["unknown_field"]
        shards = Shards(self._folder, names, bounds_of(sizes))
        census = Census(np.array([counts[source] for source in self._files], np.int64), read, no_text)
        return Sketched(shards, census, dict(self._notes), np.array(wanted, np.int64))


def _place(task: ShardTask) -> tuple[int, int]:
    piece = task.reads[0].part
    return task.sources[0], piece.start if piece else 0
