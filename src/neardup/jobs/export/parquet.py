"""Parquet, through pyarrow. Rows that come from Parquet keep their schema, metadata and compression."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise
from typing import IO, Any

import numpy as np

from neardup.files.blocks.block import RowBlock
from neardup.jobs.export.values import HeldRows, other_columns
from neardup.jobs.export.writer import RowWriter
from neardup.model.arrays import NO_INTS, bounds_of, run_bounds
from neardup.model.commands import missing_extra
from neardup.model.documents import File
from neardup.model.errors import OutputError

try:
    import pyarrow
    import pyarrow.parquet

    from neardup.files.blocks.arrow_rows import ArrowRows
    from neardup.jobs.export.parquet_layout import losses_of, writer_like
except ImportError as error:
    raise missing_extra("parquet") from error

GROUP_BYTES = 64 << 20
ROWS_CONVERTED_TOGETHER = 4096


class ParquetWriter(RowWriter):
    """A row group ends where one of the input did, or else at GROUP_BYTES."""

    def __init__(self, out: IO[bytes]) -> None:
        self._out = out
        self._writer: Any = None
        self._held: HeldRows | None = None
        self._input: Any = None
        self._group_ends, self._group_number = NO_INTS, 0  # of that file
        self._group: list[Any] = []
        self._group_bytes = 0

    def add(self, block: RowBlock, file: File, encoding: object) -> None:
        if self._writer is None and self._held is None:
            if isinstance(block, ArrowRows):
                self._writer = writer_like(block.file, block.table.schema, self._out)
            else:
                self._held = HeldRows()
        if self._held:
            self._held.add(block, file)
        elif isinstance(block, ArrowRows) and block.table.schema == self._writer.schema:
            self._add_rows(block)
        elif len(block):
            raise other_columns(file)

    def losses(self, *, is_whole: bool) -> list[str]:
        return losses_of(self._input, is_whole=is_whole) if self._input else []

    def finish(self) -> None:
        if self._writer is None:
            self._convert(self._held or HeldRows())
        self._write_group()
        self._writer.close()

    def close(self) -> None:
        if self._writer:
            with suppress(OSError, pyarrow.ArrowException):  # only after another error
                self._writer.close()
            self._writer.is_open = False  # or it would try again as it is collected

    def _add_rows(self, block: ArrowRows) -> None:
        if block.file is not self._input:
            self._input, self._group_number, metadata = block.file, -1, block.file.metadata
            self._group_ends = bounds_of(
                [metadata.row_group(at).num_rows for at in range(metadata.num_row_groups)]
            )
        groups = np.searchsorted(self._group_ends, block.positions, "right")
        for start, stop in pairwise(run_bounds(groups).tolist()):
            if groups[start] != self._group_number:
                self._write_group()
            self._group_number = groups[start]
            for batch in block.table[start:stop].to_batches():
                self._add_batch(batch)

    def _convert(self, held: HeldRows) -> None:
        try:
            schemas = [pyarrow.schema([]), *(batch.schema for batch in _batches(held, None))]
            schema = pyarrow.unify_schemas(schemas, promote_options="permissive")
            self._writer = pyarrow.parquet.ParquetWriter(self._out, schema)
            for batch in _batches(held, schema):
                self._add_batch(batch)
        except (pyarrow.ArrowException, OverflowError, UnicodeError) as error:
            raise OutputError(
                f"the rows do not fit one Parquet schema ({error}), so nothing was written; "
                "JSON Lines can hold them"
            ) from error
        finally:
            held.close()

    def _add_batch(self, batch: Any) -> None:
        self._group.append(batch)
        self._group_bytes += batch.nbytes
        if self._group_bytes >= GROUP_BYTES:
            self._write_group()

    def _write_group(self) -> None:
        if self._group:
            table = pyarrow.Table.from_batches(self._group)
            self._writer.write_table(table, row_group_size=max(1, len(table)))
        self._group, self._group_bytes = [], 0


def _batches(held: HeldRows, schema: Any) -> Iterator[Any]:
    rows = iter(held)
    while some := list(islice(rows, ROWS_CONVERTED_TOGETHER)):
        columns = {name: [row.get(name) for row in some] for name in held.columns}
        yield pyarrow.RecordBatch.from_pydict(columns, schema)
