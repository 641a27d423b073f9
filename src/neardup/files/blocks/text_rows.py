"""Rows of CSV, and plain lines, which their readers hand over one by one."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Self

import numpy as np

from neardup.files.blocks.block import MARK_COLUMNS, AlreadyMarked, Change, RowBlock, Texts, Values
from neardup.model.arrays import Digests, Flags, Ints
from neardup.model.columns import Strings
from neardup.readers.formats.csv_records import Header, column_of

Cells = list[Any] | None  # None if they do not fit the header


@dataclass
class TextRows(RowBlock):
    format: str  # "csv" or "lines"
    positions: Ints
    rows: list[tuple[bytes, Cells]]
    digests: dict[int, bytes | None]  # by position
    header: Header | None

    def has_digests(self, rows: Ints, digests: Digests) -> Flags:
        both = zip(self.positions[rows].tolist(), digests.tolist(), strict=True)
        return np.array([self.digests.get(position) == digest for position, digest in both], np.bool_)

    def parsed(self, rows: Ints) -> list[object]:
        return [dict(zip(self._names, self.rows[row][1] or (), strict=False)) for row in rows.tolist()]

    def texts(self, rows: Ints, names: Sequence[str]) -> list[list[Texts]]:
        columns = [column_of(name, self._names) for name in names]
        return [
            [None if column is None else cells[column : column + 1] for column in columns]
            for cells in (self.rows[row][1] or [] for row in rows.tolist())
        ]

    def values(self) -> Iterator[Values | None]:
        for raw, cells in self.rows:
            values = dict(zip(self._names, cells or (), strict=False))
            # Two columns of one name, or bytes that are not text, would not survive.
            is_whole = cells is not None and sum(map(bool, values.values())) == sum(map(bool, cells))
            yield values if is_whole and raw.decode(errors="replace").encode() == raw else None

    def only(self, kept: Flags) -> Self:
        return replace(self, positions=self.positions[kept], rows=list(compress(self.rows, kept.tolist())))

    def marked(self, clusters: Strings, kept: Flags) -> Self:
        """A row that does not fit the header has no place for them."""
        header = self.header
        assert header
        if any(column_of(name, self._names) is not None for name in MARK_COLUMNS):
            raise AlreadyMarked
        width, rows = len(self._names), list(self.rows)
        for row, (cluster, keep) in enumerate(zip(clusters.names(), kept.tolist(), strict=True)):
            raw, cells = rows[row]
            if cells is not None:
                if len(cells) != width or width == 1:  # a single column may lack its quotes
                    raw = self._line(cells := (cells + [""] * width)[:width], raw)
                rows[row] = self._extended(raw, (cluster, str(keep).lower())), [*cells, cluster, keep]
        named = header.row._replace(cells=[*self._names, *MARK_COLUMNS])
        return replace(
            self, rows=rows, header=header._replace(row=named, raw=self._extended(header.raw, MARK_COLUMNS))
        )

    def changed(self, rows: Ints, names: Sequence[str], change: Change) -> Self:
        columns, new = {column_of(name, self._names) for name in names}, list(self.rows)
        for row, position in zip(rows.tolist(), self.positions[rows].tolist(), strict=True):
            raw, cells = new[row]
            if cells is not None:
                cells = [change(position, cell) if at in columns else cell for at, cell in enumerate(cells)]
                new[row] = self._line(cells, raw), cells
        return replace(self, rows=new)

    @property
    def _names(self) -> list[str]:
        return self.header.row.cells if self.header else []

    def _line(self, cells: Iterable[str], old: bytes) -> bytes:
        assert self.header
        line = csv_line(cells, self.header.delimiter).removesuffix("\r\n")
        return line.encode(errors="surrogateescape") + old[len(old.rstrip(b"\r\n")) :]

    def _extended(self, raw: bytes, cells: Iterable[str]) -> bytes:
        assert self.header
        end = len(raw.rstrip(b"\r\n"))
        return raw[:end] + self.header.delimiter.join(["", *cells]).encode() + raw[end:]


def csv_line(cells: Iterable[str], delimiter: str) -> str:
    csv.writer(line := io.StringIO(), delimiter=delimiter).writerow(cells)
    return line.getvalue()
