"""Parquet, through pyarrow. Rows that come from Parquet keep their types."""

from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from neardup.jobs.export.targets import Encoding
from neardup.jobs.export.values import HeldRows, other_columns, values_of
from neardup.model.documents import File, Piece
from neardup.model.errors import OutputError

try:
    import pyarrow
    import pyarrow.parquet
except ImportError as error:
    raise OutputError("writing Parquet needs pyarrow; install neardup with its 'parquet' extra") from error

GROUP_BYTES = 64 << 20
ROWS_CONVERTED_TOGETHER = 4096


class ParquetWriter:
    def __init__(self, out: IO[bytes]) -> None:
        self._out = out
        self._writer: Any = None
        self._held: HeldRows | None = None
        self._batch: Any = None  # of the input, with the places of its kept rows
        self._places: list[int] = []
        self._group: list[Any] = []
        self._group_bytes = 0

    def add(self, piece: Piece, file: File, encoding: Encoding) -> None:
        self.pass_over(piece, file, encoding)
        if self._held:
            self._held.add(values_of(piece, file))
            return
        if piece.kind != "parquet" or piece.context.batch is not self._batch:
            self._take_kept()
            if piece.kind != "parquet" or piece.context.batch.schema != self._writer.schema:
                raise other_columns(file)
            self._batch = piece.context.batch
        self._places.append(piece.context.place)

    def pass_over(self, piece: Piece, file: File, encoding: Encoding) -> None:
        if self._writer is None and self._held is None:
            if piece.kind == "parquet":
                self._start(piece.context.batch.schema)
            else:
                self._held = HeldRows()

    def finish(self) -> None:
        if self._writer is None:
            self._convert(self._held or HeldRows())
        self._take_kept()
        self._write_group()
        self._writer.close()

    def _start(self, schema: Any) -> None:
        self._writer = pyarrow.parquet.ParquetWriter(self._out, schema)

    def _convert(self, held: HeldRows) -> None:
        try:
            schemas = [pyarrow.schema([]), *(batch.schema for batch in _batches(held, None))]
            self._start(schema := pyarrow.unify_schemas(schemas, promote_options="permissive"))
            for batch in _batches(held, schema):
                self._add_batch(batch)
        except (pyarrow.ArrowException, OverflowError, UnicodeError) as error:
            raise OutputError(
                f"the rows do not fit one Parquet schema ({error}), so nothing was written; "
                "JSON Lines can hold them"
            ) from error
        finally:
            held.close()

    def _take_kept(self) -> None:
        if self._places:
            self._add_batch(self._batch.take(self._places))
            self._places = []

    def _add_batch(self, batch: Any) -> None:
        self._group.append(batch)
        self._group_bytes += batch.nbytes
        if self._group_bytes >= GROUP_BYTES:
            self._write_group()

    def _write_group(self) -> None:
        if self._group:
            self._writer.write_table(pyarrow.Table.from_batches(self._group))
        self._group, self._group_bytes = [], 0


def _batches(held: HeldRows, schema: Any) -> Iterator[Any]:
    rows = iter(held)
    while some := list(islice(rows, ROWS_CONVERTED_TOGETHER)):
        columns = {name: [row.get(name) for row in some] for name in held.columns}
        yield pyarrow.RecordBatch.from_pydict(columns, schema)
