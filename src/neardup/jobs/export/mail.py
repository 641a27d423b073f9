"""An mbox, a tree of them, or a Maildir. Of a message's own bytes, only the status fields may change."""

import os
import re
import time
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from neardup.jobs.export.filing import Filings, fields_of, has_flags_in_its_name
from neardup.model.documents import File, Filing, Piece
from neardup.readers.mail.fields import address_in
from neardup.readers.mail.flags import STATUS, status_for, status_of, with_status
from neardup.readers.mail.folders import folder_of, in_utf7
from neardup.readers.mail.recognising import HEADER_START, from_the_header
from neardup.readers.mail.splitting import DATED, Stored, padding_after
from neardup.readers.mail_stores import INFO_MARK, MAILDIR_FOLDERS

NEEDS_ESCAPE = re.compile(rb"(?m)^(?=>*From )")
NOT_IN_A_NAME = re.compile(r'[\0-\x1f/\\:*?"<>|]|^\.|(?<=\.)(?=sbd$|msf$)')
LONGEST_NAME = 60  # characters, so that a few fit into the name of a file
KEYWORDS = "dovecot-keywords"  # what the lower-case flags of a folder stand for


class MboxWriter:
    """mboxrd, in which every message can be read back exactly."""

    def __init__(self, out: IO[bytes], filings: Filings) -> None:
        self._out, self._filings, self._tail = out, filings, b"\n\n"

    def add(self, piece: Piece, file: File) -> None:
        stored: Stored | None = piece.context
        if stored and stored.kind == "rest":
            data = piece.raw
        else:
            self.finish()
            data = (
                piece.raw.lstrip(b"\xef\xbb\xbf\r\n")
                if stored
                else _wrapped(piece.raw, self._filings.of(piece, file))
            )
        self._out.write(data)
        self._tail = data[-3:]

    def pass_over(self, piece: Piece, file: File) -> None:
        pass

    def finish(self) -> None:
        self._out.write(padding_after(self._tail))


class MboxTreeWriter:
    """An mbox for each folder, laid out as Thunderbird does: those below `Work` are in `Work.sbd`."""

    def __init__(self, root: str, filings: Filings) -> None:
        self._root, self._filings, self._open = root, filings, ExitStack()
        self._path = ""
        self._writer: MboxWriter | None = None
        os.mkdir(root, 0o700)

    def add(self, piece: Piece, file: File) -> None:
        self._writer_for(piece, file).add(piece, file)

    def pass_over(self, piece: Piece, file: File) -> None:
        self._writer_for(piece, file)

    def finish(self) -> None:
        self._open.close()

    def _writer_for(self, piece: Piece, file: File) -> MboxWriter:
        top, *below = self._filings.folder_of(piece, file) or ["Inbox"]
        *above, name = map(_as_a_name, ["Inbox" if top.casefold() == "inbox" else top, *below])
        path = os.path.join(self._root, *(f"{each}.sbd" for each in above), name)
        if not self._writer or path != self._path:
            self.finish()
            os.makedirs(os.path.dirname(path), 0o700, exist_ok=True)
            for parent in Path(path).parents[: len(above)]:  # or a mail program would not look below it
                parent.with_suffix("").touch(0o600)
            Path(path).touch(0o600)
            out = self._open.enter_context(Path(path).open("ab"))  # noqa: SIM115
            self._path, self._writer = path, MboxWriter(out, self._filings)
            self._open.callback(self._writer.finish)
        return self._writer


class MaildirWriter:
    """Maildir++, which names a folder by its path, with dots. A message from a Maildir keeps its name."""

    def __init__(self, root: str, filings: Filings) -> None:
        self._root, self._filings, self._made = root, filings, set[str]()
        self._count, self._started, self._last = 0, int(time.time()), ""
        self._make(root)

    def add(self, piece: Piece, file: File) -> None:
        stored: Stored | None = piece.context
        data = stored.message() if stored else piece.raw
        if stored and stored.kind == "rest":
            with open(self._last, "ab") as out:
                out.write(data)
            return
        self._count += 1
        maildir, source = self._folder_for(piece, file), Path(file.real)
        if has_flags_in_its_name(piece, file):
            folder, name, modified = Path(maildir, source.parent.name), source.name, file.modified_ns
            if (keywords := source.parent.with_name(KEYWORDS)).is_file() and not Path(
                maildir, KEYWORDS
            ).exists():
                Path(maildir, KEYWORDS).write_bytes(keywords.read_bytes())
        else:
            flags, received, _ = self._filings.of(piece, file)
            name = f"{self._started}.M{self._count:09}.dedupe{INFO_MARK}2,{''.join(sorted(flags))}"
            folder, modified = Path(maildir, "cur"), (received or 0) * 10**9
        self._last = os.path.join(folder, name)
        while os.path.lexists(self._last):  # two Maildirs may use one name
            self._last = os.path.join(folder, name := f"{self._count}.{name}")
        with open(self._last, "xb") as out:
            out.write(data)
        os.utime(self._last, ns=(modified, modified))

    def pass_over(self, piece: Piece, file: File) -> None:
        self._folder_for(piece, file)

    def finish(self) -> None:
        pass

    def _folder_for(self, piece: Piece, file: File) -> str:
        names = [in_utf7(_as_a_name(each).replace(".", "_")) for each in self._filings.folder_of(piece, file)]
        if names and has_flags_in_its_name(piece, file):  # spelt as its server spells them
            names = [
                part.lstrip(".") for part in self._filings.parts_of(folder_of(file.real, holds_many=False))
            ]
        return self._make(os.path.join(self._root, "".join(f".{name}" for name in names)))

    def _make(self, folder: str) -> str:
        if folder not in self._made:
            for name in ("", *MAILDIR_FOLDERS):
                os.makedirs(os.path.join(folder, name), 0o700, exist_ok=True)
            self._made.add(folder)
        return folder


def _as_a_name(folder: str) -> str:
    return NOT_IN_A_NAME.sub("_", folder[:LONGEST_NAME]) or "_"


def _wrapped(data: bytes, filing: Filing) -> bytes:
    message = from_the_header(data)
    if DATED.match(data):
        separator = data[: data.index(b"\n") + 1]
    else:
        sender = address_in(fields_of(message).get(b"from", b"").decode("latin-1"))
        sender = sender if re.fullmatch("[!-~]{1,200}", sender) else "MAILER-DAEMON"
        separator = f"From {sender} {time.asctime(time.gmtime(filing.received))}\n".encode()
    if not re.match(HEADER_START, message):  # or no reader would see where it starts
        separator += b"\n"
    message = message if b"\n" in message else message.replace(b"\r", b"\n")
    escaped = NEEDS_ESCAPE.sub(b">", message) if b"From " in message else message
    wrapped = separator + escaped + (b"\n" if escaped.endswith(b"\n") else b"\n\n")
    return with_status(wrapped, status_for(filing.flags, status_of(wrapped), STATUS))
