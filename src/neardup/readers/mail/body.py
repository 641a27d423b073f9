"""Which parts of a message are its text, and which are attachments?"""

import re
from dataclasses import dataclass, field

import xxhash

from neardup.readers.mail.fields import decode_text, field_text
from neardup.readers.mail.html import html_as_text
from neardup.readers.mail.mime import MimePart, with_line_feeds
from neardup.readers.reading import Reading

TEXT_TYPES = (b"text/plain", b"text/html", b"text/enriched", b"message/delivery-status")
SIGNATURE_TYPES = (b"pgp-signature", b"pkcs7-signature")
LONGEST_STUB = 600  # characters of "Your mail program cannot show HTML"
NEXT_PART = "\n-------------- next part --------------\n"
SCRUBBED = re.compile(r"\s*An? (.{4,60}) was scrubbed\.\.\.\n")
PICTURE = re.compile(r"""\bsrc\s*+=\s*+["']?+(?!cid:)([^\s"'>]++)""", re.IGNORECASE)
ARCHIVE_LINK = re.compile(r"\n(?i:url) ?:.*")


@dataclass
class Body:
    texts: list[str] = field(default_factory=list)
    attachments: list[bytes] = field(default_factory=list)  # digests
    names: list[str] = field(default_factory=list)  # of the attachments
    pictures: list[str] = field(default_factory=list)  # the addresses of those in its HTML
    decoded: xxhash.xxh3_64 = field(default_factory=xxhash.xxh3_64)  # all of it, quotes and footers too

    def add_text(self, text: str) -> None:
        text, *appended = text.split(NEXT_PART)  # how pipermail flattens a message
        for part in appended:
            if not (notice := SCRUBBED.match(part)) and not text.strip():
                text = part
            elif not notice or not (notice[1].startswith("HTML") or "-signature" in part):
                self.attach(ARCHIVE_LINK.sub("", part).strip().encode(errors="replace"), "")
        self.texts.append(text)

    def attach(self, content: bytes, name: str) -> None:
        self.attachments.append(xxhash.xxh3_128_digest(content))
        self.names.append(name)

    def note(self, content: bytes) -> None:
        self.decoded.update(xxhash.xxh3_128_digest(content))


def body_of(message: MimePart, reading: Reading) -> Body:
    body = Body()
    for text in _Reader(message, body, reading).texts(message):
        body.add_text(text)
    return body


class _Reader:
    def __init__(self, message: MimePart, body: Body, reading: Reading) -> None:
        self._fields, self._body, self._reading = message.fields, body, reading

    def texts(self, part: MimePart, *, wanted: bool = True) -> list[str]:
        """Attachments are noted on the way, also those of an alternative whose text is not wanted."""
        if part.type != b"multipart/alternative" or not part.children:
            found = [self.texts(child, wanted=wanted) for child in part.children]
            return [text for each in found for text in each] if found else self._leaf(part, wanted)
        best: list[str] = []
        for child in sorted(part.children, key=lambda child: child.type != b"text/plain"):
            length = sum(len(text.strip()) for text in best)
            other = self.texts(child, wanted=wanted and length < LONGEST_STUB)
            if _letters(other) > 2 * _letters(best if other else []):
                best = other
        return best

    def _leaf(self, part: MimePart, wanted: bool) -> list[str]:
        content, reading = part.content(), self._reading
        name = part.parameters.get(b"filename") or part.parameters.get(b"name") or b""
        attached = part.fields.get(b"content-disposition", b"").lstrip().lower().startswith(b"attachment")
        if part.type in TEXT_TYPES and not attached and not name:
            text = decode_text(content, part.parameters.get(b"charset", b""), reading)
            text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
            self._body.note(text.rstrip().encode(errors="replace"))
            return [self._as_plain(text, part)] if wanted else []
        if part.type.startswith((b"text/", b"message/")):
            content = with_line_feeds(content).rstrip()
        if (size := part.fields.get(b"x-apple-content-length")) and not content.strip():
            content = self._fields.get(b"message-id", b"").strip() + name + size  # kept outside the file
        self._body.note(content)
        if not part.type.endswith(SIGNATURE_TYPES):
            self._body.attach(content, field_text(name or part.type, b"", reading))
        return []

    def _as_plain(self, text: str, part: MimePart) -> str:
        if part.type == b"text/html" or text[:200].lstrip().lower().startswith(("<html", "<!doctype html")):
            is_reply = b"in-reply-to" in self._fields or (
                self._fields.get(b"subject", b"").lstrip().lower().startswith(b"re:")
            )
            plain = html_as_text(text, is_reply=is_reply)
            self._body.pictures += [] if plain.strip() else PICTURE.findall(text)
            return plain
        if part.parameters.get(b"delsp", b"").lower() == b"yes":  # its lines may break inside a word
            return re.sub(r"(?<!\n--) \n(?!>)", "", text)
        return text


def _letters(texts: list[str]) -> int:
    return sum(len("".join(text.split())) for text in texts)
