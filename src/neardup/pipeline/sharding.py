"""Reading for a work folder. The tasks are those of any scan, but workers leave their batches there."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from neardup.files.comparing import digest_file
from neardup.files.plain import PlainTask
from neardup.files.sketching import ReadTask
from neardup.model.arrays import DIGEST
from neardup.model.batches import NO_DIGEST, Batch
from neardup.model.documents import Notes, Outcome, source_of
from neardup.runners.local import runner_of_worker
from neardup.runners.runner import Crash, Runner, Where
from neardup.sketch.banding import Banding
from neardup.store.folder import WorkFolder
from neardup.store.ledger import put_into_shard

BYTES_A_BUNDLE, TASK_COST_IN_BYTES = 16 << 20, 8 << 10
DOCUMENTS_A_SHARD, SET_BYTES_A_SHARD = 1 << 16, 32 << 20

AnyRead = ReadTask | PlainTask


class Bundle(NamedTuple):
    """Tasks that one worker does in turn, so that their documents make a shard of a useful size."""

    folder: WorkFolder
    banding: Banding | None
    stage: Callable[[Any], Iterable[Batch]]
    tasks: list[AnyRead]
    where: Where


def read_into_shards(
    runner: Runner,
    folder: WorkFolder,
    banding: Banding | None,
    stage: Callable[[Any], Iterable[Batch]],
    tasks: Iterable[AnyRead],
    where: Where,
) -> Iterator[tuple[AnyRead, Batch | Crash]]:
    for bundle, result in runner.run(
        _read_bundle, (Bundle(folder, banding, stage, each, where) for each in _bundled(tasks))
    ):
        if isinstance(result, Crash):
            yield from ((task, result) for task in bundle.tasks)
        else:
            yield bundle.tasks[result[0]], result[1]


def _bundled(tasks: Iterable[AnyRead]) -> Iterator[list[AnyRead]]:
    bundle, size = [], 0
    for task in tasks:
        bundle.append(task)
        if (size := size + task.size + TASK_COST_IN_BYTES) >= BYTES_A_BUNDLE:
            yield bundle
            bundle, size = [], 0
    if bundle:
        yield bundle


def _read_bundle(bundle: Bundle) -> Iterator[tuple[int, Batch | Crash]]:
    """Each result with the place of its task."""
    places, batches = list[int](), list[Batch]()

    def flush() -> Iterator[tuple[int, Batch]]:
        yield from zip(places, put_into_shard(bundle.folder, batches, bundle.banding), strict=True)
        del places[:], batches[:]

    for place, task in enumerate(bundle.tasks):
        for _, result in runner_of_worker().run(bundle.stage, [task], bundle.where):
            if isinstance(result, Crash):
                yield from flush()
                yield place, result
                continue
            places.append(place)
            batches.append(_with_all_digests(result, task) if isinstance(task, ReadTask) else result)
            documents = sum(len(each.entries) for each in batches)
            size = sum(each.features.sets.values.nbytes for each in batches)
            if documents >= DOCUMENTS_A_SHARD or size >= SET_BYTES_A_SHARD:
                yield from flush()
    yield from flush()


def _with_all_digests(batch: Batch, task: ReadTask) -> Batch:
    """Nobody will come back for the rest of a binary file. One that cannot be read is like no other."""
    digests, paths = batch.entries.digest.copy(), dict(task.sources)
    for row in np.flatnonzero(digests == np.void(NO_DIGEST)).tolist():
        source = source_of(batch.entries.id.item(row))
        _, digest, error = digest_file(source, paths[source])
        digests[row] = digest or os.urandom(DIGEST.itemsize)
        if error:
            batch.outcomes.append(Outcome(source, Notes([error]), retry=True))
    return replace(batch, entries=replace(batch.entries, digest=digests))
