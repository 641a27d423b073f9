"""JSON Lines, and a JSON file that is one array of objects."""

import json
import re
from collections.abc import Iterator

from neardup.model.documents import Document, Piece
from neardup.model.errors import ReadError
from neardup.readers.decoding import decode, decode_whole, preview
from neardup.readers.nested import Parsed, nested_records
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.records import BLANKS, split_lines
from neardup.readers.stream import Stream

# Numbers stay as they were written.
_decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None, strict=False)


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    if reading.rows:
        return nested_records(_lines(stream, reading), reading)
    start = (preview(stream, reading) or b"").lstrip()
    if re.match(rb"\[\s*\{", start):
        return nested_records(_items(decode_whole(stream, reading), reading), reading)
    # An object that goes on past its first line is a JSON document, not a row.
    if stream.suffix not in (".jsonl", ".ndjson") and not re.match(
        rb'\{[ \t]*"[^\r\n]*(?:\}[ \t]*[\r\n]|\Z)', start
    ):
        raise NotThisFormat
    return nested_records(_lines(stream, reading), reading)


def _lines(stream: Stream, reading: Reading) -> Iterator[Parsed]:
    offset, first = (reading.rows.start, reading.rows.first_line) if reading.rows else (0, 1)
    chunks = stream.chunks() if reading.rows else decode(stream, reading)  # only UTF-8 is divided
    for line_number, line in enumerate(split_lines(chunks), first):
        if raw := line.strip(BLANKS).removeprefix(b"\xef\xbb\xbf"):  # joined files have marks inside
            value = problem = None
            try:
                value = _decoder.decode(raw.decode(errors="replace"))
            except json.JSONDecodeError as error:
                problem = f"not valid JSON: {error.msg}, column {error.colno}"
            except RecursionError:
                problem = "nested too deeply"
            piece = reading.on_piece and Piece("jsonl", None, line.removeprefix(b"\xef\xbb\xbf"))
            yield Parsed(f"line {line_number}", raw, value, problem, offset, piece)
        offset += len(line)


def _items(text: str, reading: Reading) -> Iterator[Parsed]:
    """Of one array, or of several in a row."""
    separator = re.compile(r"[][,\s\x1a]*")
    end, line_number, counted_to = 0, 1, 0
    while (found := separator.match(text, end)) and (start := found.end()) < len(text):
        line_number, counted_to = line_number + text.count("\n", counted_to, start), start
        value, end = _decoder.raw_decode(text, start)
        raw = text[start:end].encode()
        piece = reading.on_piece and Piece("jsonl", None, re.sub(rb"[\r\n]\s*", b" ", raw))
        yield Parsed(f"line {line_number}", raw, value, piece=piece)
    if not text.rstrip(" \t\r\n\x1a").endswith("]"):
        raise ReadError("damaged JSON: it is cut short")
