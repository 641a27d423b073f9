"""Is it text, and in which encoding? Whatever it was, readers get UTF-8."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain

from neardup.model.errors import ReadError
from neardup.readers.charsets import declared_in, detect, high_bytes
from neardup.readers.limits import WHOLE_BYTES, too_large
from neardup.readers.reading import Reading
from neardup.readers.stream import Stream

MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16's, which it starts with
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
ANY_MARK = tuple(MARKS)
WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
# Those that text does not use. Bell, backspace, shifts, end-of-file and escape it does.
CONTROLS = bytes([*range(1, 7), *range(0x10, 0x1A), *range(0x1C, 0x20)])
TEXT_SUFFIXES = (".txt", ".log", ".md", ".csv", ".tsv", ".jsonl", ".ndjson", ".html", ".htm")
ESCAPE = 0x1B
SHIFT_TO_CJK = re.compile(rb"\x1b\$(?:[@B]|\([DOPQ]|\)(C))")
RARE_LETTERS = re.compile("[\u0220-\u02af\u0700-\u07ff]")  # what É or ß and a quotation mark spell by chance
IDEOGRAPHIC = "[\u3000-\u30ff\u4e00-\u9fff\uac00-\ud7a3\uff00-\uffef]"


def preview(stream: Stream, reading: Reading) -> bytes | None:
    """The start of a text with its ASCII characters as single bytes, or None for a binary file."""
    head, chosen = stream.head, reading.sketching.encoding
    if 0 not in head and head.isascii():
        return head
    encoding = _marked(head) or _wide(head, chosen)
    if encoding is not None:
        start = head.decode(encoding, "replace").removeprefix("\ufeff")
        return None if "\0" in start else start.encode()
    if 0 in head:
        # Exports pad with NUL or leave one behind, so a few do not outweigh a name that says text.
        strays = head.rstrip(b"\0").count(0) + _controls_in(head)
        return (
            head if stream.suffix in TEXT_SUFFIXES and head[0] and strays <= max(1, len(head) // 50) else None
        )
    noisy = _controls_in(head) > max(1, len(head) // 50)
    return None if noisy and not chosen and not _is_utf8(head) else head


def is_plainly_text(head: bytes) -> bool:
    """Is it certain to be read as UTF-8, provided that it is valid as such and has no escape character?"""
    return 0 not in head and not _controls_in(head)


def is_wide(head: bytes) -> bool:
    """For a text that starts with ASCII: is it in UTF-16 or UTF-32?"""
    return 0 in head[:4]


def decode(stream: Stream, reading: Reading) -> Iterator[bytes]:
    """Chunks of UTF-8, which may hold stray bad bytes. The first that is not ASCII settles the encoding."""
    chunks = stream.chunks()
    chunk = next(chunks, b"")
    if encoding := _marked(chunk):
        reading.tell("encoding", f"{encoding}, from the byte-order mark")
        chunk = chunk[len("\ufeff".encode(encoding)) :]
        reading.encoding = encoding, True
    elif chunk.isascii() and 0 not in stream.head and ESCAPE not in chunk:
        reading.tell("encoding", "utf-8")
        while chunk and chunk.isascii():
            yield chunk
            chunk = next(chunks, b"")
    while chunk and encoding is None:
        chunk += next(chunks, b"")  # the evidence may start at the very end
        if (encoding := _unmarked(chunk, stream.head, reading)) is None:
            yield chunk
            chunk = next(chunks, b"")
    if encoding is not None:
        yield from _transcode(chain([chunk], chunks), encoding)


def decode_whole(stream: Stream, reading: Reading) -> str:
    return whole_in_utf8(stream, reading).decode(errors="replace")


def whole_in_utf8(stream: Stream, reading: Reading) -> bytes:
    chunks, size = [], 0
    for chunk in decode(stream, reading):
        chunks.append(chunk)
        if (size := size + len(chunk)) > WHOLE_BYTES:
            raise ReadError(too_large(f"this {reading.format}") + "; --raw reads it as plain text")
    return b"".join(chunks)


def _transcode(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    if encoding == "utf-8":
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    try:
        for chunk in chunks:
            yield decoder.decode(chunk).encode(errors="replace")
        yield decoder.decode(b"", final=True).encode(errors="replace")
    except UnicodeError as error:
        raise ReadError(f"it is not valid {encoding}; name its encoding with --encoding") from error


def _marked(data: bytes) -> str | None:
    return next(MARKS[mark] for mark in MARKS if data.startswith(mark)) if data.startswith(ANY_MARK) else None


def _unmarked(data: bytes, head: bytes, reading: Reading) -> str | None:
    """None while all is ASCII."""
    chosen = reading.sketching.encoding
    if encoding := _wide(head, chosen):
        how = "from its pattern of bytes"
    elif data.isascii():
        if not (shift := SHIFT_TO_CJK.search(data)):
            return None
        encoding, how = "iso2022_kr" if shift[1] else "iso2022_jp_ext", "from its escape sequences"
    elif _is_utf8(data):
        encoding, how = "utf-8", "being valid as such"
    elif chosen and not chosen.startswith(("utf-16", "utf-32")):
        encoding, how = chosen, "from --encoding"
    elif encoding := declared_in(head, data):
        how = "as it declares"
    else:
        reading.isolate("chardet")
        encoding, how = detect(data), "a guess, which --encoding overrides"
    reading.tell("encoding", f"{encoding}, {how}")
    reading.encoding = encoding, False
    return encoding


def _is_utf8(data: bytes) -> bool:
    """Also with a cut-off end, or with a few bad bytes among more good characters."""
    try:
        text, used = codecs.utf_8_decode(data, "strict", False)
    except UnicodeDecodeError:
        text, _ = codecs.utf_8_decode(data, "replace", False)
        bad = text.count("\ufffd") - data.count("\ufffd".encode())
        good = len(text) - len(text.encode("ascii", "ignore")) - bad
        good -= len(RARE_LETTERS.findall(text))
        return good >= (1 if bad == 1 else 2 * bad)
    # A lone last byte after pure ASCII is more likely Latin-1, as in "café", than a cut-off character.
    return not (used == len(data) - 1 and text.isascii() and data[-1] not in b"\xc2\xc3\xe2")


def _wide(head: bytes, chosen: str | None) -> str | None:
    """UTF-16 or UTF-32 with no mark. Such text has control bytes, which no other has."""
    if 0 not in head and (_controls_in(head) <= len(head) // 100 or (not head.isascii() and _is_utf8(head))):
        return None
    scores = {encoding: _likeness_to_text(head, encoding) for encoding in WIDE_ENCODINGS}
    if chosen in WIDE_ENCODINGS and scores[chosen] >= 0:
        return chosen
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0 else None


def _likeness_to_text(head: bytes, encoding: str) -> int:
    """Negative if it cannot be text in this encoding, 0 if nothing suggests that it is."""
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeDecodeError:
        return -1
    if not text or re.search("[\0-\6\x10-\x19\x1c-\x1f\x7f-\x9f]", text):
        return -1
    unusual = {each for each in set(text) if unicodedata.category(each) in ("Cn", "Co")}
    if sum(map(text.count, unusual)) > len(text) // 100:
        return -1
    plain = len(text.encode("ascii", "ignore"))
    spaces = len(re.findall("[ \n\r\t\u3001\u3002\uff0c]", text))
    if 2 * plain > len(text) > 1 or spaces >= max(2, len(text) / 100):
        return 2 + plain + spaces
    is_ideographic = len(text) >= 8 and len(re.findall(IDEOGRAPHIC, text)) >= 0.95 * len(text)
    return int(is_ideographic and high_bytes(head) > len(head) // 8)


def _controls_in(data: bytes) -> int:
    return len(data) - len(data.translate(None, CONTROLS))
