"""XML from office files, streamed. Entities are never expanded or fetched."""

from collections.abc import Iterator
from typing import NamedTuple
from xml.parsers import expat

from neardup.model.errors import ReadError
from neardup.readers.lists import without_list_numbers
from neardup.readers.stream import Stream

DEEPEST = 2000


class Dialect(NamedTuple):
    """Which elements, by local name, do what to the text."""

    breaks: frozenset[str]  # separate words
    hidden: frozenset[str]  # are left out, with all they hold
    text_in: frozenset[str]  # hold the text, at any depth


def text_of(stream: Stream, dialect: Dialect) -> Iterator[bytes]:
    pieces: list[str] = []
    depth = hidden = in_text = 0

    def start(name: str, _: object) -> None:
        nonlocal depth, hidden, in_text
        if (depth := depth + 1) > DEEPEST:
            raise ReadError(f"its XML is nested over {DEEPEST:,} levels deep, the limit")
        name = name.rpartition(":")[2]
        hidden += name in dialect.hidden
        in_text += name in dialect.text_in
        if name in dialect.breaks and not hidden:
            pieces.append("\n")

    def end(name: str) -> None:
        nonlocal depth, hidden, in_text
        name = name.rpartition(":")[2]
        if name in dialect.breaks and not hidden:
            pieces.append("\n")
        depth -= 1
        hidden -= name in dialect.hidden
        in_text -= name in dialect.text_in

    def characters(data: str) -> None:
        if in_text and not hidden:
            pieces.append(data)

    parser = _parser()
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
    for chunk in stream.chunks():
        parser.Parse(chunk)
        lines, line_end, rest = "".join(pieces).rpartition("\n")
        pieces[:] = [rest]
        yield without_list_numbers((lines + line_end).encode())
    parser.Parse(b"", True)
    yield without_list_numbers("".join(pieces).encode())


def elements(stream: Stream, local_name: str) -> list[dict[str, str]]:
    """The attributes of each element of that name."""
    found = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] == local_name:
            found.append(attributes)

    parser = _parser()
    parser.StartElementHandler = start
    parser.Parse(stream.whole(), True)
    return found


def _parser() -> expat.XMLParserType:
    def refuse(*_: object) -> None:
        raise ReadError("its XML declares entities, which are never expanded")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    return parser
