"""Going back to the files of indexed documents, for their shingle sets or for what no index may hold."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from neardup.files.seeking import DescribeTask, Details, SeekTask, describe_rows, describe_sources, read_rows
from neardup.files.sketching import ReadTask, file_batches, read_batches, task_alone
from neardup.model import steps
from neardup.model.arrays import NO_INTS, Ints, run_bounds, slices
from neardup.model.batches import Batch, Entry
from neardup.model.documents import File, Said, document_id, source_of
from neardup.model.files import Files
from neardup.model.observer import Observer
from neardup.model.settings import Sketching
from neardup.runners.runner import Crash, Runner
from neardup.runners.threads import in_threads
from neardup.store.index import IndexFile
from neardup.store.sources import parts_in

BYTES_PARSED_FOR_A_SEEK = 2048
ROWS_A_TASK, ROW_BYTES_A_TASK = 512, 2 << 20


class Request(NamedTuple):
    source: int
    file: File
    costly: bool
    documents: Ints | None  # ids, where only these are needed. Ask again without them if one is not found.


@dataclass(frozen=True)
class Rereader:
    index: IndexFile
    sketching: Sketching
    time_limit: float
    runner: Runner
    observer: Observer
    texts: Mapping[int, bytes] = field(default_factory=dict)  # that this run has at hand, by source
    said: Mapping[int, Said] = field(default_factory=dict)  # likewise of messages, by id

    def read_rows(self, requests: list[Request]) -> Iterator[Batch]:
        """The quick way, for rows of divided JSON Lines. It passes over all other documents."""
        if not self.sketching.field:
            return
        from neardup.files.row_blocks import row_sketcher
        from neardup.files.rows import read_rows_at

        if not (sketcher := row_sketcher(self.sketching, signatures=False, sets=True)):
            return
        outcomes = self.index.sources.outcomes_of_parts(
            np.array([each.source for each in requests], np.int64)
        )
        firsts = {source: parts_in(own)[0] for source, own in outcomes.items()}
        requests = [
            each for each in requests if each.source in firsts and firsts[each.source].format == "jsonl"
        ]
        offsets, sizes = self.index.documents.offsets_and_sizes(ids := _documents_of(requests))

        def tasks() -> Iterator[tuple[str, Ints, Ints, Ints]]:
            for request, (start, stop) in zip(
                requests, pairwise(run_bounds(source_of(ids)).tolist()), strict=True
            ):
                for some in slices(sizes[start:stop], ROW_BYTES_A_TASK):
                    rows = slice(start + some.start, start + some.stop)
                    yield (
                        request.file.real,
                        ids[rows],
                        offsets[rows] + firsts[request.source].mark,
                        sizes[rows],
                    )

        yield from filter(
            None, in_threads(lambda task: read_rows_at(sketcher, *task), tasks(), self.runner.threads)
        )

    def read(self, requests: list[Request]) -> Iterator[Batch]:
        """A few rows of a large file are sought out. Any other source yields all of its documents."""
        cheap = file_batches((each.source, each.file) for each in requests if not each.costly)
        together = [ReadTask(batch, self.sketching, signatures=False, sets=True) for batch in cheap]
        seeks = self._seek_tasks(costly := [each for each in requests if each.costly])
        sought = {task.entries[0].source for task in seeks}
        alone = [
            task_alone(each.source, each.file, self.sketching, self.time_limit)._replace(signatures=False)
            for each in costly
            if each.source not in sought
        ]
        self.observer.expect(sum(len(task.sources) for task in together + alone))
        for batch in chain(
            read_batches(self.runner.run, together, "processes"),
            read_batches(self.runner.run, alone, "isolated"),
        ):
            yield batch
            self.observer.advance(len(batch.outcomes) + len(batch.plain))
        yield from (
            each for _, each in self.runner.run(read_rows, seeks, "isolated") if not isinstance(each, Crash)
        )

    def describe(
        self,
        digests: Mapping[int, bytes | None],
        files: Files | Mapping[int, File],
        *,
        with_texts: bool = False,
    ) -> dict[int, Details]:
        """For each document id whose bytes still have the digest that is given for it."""
        at_hand = ((id, self.said[id]) for id in digests.keys() & self.said.keys())
        found = {id: Details(id, digests[id], said.heading.shown(), said) for id, said in at_hand}

        def missing() -> dict[int, list[int]]:
            by_source = defaultdict(list)
            for id in sorted(digests.keys() - found.keys()):
                by_source[source_of(id)].append(id)
            return by_source

        def run(stage: Callable[..., Iterable[list[Details]]], tasks: Iterable[Any]) -> None:
            for _, results in self.runner.run(partial(stage, skim=not with_texts), tasks):
                if not isinstance(results, Crash):
                    found.update((each.id, each) for each in results if each.digest == digests[each.id])

        of_many = ((source, ids) for source, ids in missing().items() if ids != [document_id(source)])
        run(
            describe_rows,
            self._seek_tasks([Request(each, files[each], True, np.array(ids)) for each, ids in of_many]),
        )
        wanted = missing()
        batches = file_batches((source, files[source]) for source in wanted)
        ids_of = ((batch, frozenset(id for source, _ in batch for id in wanted[source])) for batch in batches)
        run(describe_sources, (DescribeTask(batch, ids, self.sketching) for batch, ids in ids_of))
        return found

    def _seek_tasks(self, requests: list[Request]) -> list[SeekTask]:
        """For those that want only a few documents, whose places in the file are known."""
        counts = {each.source: len(each.documents) for each in requests if each.documents is not None}
        requests = [
            each
            for each in requests
            if 0 < counts.get(each.source, 0) * BYTES_PARSED_FOR_A_SEEK <= each.file.size
        ]
        placed: dict[int, list[Entry]] = defaultdict(list)
        for entry, _ in sorted(
            self.index.documents.entries_with(_documents_of(requests)), key=lambda each: each[0].id
        ):
            placed[entry.source] += [entry] if entry.offset is not None else []
        requests = [each for each in requests if len(placed[each.source]) == counts[each.source]]
        headers = self.index.documents.header_bytes(np.array([each.source for each in requests], np.int64))
        return [
            SeekTask(each.file.real, placed[each.source][some], header, self.sketching)
            for each, header in zip(requests, headers, strict=True)
            for some in steps.over(counts[each.source], ROWS_A_TASK)
        ]


def _documents_of(requests: list[Request]) -> Ints:
    return np.concatenate([NO_INTS, *(each.documents for each in requests if each.documents is not None)])
