"""A file that holds one message: .eml, or one of a Maildir or an MH folder."""

import re
from collections.abc import Iterator

from neardup.model.documents import Document, Piece
from neardup.model.errors import ReadError
from neardup.readers.decoding import decode_whole, is_wide, preview
from neardup.readers.mail.flags import is_deleted
from neardup.readers.mail.message import read_message
from neardup.readers.mail.mime import with_line_feeds
from neardup.readers.mail.recognising import HEADER_START, NOT_MAIL_SUFFIXES, from_the_header, is_header
from neardup.readers.mail_stores import is_in_maildir, is_of_thunderbird
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.stream import Stream

STARTS_WITH_A_HEADER = re.compile(HEADER_START)


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    wide = is_wide(stream.head)
    start = from_the_header((wide and preview(stream, reading)) or stream.head)
    in_maildir = is_in_maildir(stream.name)
    is_expected = in_maildir or stream.suffix == ".eml"
    has_header = bool(STARTS_WITH_A_HEADER.match(start)) if is_expected else is_header(with_line_feeds(start))
    if is_expected and not has_header and preview(stream, reading) is None:
        if in_maildir:
            reading.carry(Piece("mail", None, stream.whole()))
        raise ReadError("damaged message: it has no header, and is not text")
    if not in_maildir and (not has_header or stream.suffix in NOT_MAIL_SUFFIXES):
        raise NotThisFormat
    data = decode_whole(stream, reading).encode() if wide else stream.whole()
    if is_of_thunderbird(stream.name) and is_deleted(data):
        reading.notes.skip("deleted")
        return
    reading.carry(Piece("mail", None, data))
    yield read_message(from_the_header(data), stream, reading)
