"""mbox: many messages in one file."""

import re
from collections.abc import Iterator

from neardup.model.documents import Document, Piece
from neardup.model.errors import ReadError
from neardup.readers.decoding import decode, is_wide, preview
from neardup.readers.limits import too_large
from neardup.readers.mail.flags import is_deleted
from neardup.readers.mail.message import read_message
from neardup.readers.mail.mime import split_header, with_line_feeds
from neardup.readers.mail.splitting import DATED, Stored, holds_mbox, numbered, split
from neardup.readers.reading import NeedsParts, NotThisFormat, Reading
from neardup.readers.records import Row
from neardup.readers.stream import FileStream, Stream

LATER_SEPARATOR = re.compile(rb"\n" + DATED.pattern)


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    wide = is_wide(stream.head)
    if not reading.part:
        if not holds_mbox(stream, (wide and preview(stream, reading)) or stream.head):
            if stream.suffix in (".mbox", ".mbx") and (later := LATER_SEPARATOR.search(stream.head)):
                line = stream.head.count(b"\n", 0, later.start()) + 2
                raise ReadError(
                    f"damaged mbox: its first message starts at line {line}; remove what is above"
                )
            raise NotThisFormat
        if not reading.isolated and isinstance(stream, FileStream):
            raise NeedsParts
    reading.isolate()
    offset = reading.part.start if reading.part else 0
    chunks = decode(stream, reading) if wide else stream.chunks()
    for position, stored in numbered(split(chunks, offset), reading.first_row - 1):
        if reading.only is not None and position not in reading.only:
            continue
        label = f"#{position + 1}"
        if reason := reason_to_skip(stored, position):
            reading.notes.skip(reason)
            continue
        reading.carry(Piece("mail", label, stored.data, stored))
        if stored.kind == "too_large":
            reading.error(f"message {position + 1}: {too_large('it')}")
        elif stored.kind == "message":
            data = stored.message()
            document = read_message(data, Row(data), reading)
            document.label = label
            document.position = position
            document.offset = None if wide else stored.offset
            yield document


def reason_to_skip(stored: Stored, position: int) -> str | None:
    if stored.kind != "message":
        return "unfinished" if stored.kind == "unfinished" else None
    if position == 0 and b"x-imap" in split_header(with_line_feeds(stored.message()))[0]:
        return "mail_index"
    return "deleted" if is_deleted(stored.data) else None
