"""JSON Lines, and a JSON file that is one array of objects."""

import json
import re
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from neardup.model.documents import Document, Part, Piece
from neardup.model.errors import ReadError
from neardup.readers.decoding import decode, decode_whole, preview
from neardup.readers.nested import Parsed, nested_records
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.records import BLANKS, split_lines
from neardup.readers.stream import Stream

# Numbers stay as they were written.
_decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None, strict=False)


class Line(NamedTuple):
    row: int
    number: int
    offset: int
    data: bytes


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    if reading.part:
        return read_lines(_lines(stream.chunks(), reading.part), reading)  # only UTF-8 is divided
    start = (preview(stream, reading) or b"").lstrip()
    if re.match(rb"\[\s*\{", start):
        return nested_records(_items(decode_whole(stream, reading), reading), reading)
    if not has_rows(stream, start):
        raise NotThisFormat
    return read_lines(_lines(decode(stream, reading), Part(0, 0, 1, 0, b"", False)), reading)


def has_rows(stream: Stream, start: bytes) -> bool:
    """An object that goes on past its first line is a JSON document, not a row."""
    one_line = rb'\{[ \t]*"[^\r\n]*(?:\}[ \t]*[\r\n]|\Z)'
    return stream.suffix in (".jsonl", ".ndjson") or bool(re.match(one_line, start))


def read_lines(lines: Iterable[Line], reading: Reading) -> Iterator[Document]:
    return nested_records((_parsed(line, reading) for line in lines), reading)


def _lines(chunks: Iterable[bytes], part: Part) -> Iterator[Line]:
    row, offset = part.first, part.start - part.mark
    for line_number, line in enumerate(split_lines(chunks), part.first_line):
        if offset < 0:  # the file's mark
            line, offset = line[-offset:], 0
        if _row_in(line):
            yield Line(row, line_number, offset, line)
            row += 1
        offset += len(line)


def _row_in(line: bytes) -> bytes:
    return line.strip(BLANKS).removeprefix(BOM_UTF8)  # joined files have marks inside


def _parsed(line: Line, reading: Reading) -> Parsed:
    raw, value, problem = _row_in(line.data), None, None
    try:
        value = _decoder.decode(raw.decode(errors="replace"))
    except json.JSONDecodeError as error:
        problem = f"not valid JSON: {error.msg}, column {error.colno}"
    except RecursionError:
        problem = "nested too deeply"
    piece = reading.on_piece and Piece("jsonl", None, line.data.removeprefix(BOM_UTF8))
    return Parsed(line.row, f"line {line.number}", raw, value, problem, line.offset, piece)


def _items(text: str, reading: Reading) -> Iterator[Parsed]:
    """Of one array, or of several in a row."""
    separator = re.compile(r"[][,\s\x1a]*")
    end, line_number, counted_to, rows = 0, 1, 0, count(1)
    while (found := separator.match(text, end)) and (start := found.end()) < len(text):
        line_number, counted_to = line_number + text.count("\n", counted_to, start), start
        value, end = _decoder.raw_decode(text, start)
        raw = text[start:end].encode()
        piece = reading.on_piece and Piece("jsonl", None, re.sub(rb"[\r\n]\s*", b" ", raw))
        yield Parsed(next(rows), f"line {line_number}", raw, value, piece=piece)
    if not text.rstrip(" \t\r\n\x1a").endswith("]"):
        raise ReadError("damaged JSON: it is cut short")
