"""Large files of JSON Lines, which the kernel reads a part at a time, or a few rows here and there."""

from collections.abc import Iterable
from contextlib import closing

import numpy as np

from neardup.files.dividing import bytes_of
from neardup.files.row_blocks import sketch_lines
from neardup.files.sketching import BatchBuilder, ReadTask
from neardup.model.arrays import Ints
from neardup.model.batches import Batch, Entries
from neardup.model.documents import Outcome
from neardup.readers.formats import json_records
from neardup.readers.nested import Parsed, nested_records
from neardup.readers.reading import Reading
from neardup.readers.stream import FileStream
from neardup.sketch.digests import digest_of
from neardup.sketch.whole import SKETCHED, Sketcher

MOST_HANDED_BACK = 0.1  # of a part's rows. With more, it is better read in a process


def read_part(sketcher: Sketcher, task: ReadTask) -> list[Batch]:
    """No batch if all of it is handed back. A few rows that are, Python reads here and now."""
    ((source, path),), part = task.sources, task.part
    assert part
    try:
        data = bytes_of(path, part.start, part.stop)
    except OSError:
        return []
    if digest_of(data) != part.digest:
        return []
    (batch,), others = sketch_lines(
        sketcher, source, json_records.JsonLines.of_part(part, data), task.sketching
    )
    if (handed_back := part.items - len(batch.entries)) > MOST_HANDED_BACK * part.items:
        return []
    if handed_back:
        return [batch, _read_others(task, others)]
    batch.outcomes.append(Outcome(source, part=part))
    return [batch]


def _read_others(task: ReadTask, rows: Iterable[Parsed]) -> Batch:
    reading = Reading(task.sketching, json_records.read, True, part=task.part)
    ((source, _),), builder = task.sources, BatchBuilder(task)
    try:
        for document in nested_records(rows, reading, known=True):
            builder.add(source, document.position or 0, document)
    except RecursionError:
        reading.retry = True  # the general path has the words for it
    builder.outcomes.append(Outcome(source, reading.notes or None, retry=reading.retry, part=task.part))
    return builder.finish()


def read_rows_at(sketcher: Sketcher, path: str, ids: Ints, starts: Ints, sizes: Ints) -> Batch | None:
    """The places are only hints: the caller checks the digests."""
    lines = []
    try:
        with closing(FileStream(path)) as stream, stream.random_access() as file:
            for start, size in zip(starts.tolist(), sizes.tolist(), strict=True):
                file.seek(start)
                lines.append(file.read(size))
    except OSError:
        return None
    sketches = sketcher.rows(b"\n".join(lines), len(ids))
    rows = np.flatnonzero(sketches.facts["outcome"] == SKETCHED)
    facts = sketches.facts[rows]
    return Batch(Entries.plain(ids[rows], facts["size"], facts["digest"]), sketches.features(rows))
