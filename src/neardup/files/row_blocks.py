"""Many rows of JSON Lines or Parquet, which the kernel sketches at once, handing back the unusual ones."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from neardup.files.plain import NOTHING_SEEN
from neardup.model.arrays import bounds_of
from neardup.model.batches import UNKNOWN, Batch, Entries
from neardup.model.columns import Strings
from neardup.model.documents import Document, document_id
from neardup.model.settings import Sketching
from neardup.readers.formats import json_records, parquet
from neardup.readers.nested import Parsed, values_at
from neardup.readers.reading import Reading
from neardup.sketch.digests import digests_of
from neardup.sketch.strings import taken
from neardup.sketch.whole import MOST_FIELDS, SKETCHED, Claims, Sketcher, can_sketch


class SketchedRows(NamedTuple):
    batches: list[Batch]
    handed_back: Iterable[Parsed]


def row_sketcher(sketching: Sketching, *, signatures: bool, sets: bool) -> Sketcher | None:
    """None if every row needs Python."""
    if not can_sketch(sketching) or not 0 < len(sketching.field) <= MOST_FIELDS:
        return None
    return Sketcher(sketching, Claims(in_memory=True), signatures=signatures, sets=sets)


def sketch_block(sketcher: Sketcher, source: int, whole: Document, reading: Reading) -> SketchedRows:
    if isinstance(block := whole.block, parquet.ParquetBatches):
        return _sketch_parsed(sketcher, source, list(parquet.rows_in(block, reading.part)), reading.sketching)
    if not block.is_utf8:
        return SketchedRows([], json_records.rows_in(block))
    return sketch_lines(sketcher, source, block, reading.sketching, has_offsets=whole.offset is not None)


def sketch_lines(
    sketcher: Sketcher,
    source: int,
    lines: json_records.JsonLines,
    sketching: Sketching,
    *,
    has_offsets: bool = True,
) -> SketchedRows:
    sketches = sketcher.rows(lines.data, lines.rows)
    is_sketched = sketches.facts["outcome"] == SKETCHED
    rows = np.flatnonzero(is_sketched)
    facts, numbers = sketches.facts[rows], lines.first + rows
    entries = Entries.plain(
        document_id(source) + numbers - 1,
        facts["size"].copy(),
        facts["digest"].copy(),
        number=numbers,
        offset=np.maximum(0, facts["offset"] + lines.offset) if has_offsets else np.full(len(rows), UNKNOWN),
        has_key=np.full(len(rows), sketching.id_field is not None),
        key=Strings(sketches.keys, bounds_of(facts["key_length"])),
    )
    starts = np.maximum(np.append(sketches.facts["offset"], len(lines.data)), -lines.offset)
    others = (
        json_records.Line(
            lines.first + row,
            lines.first_line + sketches.facts["line"].item(row),
            starts.item(row) + lines.offset,
            lines.data[starts[row] : starts[row + 1]].splitlines()[0],
        )
        for row in np.flatnonzero(~is_sketched).tolist()
    )
    return SketchedRows([Batch(entries, sketches.features(rows))], map(json_records.parse_line, others))


def _sketch_parsed(sketcher: Sketcher, source: int, rows: list[Parsed], sketching: Sketching) -> SketchedRows:
    if not rows:
        return SketchedRows([], [])
    fields, id_field = sketching.field, sketching.id_field
    texts = [
        "\n".join([text for name in fields for text in values_at(row.value, name) or ()]) for row in rows
    ]
    keys = [None if id_field is None else values_at(row.value, id_field) for row in rows]
    has_key, key = np.array(list(map(bool, keys))), Strings.of_texts([" ".join(each or ()) for each in keys])
    raws, batches, is_left = Strings.of([row.raw for row in rows]), [], np.ones(len(rows), np.bool_)
    sizes, digests = raws.lengths, digests_of(raws)
    for places, sketches in sketcher.files(Strings.of_texts(texts), NOTHING_SEEN.numbers):
        # Python tells an empty row from one without words.
        own = np.flatnonzero((sketches.facts["outcome"] == SKETCHED) & (sketches.facts["length"] > 0))
        numbers = rows[0].number + (done := places[own])
        is_left[done] = False
        facts = {"number": numbers, "has_key": has_key[done], "key": taken(key, done)}
        entries = Entries.plain(document_id(source) + numbers - 1, sizes[done], digests[done], **facts)
        batches.append(Batch(entries, sketches.features(own)))
    return SketchedRows(batches, [rows[row] for row in np.flatnonzero(is_left).tolist()])
