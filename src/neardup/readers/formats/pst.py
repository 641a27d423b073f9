"""Outlook's .pst and .ost stores, which are only recognised, so that the user can be told to convert them."""

from collections.abc import Iterator

from neardup.model.documents import Document
from neardup.readers.reading import Reading
from neardup.readers.stream import Stream


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    yield Document(stream, b"", no_text="outlook_pst")
