"""A message as a document: its subject and its sender's own words."""

import re
import unicodedata
from itertools import islice

import xxhash

from neardup.model.documents import Document, Heading, Message, Origin, Said
from neardup.readers.mail import mime
from neardup.readers.mail.body import Body, body_of
from neardup.readers.mail.fields import (
    IS_FORWARD,
    address_in,
    bare_subject,
    field_text,
    parent_of,
    seconds_of,
)
from neardup.readers.mail.footers import without_footers
from neardup.readers.mail.quotes import QUOTED_LINES, without_quotes
from neardup.readers.reading import Reading
from neardup.sketch.folding import UNSPACED

FEW_WORDS = 20
# As a reader would count: an address is one word, and so are two Han characters.
WORD = re.compile(rf"[{UNSPACED}]{{1,2}}|\w[^\s{UNSPACED}]*")
ENOUGH_WORDS = re.compile(rf"(?:\W*+\w\S*+){{{FEW_WORDS}}}")  # it counts no more than WORD does
GUARDED = "it is short, so a match needs the same sender, subject, text and attachments"
CHARSET = re.compile(rb'charset\s*+=\s*+"?([\w.:-]+)', re.IGNORECASE)
ESCAPED_FROM = re.compile(rb"\n>+From ")


def read_message(data: bytes, origin: Origin, reading: Reading) -> Document:
    """`data` starts with the header."""
    if reading.skim:
        return document_of(heading_in(data, reading), Body(), origin, reading)
    data = mime.with_line_feeds(data)
    if b">From" in data:  # an mbox may have added a mark, or its reader taken one off
        data = ESCAPED_FROM.sub(b"\nFrom ", data)
    message = mime.parse(data)
    return document_of(_heading(message.fields, reading), body_of(message, reading), origin, reading)


def heading_in(data: bytes, reading: Reading) -> Heading:
    return _heading(mime.split_header(mime.with_line_feeds(data))[0], reading)


def document_of(heading: Heading, body: Body, origin: Origin, reading: Reading) -> Document:
    if reading.skim:
        return Document(origin, b"", heading=heading.shown())
    subject, sender = bare_subject(heading.subject), address_in(heading.sender)
    pieces = [_own_words("\n" + text, reading.sketching.keep_quotes) for text in body.texts]
    own, forwarded = "".join(own for own, _ in pieces), "".join(rest for _, rest in pieces)
    attachments = xxhash.xxh3_64_intdigest(b"".join(sorted(body.attachments))) >> 1 if body.attachments else 0
    if forwarded and IS_FORWARD.match(heading.subject):  # what is passed on is as good as attached
        attachments = _digest(attachments, "".join(WORD.findall(forwarded)))
    text, guard = f"{subject}\n{own}", 0
    if _has_few_words(own):
        if not own.strip():
            forwarded = "\n".join([*(without_footers("\n" + each) for each in body.texts), *body.pictures])
        exact = unicodedata.normalize("NFC", "\0".join((subject, " ".join(own.split()))))
        guard = _digest(sender, exact, attachments, "".join(forwarded.replace(">", "").split()))
        text = text if WORD.search(text) else "\n".join([*body.names, sender])
    # With neither an id nor a date, nothing says that two messages are one.
    who = (
        heading.id
        or f"{sender} {heading.date or origin.fingerprint(has_text=True).digest!r} {heading.subject}"
    )
    message = Message(_digest(who, body.decoded.hexdigest()), attachments, heading.date)
    shown = heading.shown() if reading.locating else None
    if reading.trace is not None:
        shown = heading.shown() | ({"guard": GUARDED} if guard else {})
    said = Said(heading, text.encode(errors="replace"))
    return Document(origin, said.text, guard=guard, message=message, heading=shown, said=said)


def _heading(fields: mime.Fields, reading: Reading) -> Heading:
    declared = CHARSET.search(fields.get(b"content-type", b""))
    charset = declared[1] if declared else b""
    subject = field_text(fields.get(b"subject", b""), charset, reading)
    return Heading(
        field_text(fields.get(b"from") or fields.get(b"sender", b""), charset, reading),
        subject,
        seconds_of(fields.get(b"date", b"")),
        b"".join(fields.get(b"message-id", b"").split()).strip(b"<>").decode("latin-1"),
        parent_of(subject, (fields.get(b"in-reply-to") or fields.get(b"references", b"")).decode("latin-1")),
    )


def _own_words(text: str, keep_quotes: bool) -> tuple[str, str]:
    if keep_quotes:
        between = [without_footers(piece) for piece in QUOTED_LINES.split(text)]
        quotes = [*QUOTED_LINES.findall(text), ""]
        return "".join(own + quote for own, quote in zip(between, quotes, strict=True)), ""
    own, forwarded = without_quotes(text)
    return without_footers(own), forwarded and without_footers(forwarded)


def _has_few_words(text: str) -> bool:
    if ENOUGH_WORDS.match(text):
        return False
    return len(list(islice(WORD.finditer(text), FEW_WORDS))) < FEW_WORDS


def _digest(*values: object) -> int:
    """SQLite's integers are signed."""
    return xxhash.xxh3_64_intdigest("\0".join(map(str, values)).encode(errors="replace")) >> 1
