"""Some whole lines of JSON, which the kernel parses and sketches in one call."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from neardup.model.arrays import bounds_of
from neardup.model.batches import UNKNOWN, Batch, Entries
from neardup.model.columns import Strings
from neardup.model.documents import document_id
from neardup.model.settings import Sketching
from neardup.readers.formats.json_records import JsonLines, Line
from neardup.sketch.whole import MOST_FIELDS, SKETCHED, Claims, Sketcher, can_sketch


class SketchedLines(NamedTuple):
    batch: Batch
    handed_back: Iterable[Line]  # for Python's reader


def row_sketcher(sketching: Sketching, *, signatures: bool, sets: bool) -> Sketcher | None:
    """None if every row needs Python."""
    if not can_sketch(sketching) or not 0 < len(sketching.field) <= MOST_FIELDS:
        return None
    return Sketcher(sketching, Claims(), signatures=signatures, sets=sets)


def sketch_lines(
    sketcher: Sketcher, source: int, lines: JsonLines, sketching: Sketching, *, has_offsets: bool = True
) -> SketchedLines:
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
        Line(
            lines.first + row,
            lines.first_line + sketches.facts["line"].item(row),
            starts.item(row) + lines.offset,
            lines.data[starts[row] : starts[row + 1]].splitlines()[0],
        )
        for row in np.flatnonzero(~is_sketched).tolist()
    )
    return SketchedLines(Batch(entries, sketches.features(rows)), others)
