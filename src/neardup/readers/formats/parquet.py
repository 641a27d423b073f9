"""Parquet, through pyarrow, a batch of rows at a time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import accumulate
from typing import IO, Any, NamedTuple

import xxhash

from neardup.model.commands import missing_extra
from neardup.model.documents import Document, Part
from neardup.readers.nested import Parsed, records_or_blocks
from neardup.readers.reading import Reading
from neardup.readers.stream import CHUNK_BYTES, Stream

ROWS_A_BATCH = 256
ROWS_A_BLOCK, BYTES_A_BLOCK = 4096, 2 << 20


class ParquetBatches(NamedTuple):
    """Some rows, as Arrow holds them."""

    batches: list[Any]
    first: int  # the number of its first row, from 1
    file: Any  # the ParquetFile
    as_scanned: list[Any] | None = None  # where a scan takes the digests from other values


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    reading.isolate("pyarrow")
    try:
        from pyarrow.parquet import ParquetFile
    except ImportError as error:
        raise missing_extra("parquet") from error
    with stream.random_access() as file:
        table, part = ParquetFile(file, buffer_size=1 << 20), reading.part
        batches = _batches_in(table, part) if part else table.iter_batches(ROWS_A_BATCH, use_threads=False)
        blocks = _blocks(batches, table, reading.first_row)
        if reading.blocks == "always" and (coarser := _for_far_dates(file, table)):
            again = _blocks(coarser.iter_batches(ROWS_A_BATCH, use_threads=False), coarser, 1)
            blocks = (new._replace(as_scanned=old.batches) for new, old in zip(again, blocks, strict=True))
        yield from records_or_blocks(blocks, partial(rows_in, part=part), reading)
        if part and part.digest:  # the file may have changed since it was divided
            reading.retry |= digest_of_groups(file, table, groups_of(table, part)[0]) != part.digest


def _for_far_dates(file: IO[bytes], table: Any) -> Any:
    """The file with its INT96 times in microseconds, if one is past nanoseconds' reach, as 9999 is."""
    if not (paths := [each.path for each in table.schema if each.physical_type == "INT96"]):
        return None
    import pyarrow.parquet

    coarser = pyarrow.parquet.ParquetFile(file, buffer_size=1 << 20, coerce_int96_timestamp_unit="us")
    for batch in coarser.iter_batches(columns=paths, use_threads=False):
        try:
            for field, column in zip(table.read_row_groups([], paths).schema, batch.columns, strict=True):
                column.cast(field.type)
        except pyarrow.ArrowInvalid:
            return coarser
    return None


def _blocks(batches: Iterable[Any], table: Any, first: int) -> Iterator[ParquetBatches]:
    """The first is small, since Python looks it through. The last may be empty."""
    held, rows, size = [], 0, BYTES_A_BLOCK
    try:
        for batch in batches:
            held.append(batch)
            rows, size = rows + len(batch), size + batch.get_total_buffer_size()
            if rows >= ROWS_A_BLOCK or size >= BYTES_A_BLOCK:
                yield ParquetBatches(held, first, table)
                held, rows, size, first = [], 0, 0, first + rows
    except Exception:
        yield ParquetBatches(held, first, table)  # the rows before the damage still count
        raise
    yield ParquetBatches(held, first, table)


def bytes_of_row(values: dict[str, object]) -> bytes:
    """What stands for its bytes, of which it has none of its own."""
    return repr(values).encode()


def rows_in(block: ParquetBatches, part: Part | None) -> Iterator[Parsed]:
    rows = (row for batch in block.batches for row in as_python(batch, part))
    return (Parsed(n, f"row {n}", bytes_of_row(row), row) for n, row in enumerate(rows, block.first))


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


def as_python(batch: Any, part: Part | None = None) -> Iterator[dict[str, object]]:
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
