"""CSV and its relatives, as spreadsheets save them."""

import csv
import re
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import NamedTuple

from neardup.model.documents import Document, Piece
from neardup.model.errors import ReadError
from neardup.readers.decoding import decode, preview
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.records import record, report_unknown, split_lines, wanted_fields
from neardup.readers.stream import FileStream, Stream

SUFFIXES = (".csv", ".tsv", ".tab", ".psv")
DELIMITERS = ",;\t|"
LINES_SEARCHED = 100
TITLE_LINES = 2
LINES_READ_TWICE = 200_000
LONGEST_CELL = 16_000_000


class ParsedRow(NamedTuple):
    first_line: int
    last_line: int
    cells: list[str]
    error: str | None = None
    offset: int = 0
    raw: bytes = b""
    is_loose: bool = False  # it is not sound CSV, and was taken to end with its line


class Header(NamedTuple):
    delimiter: str
    row: ParsedRow
    columns: list[int | None]  # of the wanted fields
    raw: bytes = b""  # with any title above it


class CsvRow(NamedTuple):
    header: Header
    cells: list[str] | None  # None if they do not fit the header


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    if part := reading.part:
        with closing(FileStream(stream.name)) as whole:
            header, _ = _header_and_rest(whole, reading)
        if header:
            rows = rows_from(stream.chunks(), header, part.start, part.first_line, part.mark)
            yield from _records(rows, header, reading)
    elif table := open_table(stream, reading):
        header, lines = table
        reading.carry(Piece("csv", None, b"", CsvRow(header, None)))
        reading.tell("header", f"line {header.row.first_line}, separated by {header.delimiter!r}")
        yield from _records(
            _rows(lines, header.delimiter, header.row.last_line, len(header.raw)), header, reading
        )


def open_table(stream: Stream, reading: Reading) -> tuple[Header, Iterator[str]] | None:
    """Its header and the lines below that, if it has the fields."""
    csv.field_size_limit(LONGEST_CELL)
    if stream.suffix not in SUFFIXES and not _starts_as_table(stream, wanted_fields(reading), reading):
        raise NotThisFormat
    reading.isolate()
    header, lines = _header_and_rest(stream, reading)
    return (header, lines) if header else None


def rows_from(
    chunks: Iterable[bytes], header: Header, start: int, first_line: int, mark: int
) -> Iterator[ParsedRow]:
    """Of UTF-8 that starts with a row or, at byte 0, with the header. Offsets do not count the mark."""
    lines = _lines_of(chunks)
    if not start:
        lines, first_line = islice(lines, header.row.last_line, None), header.row.last_line + 1
    return _rows(lines, header.delimiter, first_line - 1, start - mark if start else len(header.raw))


def _lines_of(chunks: Iterable[bytes]) -> Iterator[str]:
    return (line.decode(errors="surrogateescape") for line in split_lines(chunks))


def _header_and_rest(stream: Stream, reading: Reading) -> tuple[Header | None, Iterator[str]]:
    csv.field_size_limit(LONGEST_CELL)
    wanted, lines = wanted_fields(reading), _lines_of(decode(stream, reading))
    first_lines = list(islice(lines, LINES_SEARCHED))
    if (header := _find_header(first_lines, wanted, "\t" if stream.suffix == ".tsv" else ",")) is None:
        return None, lines
    if missing := [name for name, column in zip(wanted, header.columns, strict=True) if column is None]:
        report_unknown(missing, [cell.strip() for cell in header.row.cells if cell.strip()], reading)
        return None, lines
    lines_above = header.row.last_line
    return header._replace(raw=_raw(first_lines[:lines_above])), chain(first_lines[lines_above:], lines)


def _records(rows: Iterable[ParsedRow], header: Header, reading: Reading) -> Iterator[Document]:
    columns, width = [column or 0 for column in header.columns], len(header.row.cells)
    for number, (line, _, cells, error, offset, as_stored, _) in enumerate(rows, reading.first_row):
        if width == 1:  # one column needs no quotes
            cells = [header.delimiter.join(cells)]
        if not error and (len(cells) <= max(columns) or any(map(str.strip, cells[width:]))):
            error = f"{len(cells)} cells, where the header has {width}"
        if reading.on_piece:
            reading.on_piece(Piece("csv", f"#{number}", as_stored, CsvRow(header, None if error else cells)))
        if error:
            reading.error(f"line {line}: {error}")
            continue
        values = [cells[column] for column in columns]
        key = (
            None
            if reading.sketching.id_field is None
            else values.pop().strip().encode(errors="replace").decode()
        )
        # The columns count too: equal cells under another header are another record.
        raw = "\x1f".join([*cells, *map(str, columns)]).encode(errors="surrogateescape")
        yield from record(number, offset, raw, [[value] for value in values], key, reading)


def _starts_as_table(stream: Stream, wanted: list[str], reading: Reading) -> bool:
    start = (preview(stream, reading) or b"").decode(errors="replace")
    if not all(_plain(name) in _plain(start) for name in wanted):
        return False
    lines = start.splitlines(keepends=True)[:10]
    if (header := _find_header(lines, wanted, ",")) is None or None in header.columns:
        return False
    below = next(_rows(lines[header.row.last_line :], header.delimiter, 0), header.row)
    return len(header.row.cells) > 1 and (
        below.error is not None or len(below.cells) == len(header.row.cells)
    )


def _find_header(lines: list[str], wanted: list[str], usual: str) -> Header | None:
    """The row that names most of the wanted fields. A title names fewer, or stands alone in its row."""
    delimiters = usual + DELIMITERS.replace(usual, "")
    if declared := lines and re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        delimiters, lines = declared[1], ["\n", *lines[1:]]
    best: tuple[tuple[int, int], Header] | None = None
    for delimiter in delimiters:
        rows = [row for row in _rows(lines, delimiter, 0) if not row.error]
        filled = [sum(bool(cell.strip()) for cell in row.cells) for row in rows]
        usual_width = sorted(filled)[len(filled) // 2] if rows else 0
        for place, (row, width) in enumerate(zip(rows, filled, strict=True)):
            follows_its_like = (
                place and rows[place - 1].last_line + 1 == row.first_line and filled[place - 1] >= width
            )
            if follows_its_like and (width > 1 or place > TITLE_LINES):
                continue  # data, even if a cell happens to be a field's name
            columns = [column_of(name, row.cells) for name in wanted]
            score = (len(columns) - columns.count(None), min(width, usual_width))
            if best is None or score > best[0]:
                best = score, Header(delimiter, row, columns)
    return best and best[1]


def column_of(name: str, cells: list[str]) -> int | None:
    if name in cells:
        return cells.index(name)
    plain = _plain(name)
    return next(
        (column for column, cell in enumerate(cells) if len(cell) < 1000 and _plain(cell) == plain), None
    )


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("\ufeff", "").split())


def _rows(lines: Iterable[str], delimiter: str, lines_before: int, offset: int = 0) -> Iterator[ParsedRow]:
    """The rows that are not blank. A quote that never closes costs one line, not the rest of the file."""
    lines = iter(lines)
    put_back: deque[str] = deque()
    taken: list[str] = []
    read_twice = 0

    def feed() -> Iterator[str]:
        while line := put_back.popleft() if put_back else next(lines, None):
            taken.append(line)
            yield line

    while True:
        reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                first, lines_before = lines_before + 1, lines_before + len(taken)
                raw = _raw(taken)
                start, offset = offset, offset + len(raw)
                taken.clear()
                if any(cell.strip(" \t\r\n\xa0\0\x1a") for cell in cells):
                    yield ParsedRow(first, lines_before, cells, None, start, raw)
            return
        except csv.Error:
            if (read_twice := read_twice + len(taken)) > LINES_READ_TWICE + 20 * lines_before:
                raise ReadError(
                    f"line {lines_before + 1}: too many quotes are never closed to go on"
                ) from None
            put_back.extendleft(reversed(taken[1:]))
            lines_before += 1
            raw = _raw(taken[:1])
            yield _loose_row(taken[0], delimiter, lines_before)._replace(
                offset=offset, raw=raw, is_loose=True
            )
            offset += len(raw)
            taken.clear()


def _raw(lines: list[str]) -> bytes:
    return "".join(lines).encode(errors="surrogateescape")


def _loose_row(line: str, delimiter: str, number: int) -> ParsedRow:
    if len(line) > LONGEST_CELL:
        return ParsedRow(number, number, [], f"a cell is over {LONGEST_CELL:,} characters, the limit")
    if line.count('"') % 2:
        return ParsedRow(number, number, [], "a quote is not closed")
    return ParsedRow(number, number, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
