"""Apple Mail: a count of bytes, the message, and a property list."""

import re
from collections.abc import Iterator

from neardup.model.documents import Document, Filing, Piece
from neardup.readers.mail.flags import ANSWERED, DELETED, DRAFT, FLAGGED, PASSED_ON, SEEN
from neardup.readers.mail.message import read_message
from neardup.readers.mail.mime import with_line_feeds
from neardup.readers.mail.recognising import is_header
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.stream import Stream

BITS = {SEEN: 0x1, DELETED: 0x2, ANSWERED: 0x4, FLAGGED: 0x10, DRAFT: 0x40, PASSED_ON: 0x100}


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    if stream.suffix != ".emlx" and not is_header(with_line_feeds(stream.head.partition(b"\n")[2])):
        raise NotThisFormat
    count, _, data = stream.whole().partition(b"\n")
    end = int(count)
    # The count is wrong once a program has changed the line ends.
    if (found := data.rfind(b"<?xml")) >= 0 and data.rstrip().endswith(b"</plist>"):
        end = found
    bits, received = (_number(key, data[end:]) for key in (b"flags", b"date-received"))
    if DELETED in (flags := frozenset(flag for flag, bit in BITS.items() if bits & bit)):
        reading.notes.skip("deleted")
    else:
        reading.carry(
            Piece("mail", None, data[:end], filing=Filing(flags, received if 0 < received < 2**34 else None))
        )
        yield read_message(data[:end], stream, reading)


def _number(key: bytes, plist: bytes) -> int:
    found = re.search(rb"<key>%b</key>\s*<(?:integer|real)>(\d{1,20})[.<]" % key, plist)
    return int(found[1]) if found else 0
