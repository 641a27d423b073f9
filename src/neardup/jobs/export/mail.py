"""An mbox or a Maildir. A message's own bytes are not changed; only what the store wraps around them."""

import os
import re
import time
from pathlib import Path
from typing import IO

from neardup.jobs.export.targets import Encoding
from neardup.model.documents import File, Piece
from neardup.readers.mail.fields import address_in, seconds_of
from neardup.readers.mail.mime import Fields, split_header, with_line_feeds
from neardup.readers.mail.recognising import BEFORE_THE_HEADER, HEADER_START
from neardup.readers.mail.splitting import DATED, LOOK_AHEAD, Stored
from neardup.readers.mail_stores import DELIVERED_TO, MAILDIR_FOLDERS

NEEDS_ESCAPE = re.compile(rb"(?m)^(?=>*From )")
# Maildir's flags, from the letters of Status and X-Status and from the bits of X-Mozilla-Status.
FLAGS = (("F", b"F", 0x4), ("R", b"A", 0x2), ("S", b"R", 0x1))
KEYWORDS = "dovecot-keywords"  # what the lower-case flags of a folder stand for
INFO_MARK = ";" if os.name == "nt" else ":"


class MboxWriter:
    """mboxrd, in which every message can be read back exactly."""

    def __init__(self, out: IO[bytes]) -> None:
        self._out, self._tail = out, b"\n\n"

    def add(self, piece: Piece, file: File, encoding: Encoding) -> None:
        stored: Stored | None = piece.context
        if stored and stored.kind == "rest":
            data = piece.raw
        else:
            self.finish()
            data = piece.raw.lstrip(b"\xef\xbb\xbf\r\n") if stored else _wrapped(piece.raw, file)
        self._out.write(data)
        self._tail = data[-3:]

    def pass_over(self, piece: Piece, file: File, encoding: Encoding) -> None:
        pass

    def finish(self) -> None:
        """End the last message with an empty line."""
        if not self._tail.endswith((b"\n\n", b"\n\r\n")):
            self._out.write(b"\n" if self._tail.endswith(b"\n") else b"\n\n")


class MaildirWriter:
    """A message from a Maildir keeps its folder, name, flags and time."""

    def __init__(self, root: str, paths: tuple[str, ...]) -> None:
        self._root, self._inputs = root, [Path(os.path.realpath(path)) for path in paths]
        self._folders: dict[str, str] = {}
        self._count, self._started, self._last = 0, int(time.time()), ""
        self._make(root)

    def add(self, piece: Piece, file: File, encoding: Encoding) -> None:
        stored: Stored | None = piece.context
        data = stored.message() if stored else piece.raw
        if stored and stored.kind == "rest":
            with open(self._last, "ab") as out:
                out.write(data)
            return
        self._count += 1
        folder, name = os.path.split(file.real)
        modified = file.modified_ns
        if stored or not folder.endswith(DELIVERED_TO):
            fields = _fields(data)
            name = f"{self._started}.M{self._count:09}.dedupe{INFO_MARK}2,{_flags(fields)}"
            folder = os.path.join(self._root, "cur")
            modified = (seconds_of(fields.get(b"date", b"")) or 0) * 10**9 or modified
        else:
            folder = os.path.join(self._folder_for(os.path.dirname(folder)), os.path.basename(folder))
            keywords = os.path.join(os.path.dirname(os.path.dirname(file.real)), KEYWORDS)
            if os.path.isfile(keywords) and not os.path.exists(ours := Path(folder).with_name(KEYWORDS)):
                ours.write_bytes(Path(keywords).read_bytes())
        self._last = os.path.join(folder, name)
        while os.path.lexists(self._last):  # two Maildirs may use one name
            self._last = os.path.join(folder, name := f"{self._count}.{name}")
        with open(self._last, "xb") as out:
            out.write(data)
        os.utime(self._last, ns=(modified, modified))

    def pass_over(self, piece: Piece, file: File, encoding: Encoding) -> None:
        pass

    def finish(self) -> None:
        pass

    def _folder_for(self, maildir: str) -> str:
        """Maildir++ names a folder by its path, with dots."""
        if maildir not in self._folders:
            holding = [each for each in self._inputs if Path(maildir).is_relative_to(each)]
            parts = Path(maildir).relative_to(holding[0]).parts if holding else ()
            folder = os.path.join(self._root, "".join("." + part.lstrip(".") for part in parts))
            self._folders[maildir] = self._make(folder)
        return self._folders[maildir]

    def _make(self, folder: str) -> str:
        for name in ("", *MAILDIR_FOLDERS):
            os.makedirs(os.path.join(folder, name), 0o700, exist_ok=True)
        return folder


def _wrapped(data: bytes, file: File) -> bytes:
    message = BEFORE_THE_HEADER.sub(b"", data, count=1)
    if DATED.match(data):
        separator = data[: data.index(b"\n") + 1]
    else:
        fields = _fields(message)
        sender = address_in(fields.get(b"from", b"").decode("latin-1"))
        date = time.asctime(
            time.gmtime(seconds_of(fields.get(b"date", b"")) or max(0, file.modified_ns // 10**9))
        )
        separator = (
            f"From {sender if re.fullmatch('[!-~]{1,200}', sender) else 'MAILER-DAEMON'} {date}\n".encode()
        )
    if not re.match(HEADER_START, message):  # or no reader would see where it starts
        separator += b"\n"
    message = message if b"\n" in message else message.replace(b"\r", b"\n")
    escaped = NEEDS_ESCAPE.sub(b">", message) if b"From " in message else message
    return separator + escaped + (b"\n" if escaped.endswith(b"\n") else b"\n\n")


def _fields(message: bytes) -> Fields:
    return split_header(with_line_feeds(message[: 4 * LOOK_AHEAD]))[0]


def _flags(fields: Fields) -> str:
    letters = fields.get(b"status", b"") + fields.get(b"x-status", b"")
    bits = re.search(rb"[0-9a-fA-F]{4}", fields.get(b"x-mozilla-status", b""))
    return "".join(
        flag for flag, letter, bit in FLAGS if letter in letters or (bits and int(bits[0], 16) & bit)
    )
