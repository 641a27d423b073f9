"""Outlook .msg files, as [MS-OXMSG] lays them out: one stream for each long property."""

import struct
from typing import Any

from neardup.model.documents import Document
from neardup.readers.mail.body import Body
from neardup.readers.mail.fields import decode_text, seconds_of
from neardup.readers.mail.html import html_as_text
from neardup.readers.mail.message import Heading, document_of
from neardup.readers.mail.mime import split_header, with_line_feeds
from neardup.readers.reading import Reading
from neardup.readers.stream import Stream

SUBJECT, HEADER, BODY, RTF, HTML, MESSAGE_ID, IN_REPLY_TO = 0x37, 0x7D, 0x1000, 0x1009, 0x1013, 0x1035, 0x1042
SENDER_NAME, SENDER_ADDRESS, SENDER_SMTP_ADDRESS = 0xC1A, 0xC1F, 0x5D01
SUBMITTED, DELIVERED, CODE_PAGE, INTERNET_CODE_PAGE = 0x39, 0xE06, 0x3FFD, 0x3FDE
ATTACHED_DATA, ATTACHED_NAME = 0x3701, 0x3707
SECONDS_FROM_1601 = 11_644_473_600
PROPERTIES_START = 32


def document(container: Any, stream: Stream, reading: Reading) -> Document:
    """`container` is the open OleFileIO."""
    message = _Properties(container, reading)
    body = Body()
    if not (text := message.text(BODY)).strip():
        source = message.text(HTML, INTERNET_CODE_PAGE)
        text = html_as_text(source, is_reply=bool(message.text(IN_REPLY_TO))) if source else _rtf(message)
    text = text.replace("\r\n", "\n")
    body.note(text.rstrip().encode(errors="replace"))
    body.add_text(text)
    for folder, content in _attachments(container).items():
        body.note(content)
        body.attach(content, message.text(ATTACHED_NAME, folder=folder + "/"))
    return document_of(_heading(message), body, stream, reading)


class _Properties:
    def __init__(self, container: Any, reading: Reading) -> None:
        self._container, self.reading = container, reading
        table = container.openstream("__properties_version1.0").read()[PROPERTIES_START:]
        entries = struct.iter_unpack("<HHIQ", table[: len(table) // 16 * 16])
        self.numbers: dict[int, int] = {tag: value for _, tag, _, value in entries}

    def data(self, tag: int, kind: str, folder: str = "") -> bytes:
        name = f"{folder}__substg1.0_{tag:04X}{kind}"
        return self._container.openstream(name).read() if self._container.exists(name) else b""

    def text(self, tag: int, code_page: int = CODE_PAGE, folder: str = "") -> str:
        if wide := self.data(tag, "001F", folder):
            return wide.decode("utf-16-le", "replace").rstrip("\0")
        narrow = self.data(tag, "001E", folder) or self.data(tag, "0102", folder)
        label = f"cp{self.numbers.get(code_page, 0) & 0xFFFFFFFF}".encode()
        return decode_text(narrow.rstrip(b"\0"), label, self.reading)


def _heading(message: _Properties) -> Heading:
    address = message.text(SENDER_SMTP_ADDRESS) or message.text(SENDER_ADDRESS)
    sender = message.text(SENDER_NAME) + (f" <{address}>" if "@" in address else "")
    fields, _ = split_header(with_line_feeds(message.text(HEADER).encode(errors="replace")))
    ticks = message.numbers.get(SUBMITTED) or message.numbers.get(DELIVERED) or 0
    stored = ticks // 10_000_000 - SECONDS_FROM_1601
    date = seconds_of(fields.get(b"date", b"")) or (stored if 0 < stored < 2**34 else None)
    subject = " ".join(message.text(SUBJECT).split())
    return Heading(sender.strip(), subject, date, message.text(MESSAGE_ID).strip("<> "))


def _rtf(message: _Properties) -> str:
    if not (packed := message.data(RTF, "0102")):
        return ""
    from compressed_rtf import decompress

    from neardup.readers.formats.rtf import text_of

    return text_of(decompress(packed), message.reading)


def _attachments(container: Any) -> dict[str, bytes]:
    """An attached message is a folder of streams."""
    found: dict[str, bytes] = {}
    for path in container.listdir():
        if path[0].startswith("__attach") and path[1].startswith(f"__substg1.0_{ATTACHED_DATA:04X}"):
            found[path[0]] = found.get(path[0], b"") + container.openstream(path).read()
    return found
