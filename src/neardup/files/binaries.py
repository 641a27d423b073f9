"""Reading binary files to their ends, once another is found with the same size and head."""

from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

from neardup.model.errors import cause_of
from neardup.readers.stream import FileStream


class Digested(NamedTuple):
    source: int
    digest: bytes | None
    error: str | None = None


def digest_files(sources: list[tuple[int, str]]) -> Iterator[list[Digested]]:
    yield [digest_file(source, path) for source, path in sources]


def digest_file(source: int, path: str) -> Digested:
    try:
        with closing(FileStream(path)) as stream:
            stream.drain()
            return Digested(source, stream.fingerprint(has_text=False).digest)
    except OSError as error:
        return Digested(source, None, cause_of(error))
