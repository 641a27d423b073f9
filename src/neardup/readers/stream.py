"""Bytes that are read once, from the start, and digested as they pass."""

import os
from collections.abc import Callable, Iterator

import xxhash

from neardup.documents import Fingerprint

HEAD_BYTES = 8 << 10
CHUNK_BYTES = 512 << 10

# Without O_NONBLOCK, a FIFO that took a file's place since the walk would hang the scan.
_OPEN_FLAGS = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)


class Stream:
    def __init__(self, name: str, read: Callable[[int], bytes]) -> None:
        self.name = name
        self._read = read
        self._digest = xxhash.xxh3_128()
        self._size = 0
        self.ended = False
        self.head = self._unread = self._pull(HEAD_BYTES)

    def read(self, size: int = CHUNK_BYTES) -> bytes:
        """Fewer bytes than asked for only at the end."""
        if len(self._unread) >= size:
            data, self._unread = self._unread[:size], self._unread[size:]
        else:
            data, self._unread = self._unread + self._pull(size - len(self._unread)), b""
        return data

    def chunks(self) -> Iterator[bytes]:
        return iter(self.read, b"")

    def drain(self) -> None:
        while not self.ended:
            self._pull(CHUNK_BYTES)

    def fingerprint(self, *, has_text: bool) -> Fingerprint:
        self.drain()
        return Fingerprint(self._size, self._digest.digest(), None if has_text else self._head_digest())

    def _head_digest(self) -> int:
        return xxhash.xxh3_64_intdigest(self.head) >> 1  # SQLite's integers are signed

    def _pull(self, size: int) -> bytes:
        data = b""
        while len(data) < size and not self.ended:
            more = self._read(size - len(data))
            self.ended = not more
            data += more
        self._digest.update(data)
        self._size += len(data)
        return data


class FileStream(Stream):
    def __init__(self, path: str) -> None:
        self._descriptor = descriptor = os.open(path, _OPEN_FLAGS)
        try:
            super().__init__(path, lambda size: os.read(descriptor, size))
        except OSError:
            self.close()
            raise

    def fingerprint(self, *, has_text: bool) -> Fingerprint:
        """The tail of a binary file stays unread until another is found with its size and head."""
        if has_text or self.ended:
            return super().fingerprint(has_text=has_text)
        return Fingerprint(os.fstat(self._descriptor).st_size, None, self._head_digest())

    def close(self) -> None:
        os.close(self._descriptor)
