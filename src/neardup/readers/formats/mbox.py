"""mbox: many messages in one file."""

import re
from collections.abc import Iterator

from neardup.model.documents import Document, Piece
from neardup.model.errors import ReadError
from neardup.readers.decoding import decode, is_wide, preview
from neardup.readers.limits import too_large
from neardup.readers.mail.message import read_message
from neardup.readers.mail.mime import split_header, with_line_feeds
from neardup.readers.mail.splitting import DATED, LOOK_AHEAD, Stored, holds_mbox, split
from neardup.readers.reading import NeedsParts, NotThisFormat, Reading
from neardup.readers.records import Row
from neardup.readers.stream import FileStream, Stream

STORE_MARK = re.compile(rb"\nX-(?:Status: *\w*D|Mozilla-Status: *\w{3}[89a-fA-F]|IMAP:)")
LATER_SEPARATOR = re.compile(rb"\n" + DATED.pattern)
EXPUNGED = 0x0008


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
    offset, position = (reading.part.start, reading.part.first - 2) if reading.part else (0, -1)
    for stored in split(decode(stream, reading) if wide else stream.chunks(), offset):
        position += stored.kind != "rest"
        label = f"#{position + 1}"
        if reason := "unfinished" if stored.kind == "unfinished" else _reason_to_skip(stored, position):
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


def _reason_to_skip(stored: Stored, position: int) -> str | None:
    if stored.kind != "message" or not STORE_MARK.search(stored.data, 0, LOOK_AHEAD):
        return None
    fields, _ = split_header(with_line_feeds(stored._replace(data=stored.data[:LOOK_AHEAD]).message()))
    if position == 0 and b"x-imap" in fields:
        return "mail_index"
    mozilla = re.fullmatch(rb"\s*([0-9a-fA-F]{4})\s*", fields.get(b"x-mozilla-status", b""))
    is_deleted = b"D" in fields.get(b"x-status", b"") or (mozilla and int(mozilla[1], 16) & EXPUNGED)
    return "deleted" if is_deleted else None
