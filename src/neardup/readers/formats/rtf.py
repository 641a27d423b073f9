"""An RTF file."""

from collections.abc import Iterator

from neardup.model.documents import Document
from neardup.readers.markup import without_list_numbers
from neardup.readers.reading import Reading
from neardup.readers.rich_text import text_of
from neardup.readers.stream import Stream


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    yield Document(stream, without_list_numbers(text_of(stream.whole(), reading).encode()))
