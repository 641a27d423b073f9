"""Rows of JSON Lines, which the kernel parses and sketches a part at a time."""

from contextlib import closing

import numpy as np

from neardup.files.dividing import bytes_of
from neardup.files.sketching import BatchBuilder, ReadTask
from neardup.model.arrays import Ints, bounds_of
from neardup.model.batches import Batch, Entries
from neardup.model.columns import Strings
from neardup.model.documents import Outcome, Part, document_id
from neardup.model.settings import Sketching
from neardup.readers.formats import json_records
from neardup.readers.reading import Reading
from neardup.readers.stream import FileStream
from neardup.sketch.digests import digest_of
from neardup.sketch.whole import MOST_FIELDS, SKETCHED, Claims, Sketcher, Sketches, can_sketch

MOST_HANDED_BACK = 0.1  # of a part's rows. With more, it is better read in a process


def row_sketcher(sketching: Sketching, *, signatures: bool, sets: bool) -> Sketcher | None:
    """None if every row needs Python."""
    if not can_sketch(sketching) or not 0 < len(sketching.field) <= MOST_FIELDS:
        return None
    return Sketcher(sketching, Claims(), signatures=signatures, sets=sets)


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
    sketches = sketcher.rows(data, part.items)
    is_sketched = sketches.facts["outcome"] == SKETCHED
    if len(others := np.flatnonzero(~is_sketched)) > MOST_HANDED_BACK * part.items:
        return []
    rows = np.flatnonzero(is_sketched)
    facts, numbers = sketches.facts[rows], part.first + rows
    entries = Entries.plain(
        document_id(source) + numbers - 1,
        facts["size"].copy(),
        facts["digest"].copy(),
        number=numbers,
        offset=np.maximum(0, facts["offset"] + part.start - part.mark),
        has_key=np.full(len(rows), task.sketching.id_field is not None),
        key=Strings(sketches.keys, bounds_of(facts["key_length"])),
    )
    batch = Batch(entries, sketches.features(rows))
    if len(others):
        return [batch, _read_others(task, part, data, sketches, others)]
    batch.outcomes.append(Outcome(source, part=part))
    return [batch]


def _read_others(task: ReadTask, part: Part, data: bytes, sketches: Sketches, rows: Ints) -> Batch:
    # Other rows had all the fields, so these are read as those of a later part are.
    reading = Reading(task.sketching, json_records.read, True, part=part._replace(first=2))
    ((source, _),), builder = task.sources, BatchBuilder(task)
    starts, lines = np.append(sketches.facts["offset"], len(data)), sketches.facts["line"]
    starts = np.maximum(starts, part.mark - part.start)
    wanted = (
        json_records.Line(
            part.first + row,
            part.first_line + lines.item(row),
            starts.item(row) + part.start - part.mark,
            data[starts[row] : starts[row + 1]].splitlines()[0],
        )
        for row in rows.tolist()
    )
    try:
        for document in json_records.read_lines(wanted, reading):
            builder.add(source, document.position or 0, document)
    except RecursionError:
        reading.retry = True  # the general path has the words for it
    builder.outcomes.append(Outcome(source, reading.notes or None, retry=reading.retry, part=part))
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
