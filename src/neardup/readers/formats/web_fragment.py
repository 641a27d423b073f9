"""A piece of HTML under a name that does not say so."""

from collections.abc import Iterator

from neardup.model.documents import Document
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.stream import Stream

# Under any other suffix it is probably a template or other source code, where the markup is the content.
NEUTRAL_SUFFIXES = ("", ".txt", ".dat", ".bin", ".bak", ".tmp", ".doc", ".xls")


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    if stream.suffix not in NEUTRAL_SUFFIXES:
        raise NotThisFormat
    reading.isolate()
    from neardup.readers.formats import web_page

    return web_page.read(stream, reading)
