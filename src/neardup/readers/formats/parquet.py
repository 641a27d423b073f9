"""Parquet, through pyarrow, a batch of rows at a time."""

from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from neardup.model.documents import Document, Piece
from neardup.model.errors import ReadError
from neardup.readers.nested import Parsed, nested_records
from neardup.readers.reading import Reading
from neardup.readers.stream import Stream


class ParquetRow(NamedTuple):
    batch: Any
    place: int
    values: dict[str, object]


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    reading.isolate("pyarrow")
    with stream.random_access() as file:
        yield from nested_records(_rows(file, reading), reading)


def _rows(file: IO[bytes], reading: Reading) -> Iterator[Parsed]:
    try:
        from pyarrow.parquet import ParquetFile
    except ImportError as error:
        raise ReadError("reading Parquet needs pyarrow; install neardup with its 'parquet' extra") from error
    groups = list(range(reading.rows.start, reading.rows.stop)) if reading.rows else None
    batches = ParquetFile(file, buffer_size=1 << 20).iter_batches(256, groups, use_threads=False)
    rows = (ParquetRow(batch, *each) for batch in batches for each in enumerate(_as_python(batch)))
    for number, row in enumerate(rows, reading.first_row):
        piece = reading.on_piece and Piece("parquet", None, b"", row)
        yield Parsed(f"row {number}", repr(row.values).encode(), row.values, piece=piece)


def _as_python(batch: Any) -> Iterator[dict[str, object]]:
    columns = []
    for column in batch.columns:
        try:
            columns.append(column.to_pylist())
        except (ValueError, OverflowError):  # such as times in nanoseconds, which Python has no type for
            columns.append(column.cast("string").to_pylist())
    names = batch.schema.names
    return (dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True))
