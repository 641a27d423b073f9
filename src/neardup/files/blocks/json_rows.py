"""Rows of JSON. Whatever is not asked to change keeps its bytes."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Self

import numpy as np

from neardup.files.blocks.block import (
    CLUSTER_COLUMN,
    KEEP_COLUMN,
    MARK_COLUMNS,
    AlreadyMarked,
    Change,
    RowBlock,
    Values,
)
from neardup.model.arrays import Digests, Flags, Ints, bounds_of
from neardup.model.columns import Strings
from neardup.readers.formats.json_records import JsonLines, parse_row
from neardup.readers.nested import values_at
from neardup.sketch.digests import digests_of
from neardup.sketch.kernel import kernel
from neardup.sketch.strings import pieces_of, side_by_side

STRING = re.compile(r'("(?:[^"\\]++|\\.)*+")(\s*+:)?', re.DOTALL)  # a key has the second group
OPENINGS = Strings.of([f'{comma}"{CLUSTER_COLUMN}": "'.encode() for comma in ("", ", ")])
ENDINGS = Strings.of([f'", "{KEEP_COLUMN}": {value}'.encode() for value in ("false", "true")])


@dataclass
class JsonRows(RowBlock):
    format: str  # "jsonl", or "json" for the items of an array
    positions: Ints
    data: bytes
    places: Ints  # of each row: where its line starts, where it starts and ends, and where its line ends

    @classmethod
    def of_lines(cls, lines: JsonLines) -> Self:
        kernel.place_rows(lines.data, places := np.empty((lines.rows, 4), np.int64))
        return cls("jsonl", lines.first - 1 + np.arange(lines.rows), lines.data, places)

    @classmethod
    def of_items(cls, positions: Ints, items: Strings) -> Self:
        starts, stops = items.bounds[:-1], items.bounds[1:]
        return cls("json", positions, items.data, np.column_stack((starts, starts, stops, stops)))

    def lines(self) -> Strings:
        return pieces_of(self.data, self.places[:, 0], self.places[:, 3])

    def has_digests(self, rows: Ints, digests: Digests) -> Flags:
        return np.asarray(digests_of(self._rows(rows)) == digests)

    def parsed(self, rows: Ints) -> list[object]:
        return [parse_row(raw)[0] for raw in self._rows(rows).tolist()]

    def values(self) -> Iterator[Values | None]:
        for raw in self._rows(slice(None)).tolist():
            try:
                value = json.loads(raw, strict=False)
            except (ValueError, RecursionError):
                value = None
            yield value if isinstance(value, dict) else None

    def only(self, kept: Flags) -> Self:
        return replace(self, positions=self.positions[kept], places=self.places[kept])

    def marked(self, clusters: Strings, kept: Flags) -> Self:
        """A row that is no object has no place for them."""
        if any(f'"{name}"'.encode() in self.data for name in MARK_COLUMNS) and any(
            isinstance(row, dict) and row.keys() & MARK_COLUMNS for row in self.parsed(np.arange(len(self)))
        ):
            raise AlreadyMarked
        data, (_, starts, stops, _) = np.frombuffer(self.data, np.uint8), self.places.T
        rows = np.flatnonzero((data[starts] == ord("{")) & (data[stops - 1] == ord("}")))
        has_members = np.ones(len(rows), np.int64)
        for at in np.flatnonzero(data[starts[rows] + 1] != ord('"')).tolist():
            has_members[at] = bool(self.data[starts[rows[at]] + 1 : stops[rows[at]] - 1].strip())
        marks = side_by_side(
            (OPENINGS, has_members), (clusters, rows), (ENDINGS, kept[rows].astype(np.int64))
        )
        return self._spliced(rows, stops[rows] - 1, stops[rows] - 1, marks)

    def changed(self, rows: Ints, names: Sequence[str], change: Change) -> Self:
        raws = zip(self.positions[rows].tolist(), self._rows(rows).tolist(), strict=True)
        new = Strings.of([_changed(position, raw, names, change) for position, raw in raws])
        return self._spliced(rows, self.places[rows, 1], self.places[rows, 2], new)

    def _rows(self, rows: Ints | slice) -> Strings:
        return pieces_of(self.data, self.places[rows, 1], self.places[rows, 2])

    def _spliced(self, rows: Ints, starts: Ints, stops: Ints, new: Strings) -> Self:
        """Each of these stretches, which lies within its row, makes way for a new one."""
        own, size = np.column_stack((np.append(0, stops), np.append(starts, len(self.data)))), len(self.data)
        spans = np.empty((2 * len(rows) + 1, 2), np.int64)
        spans[::2], spans[1::2] = own, np.column_stack((new.bounds[:-1], new.bounds[1:])) + size
        growth = np.zeros(len(self), np.int64)
        growth[rows] = new.lengths - (stops - starts)
        before, after = (shifts := bounds_of(growth))[:-1], shifts[1:]
        places = self.places + np.column_stack((before, before, after, after))
        return replace(self, data=pieces_of(self.data + new.data, *spans.T).data, places=places)


def _changed(position: int, raw: bytes, names: Sequence[str], change: Change) -> bytes:
    """To learn which strings the fields hold, the row is parsed with a number in place of each."""
    text, numbers = raw.decode(errors="surrogateescape"), count()
    outline = STRING.sub(lambda found: found[0] if found[2] else f'"#{next(numbers)}"', text)
    row = parse_row(outline.encode(errors="surrogateescape"))[0]
    wanted, numbers = {each for name in names for each in values_at(row, name) or ()}, count()

    def new_string(found: re.Match[str]) -> str:
        if found[2] or f"#{next(numbers)}" not in wanted:
            return found[0]
        new = change(position, old := json.loads(found[0], strict=False))
        return found[0] if new == old else json.dumps(new, ensure_ascii="\\u" in found[0])

    return STRING.sub(new_string, text).encode(errors="surrogateescape")
