"""Parquet, through pyarrow, a batch of rows at a time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate
from typing import IO, Any, NamedTuple

import xxhash

from neardup.model.documents import Document, Part, Piece
from neardup.model.errors import ReadError
from neardup.readers.nested import Parsed, nested_records
from neardup.readers.reading import Reading
from neardup.readers.stream import CHUNK_BYTES, Stream

ROWS_A_BATCH = 256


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
    table, part = ParquetFile(file, buffer_size=1 << 20), reading.part
    batches = _batches_in(table, part) if part else table.iter_batches(ROWS_A_BATCH, use_threads=False)
    rows = (ParquetRow(batch, *each) for batch in batches for each in enumerate(_as_python(batch, part)))
    for number, row in enumerate(rows, reading.first_row):
        piece = reading.on_piece and Piece("parquet", None, b"", row)
        yield Parsed(number, f"row {number}", repr(row.values).encode(), row.values, piece=piece)
    if part and part.digest:  # the file may have changed since it was divided
        reading.retry |= digest_of_groups(file, table, groups_of(table, part)[0]) != part.digest


def groups_of(table: Any, part: Part) -> tuple[range, int]:
    """The row groups that hold it, and how many rows come before those."""
    sizes = (table.metadata.row_group(group).num_rows for group in range(table.num_row_groups))
    starts = list(accumulate(sizes, initial=0))
    first = bisect_right(starts, part.start) - 1
    return range(first, min(bisect_left(starts, part.stop), table.num_row_groups)), starts[first]


def digest_of_groups(file: IO[bytes], table: Any, groups: range) -> bytes:
    digest = xxhash.xxh3_128(table.schema_arrow.remove_metadata().serialize())
    for group in map(table.metadata.row_group, groups):
        for column in map(group.column, range(group.num_columns)):
            file.seek(min(filter(None, (column.dictionary_page_offset, column.data_page_offset)), default=0))
            for left in range(column.total_compressed_size, 0, -CHUNK_BYTES):
                digest.update(file.read(min(left, CHUNK_BYTES)))
    return digest.digest()


def _batches_in(table: Any, part: Part) -> Iterator[Any]:
    groups, before = groups_of(table, part)
    for batch in table.iter_batches(ROWS_A_BATCH, list(groups), use_threads=False):
        if before + len(batch) > part.start:
            yield batch[max(0, part.start - before) : part.stop - before]
        if (before := before + len(batch)) >= part.stop:
            return


def _as_python(batch: Any, part: Part | None) -> Iterator[dict[str, object]]:
    columns = []
    for column in batch.columns:
        try:
            columns.append(column.to_pylist())
        except (ValueError, OverflowError):  # such as times in nanoseconds, which Python has no type for
            if part:
                raise  # the whole file is read instead, so that the same rows share this batch
            columns.append(column.cast("string").to_pylist())
    names = batch.schema.names
    return (dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True))
