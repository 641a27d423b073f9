"""Source code, by its tokens: comments are dropped, and names and literals are made alike."""

from collections.abc import Iterable, Iterator

from neardup.model.documents import Document
from neardup.model.errors import ReadError
from neardup.readers.decoding import decode
from neardup.readers.limits import WHOLE_BYTES, too_large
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
    source = _whole(stream, reading)
    text, written = (
        written_tokens(source, language) if reading.showing else (token_text(source, language), None)
    )
    yield Document(stream, text, written=written)


def comments_in(stream: Stream, reading: Reading) -> Iterable[str]:
    language = language_of(stream, reading)
    return comments_of(_whole(stream, reading), language) if language else ()


def earlier_text(stream: Stream, reading: Reading) -> bytes:
    """What an older baseline sketched of it; empty if it is no program."""
    language = language_of(stream, reading)
    return earlier_token_text(_whole(stream, reading), language) if language else b""


def _whole(stream: Stream, reading: Reading) -> bytes:
    chunks, size = [], 0
    for chunk in decode(stream, reading):
        chunks.append(chunk)
        if (size := size + len(chunk)) > WHOLE_BYTES:
            raise ReadError(too_large(f"this {reading.format}") + "; --raw reads it as plain text")
    return b"".join(chunks)
