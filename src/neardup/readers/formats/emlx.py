"""Apple Mail: a count of bytes, the message, and a property list."""

import re
from collections.abc import Iterator

from neardup.model.documents import Document, Piece
from neardup.readers.mail.message import read_message
from neardup.readers.mail.mime import with_line_feeds
from neardup.readers.mail.recognising import is_header
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.stream import Stream

DELETED = 2


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    if stream.suffix != ".emlx" and not is_header(with_line_feeds(stream.head.partition(b"\n")[2])):
        raise NotThisFormat
    count, _, data = stream.whole().partition(b"\n")
    end = int(count)
    # The count is wrong once a program has changed the line ends.
    if (found := data.rfind(b"<?xml")) >= 0 and data.rstrip().endswith(b"</plist>"):
        end = found
    flags = re.search(rb"<key>flags</key>\s*<integer>(\d{1,20})<", data[end:])
    if flags and int(flags[1]) & DELETED:
        reading.notes.skip("deleted")
    else:
        reading.carry(Piece("mail", None, data[:end]))
        yield read_message(data[:end], stream, reading)
