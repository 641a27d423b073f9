"""Jupyter notebooks: the cells, not their outputs."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from neardup.model.documents import Document, Written
from neardup.readers.decoding import decode_whole, preview
from neardup.readers.formats.markdown import rendered
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.stream import Stream

_STRING = r'"(?:[^"\\]++|\\.)*+"'
STRING = re.compile(_STRING, re.DOTALL)
# Every other string is matched too, so that nothing within one is taken for a key.
SOURCE = re.compile(
    rf'"(?P<key>source|input)"\s*+:\s*+(?P<value>{_STRING}|\[(?:[\s,]*+{_STRING})*+\s*+\])|{_STRING}',
    re.DOTALL,
)
LINE_END = re.compile("\r\n?|\n")


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    start = preview(stream, reading) or b""
    named = stream.suffix == ".ipynb"
    if not start.lstrip().startswith(b"{") or not (named or b'"cell_type"' in start):
        raise NotThisFormat
    source = decode_whole(stream, reading)
    if not reading.locating:
        yield Document(stream, "\n".join(map(_text, _cells(source))).encode(errors="replace"))
        return
    lines = list(numbered_lines(source))
    shown = "\n".join(text for _, text in lines).encode(errors="replace").decode()
    written = Written(shown, [], [], [number for number, _ in lines])
    yield Document(stream, _on_their_lines(lines).encode(errors="replace"), written=written)


def numbered_lines(source: str) -> Iterator[tuple[int, str]]:
    """The lines of the cells, each with the line of the file that holds it."""
    line = 1
    for cell in _cells(_with_line_numbers(source)):
        key = "source" if cell.get("source") else "input"
        pieces = [value] if isinstance(value := cell.get(key) or "", str) else value
        numbers, is_open = [], False
        for piece, number in zip(pieces, cell.get(f"\0{key}") or [line] * len(pieces), strict=False):
            *ended, rest = LINE_END.split(piece)
            numbers += [number] * (len(ended) + bool(rest) - (is_open and bool(piece)))
            is_open = bool(rest) if piece else is_open
        for at, text in enumerate(LINE_END.split(_text(cell))):
            line = max(line, numbers[at]) if at < len(numbers) else line
            yield line, text


def _cells(source: str) -> Iterator[dict[str, Any]]:
    notebook = json.loads(source, strict=False)
    sheets = notebook.get("worksheets", [notebook])  # as in format 3
    return (cell for sheet in sheets for cell in sheet["cells"])


def _text(cell: dict[str, Any]) -> str:
    source = "".join(cell.get("source") or cell.get("input") or "")
    return rendered(source) if cell.get("cell_type") == "markdown" else source


def _with_line_numbers(source: str) -> str:
    """Before each source goes a key with the lines of its strings, since the parser keeps none."""
    json.loads(source, strict=False)  # so that an error names its true place
    source = source.replace("\r\n", "\n").replace("\r", "\n")
    line, at = 1, 0

    def numbered(found: re.Match[str]) -> str:
        nonlocal line, at
        if not found["key"]:
            return found[0]
        lines = []
        for string in STRING.finditer(source, *found.span("value")):
            line, at = line + source.count("\n", at, string.start()), string.start()
            lines.append(line)
        return f'"\\u0000{found["key"]}": {lines}, {found[0]}'

    return SOURCE.sub(numbered, source)


def _on_their_lines(lines: Iterable[tuple[int, str]]) -> str:
    pieces, line = [], 1
    for number, text in lines:
        pieces += ["\n" * (number - line) or " ", text]
        line = number
    return "".join(pieces)
