"""Rows of Parquet. They stay in Arrow's columns, and keep their types."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow

from neardup.files.blocks.block import (
    CLUSTER_COLUMN,
    KEEP_COLUMN,
    MARK_COLUMNS,
    AlreadyMarked,
    Change,
    RowBlock,
    Texts,
    Values,
)
from neardup.model.arrays import Digests, Flags, Ints
from neardup.model.columns import Strings
from neardup.readers.formats.parquet import ParquetBatches, as_python, bytes_of_row
from neardup.readers.nested import values_at
from neardup.sketch.digests import digests_of


@dataclass
class ArrowRows(RowBlock):
    positions: Ints
    table: Any
    file: Any  # the ParquetFile
    as_scanned: list[Any] | None  # its batches, where those differ
    format: str = "parquet"

    @classmethod
    def of(cls, block: ParquetBatches) -> Self:
        table = pyarrow.Table.from_batches(block.batches, block.file.schema_arrow)
        return cls(block.first - 1 + np.arange(len(table)), table, block.file, block.as_scanned)

    def has_digests(self, rows: Ints, digests: Digests) -> Flags:
        def are_same(values: Sequence[Any]) -> Flags:
            return np.asarray(digests_of(Strings.of(list(map(bytes_of_row, values)))) == digests)

        if (same := are_same(self.parsed(rows))).all():
            return same
        # A value that Python has no type for turns its column into text, in the whole of its batch.
        whole = list(_values(pyarrow.Table.from_batches(self.as_scanned) if self.as_scanned else self.table))
        return are_same([whole[row] for row in rows.tolist()])

    def parsed(self, rows: Ints) -> list[object]:
        return list(_values(self._at(rows)))

    def texts(self, rows: Ints, names: Sequence[str]) -> list[list[Texts]]:
        if not (columns := self._columns_of(names)):
            return [[None] * len(names) for _ in rows]
        narrow = replace(self, table=self.table.select(columns))
        return RowBlock.texts(narrow, rows, names)

    def values(self) -> Iterator[Values | None]:
        return _values(self.table)

    def only(self, kept: Flags) -> Self:
        rows = np.flatnonzero(kept)
        return replace(self, positions=self.positions[rows], table=self._at(rows))

    def marked(self, clusters: Strings, kept: Flags) -> Self:
        if {*self.table.column_names} & {*MARK_COLUMNS}:
            raise AlreadyMarked
        table = self.table.append_column(CLUSTER_COLUMN, pyarrow.array(clusters.names(), pyarrow.string()))
        return replace(self, table=table.append_column(KEEP_COLUMN, pyarrow.array(kept)))

    def changed(self, rows: Ints, names: Sequence[str], change: Change) -> Self:
        table = self.table
        for column in self._columns_of(names):
            field, values = table.field(column), table.column(column).to_pylist()
            for row, position in zip(rows.tolist(), self.positions[rows].tolist(), strict=True):
                texts = [text for name in names for text in values_at({field.name: values[row]}, name) or ()]
                values[row] = _changed(values[row], set(map(id, texts)), position, change)
            table = table.set_column(column, field, pyarrow.array(values, field.type))
        return replace(self, table=table)

    def _columns_of(self, names: Sequence[str]) -> list[int]:
        columns = enumerate(self.table.column_names)
        return [at for at, column in columns if any(f"{name}.".startswith(f"{column}.") for name in names)]

    def _at(self, rows: Ints) -> Any:
        if len(rows) == len(self):
            return self.table
        try:
            return self.table.take(rows)
        except pyarrow.ArrowNotImplementedError:  # such as for string views
            runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
            parts = [self.table.slice(run[0], len(run)) for run in runs if len(run)]
            return pyarrow.concat_tables([self.table.slice(0, 0), *parts])


def _values(table: Any) -> Iterator[Values]:
    return (row for batch in table.to_batches() for row in as_python(batch))


def _changed(value: object, wanted: set[int], position: int, change: Change) -> object:
    """The wanted strings are known by their `id`, since an equal one may lie outside the field."""
    if isinstance(value, dict):
        return {key: _changed(each, wanted, position, change) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_changed(each, wanted, position, change) for each in value)
    return change(position, value) if isinstance(value, str) and id(value) in wanted else value
