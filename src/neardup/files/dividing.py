"""Cutting a large file of messages or rows into parts, to be read side by side and remembered one by one."""

import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import pairwise, takewhile
from typing import IO, NamedTuple

import numpy as np

from neardup.model.arrays import bounds_of, slices
from neardup.model.documents import Part
from neardup.model.settings import Sketching
from neardup.readers import registry
from neardup.readers.decoding import is_plainly_text
from neardup.readers.reading import Reading
from neardup.readers.stream import FileStream
from neardup.runners.threads import in_threads
from neardup.sketch.digests import digest_of
from neardup.sketch.kernel import kernel

SMALLEST_DIVIDED = 256 << 10  # of the files of rows
PART_BYTES = 2 << 20
LONGEST_LINE = 32 << 20
PARTS_A_ROW_GROUP = 16  # each must decode the rows before its own
ROW_COST_IN_BYTES = 200


class DivideTask(NamedTuple):
    source: int
    path: str
    known: list[Part]  # from the last scan
    sketching: Sketching
    threads: int = 1


class Division(NamedTuple):
    kept: int  # how many of the known parts still hold
    new: list[Part]


class Indivisible(Exception):
    """Its parts would not read as the whole does."""


def divide_file(task: DivideTask) -> Iterator[Division | None]:
    """None if it must be read whole after all."""
    try:
        with closing(FileStream(task.path)) as stream, stream.random_access() as file:
            division = _divide(task, stream, file)
    except Exception:  # whatever is wrong with the file, its reader will say
        division = None
    yield division if division and (division.kept or division.new) else None


def _divide(task: DivideTask, stream: FileStream, file: IO[bytes]) -> Division | None:
    chosen = registry.Readers(task.sketching).first_choice(stream)
    name = next((name for name, each in registry.OF_PARTS.items() if each is chosen), None)
    if name == "parquet":
        parts = list(_parquet_parts(file))
        same = len(list(takewhile(lambda both: both[0] == both[1], zip(task.known, parts, strict=False))))
        return Division(same, parts[same:])
    if name is None or (name != "mbox" and not is_plainly_text(stream.head)):
        return None
    settled = list(takewhile(lambda part: part.settled and part.format == name, task.known))
    with closing(in_threads(partial(_is_unchanged, task.path), settled, task.threads)) as verdicts:
        kept = settled[: len(list(takewhile(bool, verdicts)))]
    if name == "mbox":
        return _divide_mail(task.path, kept)
    mark = len(BOM_UTF8) if stream.head.startswith(BOM_UTF8) else 0
    before = kept[-1] if kept else Part(0, 0, 1, 0, b"", True, name, mark=mark)
    new = (
        _json_parts(task, stream, file, before) if name == "jsonl" else _csv_parts(task, stream, file, before)
    )
    return Division(len(kept), list(new))


def _is_unchanged(path: str, part: Part) -> bool:
    return digest_of(bytes_of(path, part.start, part.stop)) == part.digest


def bytes_of(path: str, start: int, stop: int) -> bytes:
    with closing(FileStream(path)) as stream, stream.random_access() as file:
        file.seek(start)
        return file.read(stop - start)


def _divide_mail(path: str, kept: list[Part]) -> Division | None:
    from neardup.readers.mail import parts

    if not parts.is_divisible(path):
        return None
    kept = kept if not kept or parts.still_ends(path, kept[-1]) else kept[:-1]
    start, first = (kept[-1].stop, kept[-1].first + kept[-1].items) if kept else (0, 1)
    return Division(len(kept), list(parts.new_parts(path, start, first)))


def survey(data: bytes) -> Part:
    """Some whole lines, as if they were the first part of JSON Lines."""
    lines, rows, is_utf8 = kernel.count_rows(data)
    if not is_utf8:
        raise Indivisible
    return Part(0, len(data), 1, rows, digest_of(data), data.endswith(b"\n"), "jsonl", lines=lines)


def placed_after(before: Part, part: Part) -> Part:
    return part._replace(
        start=before.stop,
        stop=before.stop + part.stop,
        first=before.first + before.items,
        settled=before.settled and part.settled,
        format=before.format,
        first_line=before.first_line + before.lines,
        mark=before.mark,
    )


def _json_parts(task: DivideTask, stream: FileStream, file: IO[bytes], before: Part) -> Iterator[Part]:
    from neardup.readers.formats.json_records import has_rows

    start = stream.head.removeprefix(BOM_UTF8).lstrip()
    if not (re.match(rb"\{", start) and has_rows(stream, start)):
        raise Indivisible
    file.seek(before.stop)
    for part in in_threads(survey, _whole_lines(file), task.threads):
        yield (before := placed_after(before, part))


def _whole_lines(file: IO[bytes]) -> Iterator[bytes]:
    """A last line without its end is a part by itself, since it may still be being written."""
    while data := file.read(PART_BYTES):
        if not (cut := data.rfind(b"\n") + 1):
            data += file.readline(LONGEST_LINE)
            if not data.endswith(b"\n") and file.read(1):
                raise Indivisible
        elif cut < len(data):
            file.seek(cut - len(data), 1)
            data = data[:cut]
        yield data


def _csv_parts(task: DivideTask, stream: FileStream, file: IO[bytes], before: Part) -> Iterator[Part]:
    """Only the parser can tell where a row ends. After a stray quote, appending may change that."""
    from neardup.readers.formats import csv_records

    if not (table := csv_records.open_table(stream, Reading(task.sketching, csv_records.read, True))):
        raise Indivisible

    def part_up_to(stop: int) -> Part:
        part = survey(bytes_of(task.path, before.stop, stop))
        has_header = before.stop > 0 or part.lines >= csv_records.LINES_SEARCHED  # which those lines decide
        return placed_after(
            before, part._replace(items=rows, settled=part.settled and is_sound and has_header)
        )

    file.seek(before.stop)
    chunks, rows, is_sound = iter(partial(file.read, PART_BYTES), b""), 0, True
    for row in csv_records.rows_from(
        chunks, table[0], before.stop, before.first_line + before.lines, before.mark
    ):
        start = row.offset + before.mark
        if start - before.stop >= PART_BYTES and rows and row.first_line > csv_records.LINES_SEARCHED:
            yield (before := part_up_to(start))
            rows = 0
        rows, is_sound = rows + 1, is_sound and not row.is_loose
    if file.tell() > before.stop:
        if not rows and not before.stop:
            raise Indivisible
        yield part_up_to(file.tell())


def _parquet_parts(file: IO[bytes]) -> Iterator[Part]:
    from pyarrow.parquet import ParquetFile

    from neardup.readers.formats.parquet import digest_of_groups, groups_of

    table = ParquetFile(file)
    groups = list(map(table.metadata.row_group, range(table.num_row_groups)))
    starts = bounds_of([each.num_rows for each in groups]).tolist()
    weights = np.array(
        [each.total_byte_size + ROW_COST_IN_BYTES * each.num_rows for each in groups], np.int64
    )
    for run in slices(weights, PART_BYTES):
        first, last = starts[run.start], starts[run.stop]
        whole = Part(first, last, first + 1, last - first, b"", True, "parquet")
        digest = digest_of_groups(file, table, groups_of(table, whole)[0])
        count = min(PARTS_A_ROW_GROUP, 1 + int(weights[run].sum() - 1) // PART_BYTES)
        for start, stop in pairwise(
            sorted({first + (last - first) * n // max(1, count) for n in range(count + 1)})
        ):
            yield Part(start, stop, start + 1, stop - start, digest, True, "parquet")
