"""JSON Lines, and a JSON file that is one array of objects."""

import json
import re
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import NamedTuple

from neardup.model.documents import Document, Part, Piece
from neardup.model.errors import ReadError
from neardup.readers.decoding import decode, decode_whole, preview
from neardup.readers.nested import Parsed, nested_records, records_or_blocks
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.records import BLANKS, split_lines, whole_lines
from neardup.readers.stream import Stream
from neardup.sketch.kernel import kernel

# Numbers stay as they were written.
_decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None, strict=False)


class Line(NamedTuple):
    row: int
    number: int
    offset: int
    data: bytes


class JsonLines(NamedTuple):
    """Some whole lines."""

    data: bytes
    first: int  # the number of its first row, from 1
    first_line: int
    offset: int  # negative if it starts with the file's byte-order mark
    rows: int
    is_utf8: bool = True

    @classmethod
    def of_part(cls, part: Part, data: bytes) -> "JsonLines":
        return cls(data, part.first, part.first_line, part.start - part.mark, part.items)


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    if reading.part:  # only UTF-8 is divided
        return nested_records(
            map(parse_line, _lines(stream.chunks(), JsonLines.of_part(reading.part, b""))), reading
        )
    start = (preview(stream, reading) or b"").lstrip()
    if re.match(rb"\[\s*\{", start):
        return nested_records(_items(decode_whole(stream, reading), reading), reading)
    if not has_rows(stream, start):
        raise NotThisFormat
    return records_or_blocks(_blocks(decode(stream, reading)), rows_in, reading)


def _blocks(chunks: Iterable[bytes]) -> Iterator[JsonLines]:
    """The first is small, since Python looks it through."""
    pieces, row, line, offset = whole_lines(chunks), 1, 1, 0
    cut = (start := next(pieces)).find(b"\n") + 1
    for data in chain([start[:cut], start[cut:]], pieces):
        lines, rows, is_utf8 = kernel.count_rows(data)
        yield JsonLines(data, row, line, offset, rows, is_utf8)
        row, line, offset = row + rows, line + lines, offset + len(data)


def has_rows(stream: Stream, start: bytes) -> bool:
    """An object that goes on past its first line is a JSON document, not a row."""
    one_line = rb'\{[ \t]*"[^\r\n]*(?:\}[ \t]*[\r\n]|\Z)'
    return stream.suffix in (".jsonl", ".ndjson") or bool(re.match(one_line, start))


def rows_in(block: JsonLines) -> Iterator[Parsed]:
    return map(parse_line, _lines([block.data], block))


def _lines(chunks: Iterable[bytes], start: JsonLines) -> Iterator[Line]:
    row, offset = start.first, start.offset
    for line_number, line in enumerate(split_lines(chunks), start.first_line):
        if offset < 0:  # the file's mark
            line, offset = line[-offset:], 0
        if _row_in(line):
            yield Line(row, line_number, offset, line)
            row += 1
        offset += len(line)


def _row_in(line: bytes) -> bytes:
    return line.strip(BLANKS).removeprefix(BOM_UTF8)  # joined files have marks inside


def parse_line(line: Line) -> Parsed:
    raw = _row_in(line.data)
    return Parsed(line.row, f"line {line.number}", raw, *parse_row(raw), line.offset)


def parse_row(raw: bytes) -> tuple[object, str | None]:
    """Its value, or else what is wrong with it."""
    try:
        return _decoder.decode(raw.decode(errors="replace")), None
    except json.JSONDecodeError as error:
        return None, f"not valid JSON: {error.msg}, column {error.colno}"
    except RecursionError:
        return None, "nested too deeply"


def _items(text: str, reading: Reading) -> Iterator[Parsed]:
    """Of one array, or of several in a row."""
    separator = re.compile(r"[][,\s\x1a]*")
    end, line_number, counted_to, rows = 0, 1, 0, count(1)
    while (found := separator.match(text, end)) and (start := found.end()) < len(text):
        line_number, counted_to = line_number + text.count("\n", counted_to, start), start
        value, end = _decoder.raw_decode(text, start)
        raw = text[start:end].encode()
        piece = reading.on_piece and Piece("json", None, raw)
        yield Parsed(next(rows), f"line {line_number}", raw, value, piece=piece)
    if not text.rstrip(" \t\r\n\x1a").endswith("]"):
        raise ReadError("damaged JSON: it is cut short")
