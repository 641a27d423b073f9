"""A file's bytes to its documents."""

from collections.abc import Iterator
from itertools import chain

from neardup.documents import Document
from neardup.readers.reading import Reading
from neardup.readers.stream import Stream


def read_documents(stream: Stream, reading: Reading) -> Iterator[Document]:
    if not stream.head:
        reading.notes.skip("empty")
    elif b"\0" in stream.head:
        yield Document(stream, b"", no_text="binary")
    else:
        first = stream.read()
        yield Document(stream, first if stream.ended else chain([first], stream.chunks()))
