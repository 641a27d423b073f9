"""gzip, bzip2, xz and zstd, read through."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from neardup.model.documents import Document
from neardup.model.errors import ReadError, cause_of
from neardup.readers.limits import check_expansion
from neardup.readers.reading import Reading
from neardup.readers.stream import Stream

ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
MODULES = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma", ".zst": ZSTD}
STARTS = {b"\x1f\x8b": ".gz", b"BZ": ".bz2", b"\xfd7": ".xz"}
INNER_SUFFIXES = dict.fromkeys((".gz", ".gzip", ".bz2", ".xz", ".zst", ".zstd"), "")
INNER_SUFFIXES |= dict.fromkeys((".tgz", ".tbz", ".tbz2", ".txz", ".tzst"), ".tar")


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    with expanded(stream, reading) as inner:
        for document in reading.read_inner(inner):
            if document.label is None:
                document.origin = stream  # only equal compressed bytes are identical files
            document.offset = None
            yield document


def usual_suffix(head: bytes) -> str:
    """Of a file that is known to be compressed."""
    return STARTS.get(head[:2], ".zst")


@contextmanager
def expanded(stream: Stream, reading: Reading) -> Iterator[Stream]:
    name = stream.name
    if stream.suffix in INNER_SUFFIXES:
        name = name[: -len(stream.suffix)] + INNER_SUFFIXES[stream.suffix]
    total = 0

    def expand(size: int) -> bytes:
        nonlocal total
        try:
            data: bytes = file.read1(size)
        except Exception as error:
            if isinstance(error, ReadError | MemoryError) or getattr(error, "errno", None):
                raise
            if total and str(error).startswith("Not a gzipped file"):
                reading.error("some bytes after the end of the compressed data were not read")
                return b""
            cause = "it is cut short" if isinstance(error, EOFError) else cause_of(error)
            raise ReadError(f"damaged compressed file: {cause}") from error
        total += len(data)
        check_expansion(stream.size, total)
        return data

    with import_module(MODULES[usual_suffix(stream.head)]).open(stream) as file:
        yield reading.unpacked(name, expand)
