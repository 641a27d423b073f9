"""Cutting a large file of messages or rows into parts, to be read side by side and remembered one by one."""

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
PARTS_A_SURVEY = 8
PARTS_A_ROW_GROUP, PARTS_IN_ONE = 16, 32  # each must decode the rows before its own, so they are larger
ROW_COST_IN_BYTES = 200


class DivideTask(NamedTuple):
    source: int
    path: str
    known: list[Part]  # from the last scan
    sketching: Sketching
    threads: int = 1


class SurveyTask(NamedTuple):
    path: str
    start: int  # it takes the lines that start in this range
    stop: int
    part_bytes: int


class Division(NamedTuple):
    kept: int  # how many of the known parts still hold
    new: list[Part]
    # Of JSON Lines: the part after which the new ones come, and the tasks that find them side by side.
    unsurveyed: tuple[Part, list[SurveyTask]] | None = None


class Indivisible(Exception):
    """Its parts would not read as the whole does."""


def divide_file(task: DivideTask) -> Iterator[Division | None]:
    """None if it must be read whole after all."""
    try:
        with closing(FileStream(task.path)) as stream, stream.random_access() as file:
            division = _divide(task, stream, file)
    except Exception:  # whatever is wrong with the file, its reader will say
        division = None
    yield division if division and (division.kept or division.new or division.unsurveyed) else None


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
    if name == "csv":
        return Division(len(kept), list(_csv_parts(task, stream, file, before)))
    from neardup.readers.formats.json_records import has_rows

    start, size, step = stream.head[mark:].lstrip(), stream.full_size(), PARTS_A_SURVEY * PART_BYTES
    if not (start.startswith(b"{") and has_rows(stream, start)):
        return None
    tasks = [
        SurveyTask(task.path, at, min(at + step, size), PART_BYTES) for at in range(before.stop, size, step)
    ]
    return Division(len(kept), [], (before, tasks))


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


def survey_lines(task: SurveyTask) -> list[Part] | None:
    """They are not placed yet. None if the file must be read whole after all."""
    try:
        with closing(FileStream(task.path)) as stream, stream.random_access() as file:
            if task.start:
                file.seek(task.start - 1)
                file.readline(task.stop - task.start + 1)
            return list(map(survey, _whole_lines(file, task.stop, task.part_bytes)))
    except (OSError, Indivisible):
        return None


def _whole_lines(file: IO[bytes], stop: int, size: int) -> Iterator[bytes]:
    """A last line without its end is a part by itself, since it may still be being written."""
    while (left := stop - file.tell()) > 0 and (data := file.read(min(size, left))):
        if not data.endswith(b"\n"):
            data += file.readline(LONGEST_LINE)
        if (cut := data.rfind(b"\n") + 1) < len(data) and file.read(1):
            raise Indivisible
        yield from filter(None, (data[:cut], data[cut:]))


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
        count = min(PARTS_A_ROW_GROUP, 1 + int(weights[run].sum() - 1) // (PARTS_IN_ONE * PART_BYTES))
        for start, stop in pairwise(
            sorted({first + (last - first) * n // max(1, count) for n in range(count + 1)})
        ):
            yield Part(start, stop, start + 1, stop - start, digest, True, "parquet")
