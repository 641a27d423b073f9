"""Bytes that are read once, from the start, and digested as they pass."""

import io
import os
from collections.abc import Callable, Iterator
from itertools import islice
from typing import IO, Any

import xxhash

from neardup.model.documents import Fingerprint
from neardup.model.errors import ReadError
from neardup.readers.limits import WHOLE_BYTES, too_large
from neardup.readers.mail_stores import renamed
from neardup.readers.untouched import open_untouched
from neardup.readers.urls import is_url, open_url

HEAD_BYTES = 8 << 10
CHUNK_BYTES = 512 << 10


def suffix_of(name: str) -> str:
    dot = name.rfind(".")
    suffix = name[dot:] if dot > 0 else ""
    return "" if "/" in suffix or os.sep in suffix else suffix.lower()


def head_digest(data: bytes) -> int:
    return xxhash.xxh3_64_intdigest(data[:HEAD_BYTES]) >> 1  # SQLite's integers are signed


class Stream:
    def __init__(self, name: str, read: Callable[[int], bytes]) -> None:
        self.name = name
        self._read = read
        self._digest = xxhash.xxh3_128()
        self._whole: bytes | None = None
        self.size = 0  # so far
        self.ended = False
        self.head = self._unread = self._pull(HEAD_BYTES)

    @property
    def suffix(self) -> str:
        return suffix_of(self.name)

    def read(self, size: int = CHUNK_BYTES) -> bytes:
        """Fewer bytes than asked for only at the end."""
        if len(self._unread) >= size:
            data, self._unread = self._unread[:size], self._unread[size:]
        else:
            data, self._unread = self._unread + self._pull(size - len(self._unread)), b""
        return data

    def peek(self, size: int) -> bytes:
        """What `read` would give, which stays unread."""
        self._unread += self._pull(size - len(self._unread))
        return self._unread[:size]

    def chunks(self) -> Iterator[bytes]:
        return iter(self.read, b"")

    def whole(self) -> bytes:
        if self._whole is None:
            self._whole = b"".join(islice(self.chunks(), WHOLE_BYTES // CHUNK_BYTES + 1))
        if len(self._whole) > WHOLE_BYTES:
            raise ReadError(too_large("it must be read whole, and"))
        return self._whole

    def random_access(self) -> IO[bytes]:
        """All the bytes, for a format that is not read from front to back."""
        return io.BytesIO(self.whole())

    def drain(self) -> None:
        while not self.ended:
            self._pull(CHUNK_BYTES)

    def fingerprint(self, *, has_text: bool) -> Fingerprint:
        self.drain()
        return Fingerprint(self.size, self._digest.digest(), head_digest(self.head))

    def _pull(self, size: int) -> bytes:
        data = b""
        while len(data) < size and not self.ended:
            more = self._read(size - len(data))
            self.ended = not more
            data += more
        self._digest.update(data)
        self.size += len(data)
        return data


class FileStream(Stream):
    """Of a file, or of an fsspec URL."""

    def __init__(self, path: str, start: int = 0, stop: int | None = None) -> None:
        try:
            self._file = _open(path)
        except FileNotFoundError:
            if (now := renamed(path)) is None:
                raise
            self._file = _open(path := now)
        try:
            if start:
                self._file.seek(start)
            super().__init__(path, _reader(self._file, None if stop is None else stop - start))
        except OSError:
            self.close()
            raise

    def fingerprint(self, *, has_text: bool) -> Fingerprint:
        """The tail of a binary file stays unread until another is found with its size and head."""
        if has_text or self.ended:
            return super().fingerprint(has_text=has_text)
        return Fingerprint(self.full_size(), None, head_digest(self.head))

    def full_size(self) -> int:
        return int(self._file.size if is_url(self.name) else os.fstat(self._file.fileno()).st_size)

    def random_access(self) -> IO[bytes]:
        return open_url(self.name) if is_url(self.name) else open(open_untouched(self.name), "rb")

    def close(self) -> None:
        self._file.close()


def _open(path: str) -> Any:
    return open_url(path) if is_url(path) else io.FileIO(path, opener=lambda name, _: open_untouched(name))


def _reader(file: IO[bytes], limit: int | None) -> Callable[[int], bytes]:
    if limit is None:
        return file.read
    left = limit

    def read(size: int) -> bytes:
        nonlocal left
        data = file.read(min(size, left))
        left -= len(data)
        return data

    return read
