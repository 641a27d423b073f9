"""A short cut for the commonest file: small, all ASCII, and of no format that has a reader.

On the general path such a file costs more in Python than in the kernel. A property test holds the two equal.
"""

import os
from typing import NamedTuple

from neardup.readers.decoding import ESCAPE
from neardup.readers.licences import without_notices
from neardup.readers.registry import Readers
from neardup.readers.stream import CHUNK_BYTES, HEAD_BYTES
from neardup.readers.untouched import open_untouched
from neardup.readers.urls import is_url

FIRST_BYTES = 32 << 10  # all of most files, and little to waste on one that is not plain


class Plain(NamedTuple):
    data: bytes
    text: bytes


def read_plain(path: str, readers: Readers) -> Plain | None:
    """None if it needs the general path, which also explains any failure."""
    if not readers.may_be_plain(path) or is_url(path):
        return None
    try:
        descriptor = open_untouched(path)
        try:
            data = os.read(descriptor, FIRST_BYTES)
            if not (data and data.isascii() and readers.starts_plainly(data[:HEAD_BYTES])):
                return None
            if len(data) == FIRST_BYTES:
                data += os.read(descriptor, CHUNK_BYTES - FIRST_BYTES)
                if not data.isascii():
                    return None
            if ESCAPE in data or os.read(descriptor, 1):
                return None
        finally:
            os.close(descriptor)
    except OSError:
        return None
    return Plain(data, data if readers.raw else without_notices(data))
