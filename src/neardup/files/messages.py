"""A short cut for the usual file of a Maildir or a folder of .eml. It hands back all that it is not sure of.

Choosing a reader, and the streams and notes that any file may need, would be a fifth of the work on it.
"""

import os
import re
from contextlib import suppress
from typing import NamedTuple

import xxhash

from neardup.model.documents import Document, Fingerprint
from neardup.readers.mail.message import read_message
from neardup.readers.mail.recognising import KNOWN_NAME
from neardup.readers.mail_stores import is_of_thunderbird, may_be_a_message
from neardup.readers.reading import Reading
from neardup.readers.stream import head_digest
from neardup.readers.untouched import open_untouched

LARGEST = 100 << 10  # a larger buffer would be mapped afresh for each read
PLAINLY_A_HEADER = re.compile(rb"(?!From )" + KNOWN_NAME)


class _InMemory(NamedTuple):
    data: bytes

    def fingerprint(self, *, has_text: bool) -> Fingerprint:
        return Fingerprint(len(self.data), xxhash.xxh3_128_digest(self.data), head_digest(self.data))


def usual_message(path: str, reading: Reading) -> Document | None:
    if may_be_a_message(path) and not is_of_thunderbird(path):
        with suppress(Exception):  # the long way names the cause
            descriptor = open_untouched(path)
            try:
                data = os.read(descriptor, LARGEST)
                is_whole = not os.read(descriptor, 1)
            finally:
                os.close(descriptor)
            if is_whole and PLAINLY_A_HEADER.match(data, 0, 1000):
                return read_message(data, _InMemory(data), reading)
    return None
