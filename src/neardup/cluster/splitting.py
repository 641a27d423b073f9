"""Cutting large mbox, JSON Lines and Parquet files into pieces that workers read side by side."""

import re
from codecs import BOM_UTF8
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from neardup.files.dividing import DivideTask, Division, Indivisible, divide_file, placed_after, survey
from neardup.model.arrays import bounds_of, slices
from neardup.model.documents import File, Part
from neardup.model.observer import Observer
from neardup.model.settings import Sketching
from neardup.readers.stream import FileStream
from neardup.runners.local import Crash, Runner

PIECE_BYTES = 16 << 20

Piece = list[Part]


class CountTask(NamedTuple):
    source: int
    path: str
    start: int
    stop: int


def split_files(
    files: Mapping[int, File], sketching: Sketching, runner: Runner, observer: Observer
) -> dict[int, list[Piece]]:
    """For each source that is worth cutting, and can be cut."""
    large = {source: file for source, file in files.items() if file.size > PIECE_BYTES}
    if sketching.raw or sketching.lines:
        return {}
    of_lines = {
        source
        for source, file in large.items()
        if sketching.field and re.search(r"(?i)\.(jsonl|ndjson)$", file.real)
    }
    counts = [
        CountTask(source, large[source].real, start, start + PIECE_BYTES)
        for source in of_lines
        for start in range(0, large[source].size, PIECE_BYTES)
    ]
    # Without --field only mail is divided there. Rows would have to pass through one worker first.
    others = [
        DivideTask(source, file.real, [], Sketching())
        for source, file in large.items()
        if source not in of_lines
    ]
    observer.begin("Dividing", "parts")
    observer.expect(len(counts) + len(others))
    counted: dict[int, dict[int, object]] = defaultdict(dict)
    for task, found in runner.run(count_rows, counts):
        counted[task.source][task.start] = found
        observer.advance(1)
    pieces: dict[int, list[Piece]] = {
        source: list(_in_a_row(sound))
        for source, own in counted.items()
        if len(sound := [each for _, each in sorted(own.items()) if isinstance(each, Part)]) == len(own)
    }
    for order, division in runner.run(divide_file, others):
        if isinstance(division, Division):
            pieces[order.source] = list(_grouped(division.new))
        observer.advance(1)
    for order, sizes in runner.run(measure_row_groups, others if sketching.field else (), isolated=True):
        if sizes and not isinstance(sizes, Crash):
            pieces[order.source] = list(_runs_of_groups(sizes))
    return {source: own for source, own in pieces.items() if own}


def count_rows(task: CountTask) -> Iterator[Part | None]:
    """The lines that start in this range, not yet placed. None unless they are plain UTF-8, a row on each."""
    try:
        with closing(FileStream(task.path)) as stream, stream.random_access() as file:
            file.seek(max(0, task.start - 1))
            start = task.start - 1 + len(file.readline(PIECE_BYTES + 1)) if task.start else 0
            data = file.read(max(0, task.stop - start))
            data += file.readline(4 * PIECE_BYTES) if data and not data.endswith(b"\n") else b""
            is_whole = data.endswith(b"\n") or not data or not file.read(1)
            is_plain = re.match(rb"(?:\xef\xbb\xbf)?\s*\{", stream.head) and 0 not in stream.head
        part = survey(data)._replace(mark=len(BOM_UTF8) * stream.head.startswith(BOM_UTF8))
    except (OSError, Indivisible):
        yield None
    else:
        yield part if is_whole and is_plain else None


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


def _runs_of_groups(sizes: list[tuple[int, int]]) -> Iterator[Piece]:
    rows, weights = np.array(sizes, np.int64).T
    starts = bounds_of(rows).tolist()
    for start, stop in ((starts[run.start], starts[run.stop]) for run in slices(weights, PIECE_BYTES)):
        if start < stop:
            yield [Part(start, stop, start + 1, stop - start, b"", True, "parquet")]


def _in_a_row(parts: list[Part]) -> Iterator[Piece]:
    return ([part] for part in accumulate(parts, placed_after) if part.items)


def _grouped(parts: list[Part]) -> Iterator[list[Part]]:
    return (parts[some] for some in slices(np.array([part.stop - part.start for part in parts]), PIECE_BYTES))
