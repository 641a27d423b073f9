"""Source code, by its tokens: comments are dropped, and names and literals are made alike."""

from collections.abc import Iterable, Iterator

from neardup.model.documents import Document
from neardup.readers.decoding import whole_in_utf8
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.source_code.choosing import language_of
from neardup.readers.source_code.languages import GRAMMARS
from neardup.readers.source_code.tokenizing import comments_of, earlier_token_text, token_text, written_tokens
from neardup.readers.stream import Stream


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    if (language := language_of(stream, reading)) is None:
        raise NotThisFormat
    if language not in GRAMMARS:
        reading.isolate("pygments")
    reading.tell("language", language)
    source = whole_in_utf8(stream, reading)
    text, written = (
        written_tokens(source, language) if reading.showing else (token_text(source, language), None)
    )
    yield Document(stream, text, written=written)


def comments_in(stream: Stream, reading: Reading) -> Iterable[str]:
    language = language_of(stream, reading)
    return comments_of(whole_in_utf8(stream, reading), language) if language else ()


def earlier_text(stream: Stream, reading: Reading) -> bytes:
    """What an older baseline sketched of it; empty if it is no program."""
    language = language_of(stream, reading)
    return earlier_token_text(whole_in_utf8(stream, reading), language) if language else b""
