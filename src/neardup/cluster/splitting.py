"""Cutting large mbox, JSON Lines and Parquet files into pieces that workers read side by side."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from typing import NamedTuple

import numpy as np

from neardup.files.stages import DivideTask, Division, divide_file
from neardup.model.arrays import bounds_of, slices
from neardup.model.documents import File, Part, RowRange
from neardup.model.observer import Observer
from neardup.model.settings import Shaping
from neardup.readers.records import BLANKS
from neardup.readers.stream import FileStream
from neardup.runners.processes import Crash, Engine

PIECE_BYTES = 16 << 20

Piece = RowRange | list[Part]


class Counted(NamedTuple):
    start: int
    stop: int
    rows: int
    lines: int


class CountTask(NamedTuple):
    source: int
    path: str
    start: int
    stop: int


def split_files(
    files: Mapping[int, File], shaping: Shaping, engine: Engine, observer: Observer
) -> dict[int, list[Piece]]:
    """For each source that is worth cutting, and can be cut."""
    large = {source: file for source, file in files.items() if file.size > PIECE_BYTES}
    if shaping.raw or shaping.lines:
        return {}
    of_lines = {
        source
        for source, file in large.items()
        if shaping.field and re.search(r"(?i)\.(jsonl|ndjson)$", file.real)
    }
    counts = [
        CountTask(source, large[source].real, start, start + PIECE_BYTES)
        for source in of_lines
        for start in range(0, large[source].size, PIECE_BYTES)
    ]
    others = [DivideTask(source, file.real, []) for source, file in large.items() if source not in of_lines]
    observer.begin("Dividing", "parts")
    observer.expect(len(counts) + len(others))
    counted: dict[int, list[object]] = defaultdict(list)
    for task, found in engine.run(count_rows, counts):
        counted[task.source].append(found)
        observer.advance(1)
    pieces: dict[int, list[Piece]] = {
        source: list(_ranges(sorted(sound)))
        for source, own in counted.items()
        if len(sound := [each for each in own if isinstance(each, Counted)]) == len(own)
    }
    for order, division in engine.run(divide_file, others):
        if isinstance(division, Division):
            pieces[order.source] = list(_grouped(division.new))
        observer.advance(1)
    for order, sizes in engine.run(measure_row_groups, others if shaping.field else (), isolated=True):
        if sizes and not isinstance(sizes, Crash):
            pieces[order.source] = list(_runs_of_groups(sizes))
    return {source: own for source, own in pieces.items() if own}


def count_rows(task: CountTask) -> Iterator[Counted | None]:
    """Of the lines that start in this range. None if the file is not plain UTF-8 with a row on each line."""
    try:
        with closing(FileStream(task.path)) as stream, stream.random_access() as file:
            file.seek(max(0, task.start - 1))
            start = task.start - 1 + len(file.readline(PIECE_BYTES + 1)) if task.start else 0
            data = file.read(max(0, task.stop - start))
            data += file.readline(4 * PIECE_BYTES) if data and not data.endswith(b"\n") else b""
            is_whole = data.endswith(b"\n") or not data or not file.read(1)
            is_plain = re.match(rb"(?:\xef\xbb\xbf)?\s*\{", stream.head) and 0 not in stream.head
        data.decode()
    except (OSError, UnicodeError):
        yield None
        return
    lines = data.splitlines()
    rows = sum(bool(line.strip(BLANKS).removeprefix(b"\xef\xbb\xbf")) for line in lines)
    yield Counted(start, start + len(data), rows, len(lines)) if is_whole and is_plain else None


def measure_row_groups(task: DivideTask) -> Iterator[list[tuple[int, int]]]:
    """The rows and bytes of each, if it is a Parquet file."""
    sizes = []
    # Whatever is wrong with the file, its reader will say.
    with suppress(Exception), closing(FileStream(task.path)) as stream, stream.random_access() as file:
        if stream.head.startswith(b"PAR1"):
            from pyarrow.parquet import read_metadata

            table = read_metadata(file)
            sizes = [
                (each.num_rows, each.total_byte_size)
                for each in map(table.row_group, range(table.num_row_groups))
            ]
    yield sizes


def _runs_of_groups(sizes: list[tuple[int, int]]) -> Iterator[RowRange]:
    rows, weights = np.array(sizes, np.int64).T
    firsts = (bounds_of(rows) + 1).tolist()
    return (
        RowRange("parquet", run.start, run.stop, firsts[run.start], 1) for run in slices(weights, PIECE_BYTES)
    )


def _ranges(counted: list[Counted]) -> Iterator[RowRange]:
    row = line = 1
    for each in counted:
        if each.rows:
            yield RowRange("jsonl", each.start, each.stop, row, line)
        row, line = row + each.rows, line + each.lines


def _grouped(parts: list[Part]) -> Iterator[list[Part]]:
    return (parts[some] for some in slices(np.array([part.stop - part.start for part in parts]), PIECE_BYTES))
