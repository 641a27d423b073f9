"""Finding the messages of an mbox, of any variant, in one pass."""

import re
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from neardup.readers.limits import WHOLE_BYTES
from neardup.readers.mail.mime import with_line_feeds
from neardup.readers.mail.recognising import HEADER_START, NOT_MAIL_SUFFIXES, is_header
from neardup.readers.mail_stores import is_in_maildir, is_of_mh
from neardup.readers.stream import Stream

SEARCHED_FOR_A_SECOND = 256 << 10
LOOK_AHEAD = 16 << 10
DAY = rb"(?:[A-Z][a-z]{2},? +(?:[A-Z][a-z]{2} +\d\d?|\d\d? +[A-Z][a-z]{2} +\d{4}) +|\d{4}-\d\d-\d\d[ T])"
DATE = DAY + rb"\d\d?:\d\d[\w:+ ()-]*+\r?\n"
DATED = re.compile(rb"From [^\n]{0,400}?%b(?:>From .*+\n)?%b" % (DATE, HEADER_START))
WITHOUT_HEADER = re.compile(rb"From \S++ ++%b\r?\n" % DATE)
UNDATED = re.compile(rb"From [^\s]*+ *+\r?\n")
UNFINISHED = re.compile(rb"(?:From [^\n]{0,400}?%b[!-~]*+|From [^\n]*+|Fro|Fr|F)\Z" % DATE)
HEADER_END = re.compile(rb"\n\r?\n")
CONTENT_LENGTH = re.compile(rb"\n(?:Content-[Ll]|content-l)ength: *+(\d{1,12})\s")
LINE_ENDS = re.compile(rb"(?:\r?\n){0,3}")
ESCAPED_FROM = re.compile(rb"\n>(>*From )")


class Stored(NamedTuple):
    """Together they are all the bytes of the mbox. A message past the limit comes as a start and rests."""

    offset: int
    data: bytes  # from the separator line on
    kind: Literal["message", "too_large", "rest", "unfinished"] = "message"
    counted: bool = False  # Content-Length gave its end, so nothing in it is escaped
    open_ended: bool = False  # more bytes at the end of the file could change where it ends

    def message(self) -> bytes:
        """As it was delivered."""
        data = self.data
        if self.kind != "rest":
            data = data.lstrip(b"\xef\xbb\xbf\r\n").partition(b"\n")[2]
        if data.endswith((b"\n\n", b"\n\r\n")):
            data = data[:-1].removesuffix(b"\r")
        return ESCAPED_FROM.sub(rb"\n\1", data) if not self.counted and b">From " in data else data


def holds_mbox(stream: Stream, head: bytes) -> bool:
    """`head` is the stream's first characters."""
    if stream.suffix in NOT_MAIL_SUFFIXES or is_in_maildir(stream.name):
        return False
    # An .eml or MH file may keep its separator line. Only a second message makes it an mbox.
    if stream.suffix == ".eml" or is_of_mh(stream.name):
        more = stream.peek(SEARCHED_FOR_A_SECOND)
        if b"\nFrom " not in more or sum(each.kind == "message" for each in split([more])) < 2:
            return False
    start = with_line_feeds(head).lstrip(b"\xef\xbb\xbf\n")
    return _is_separator(start, 0, after_blank=True) or (
        start.startswith(b"From ") and is_header(start.partition(b"\n")[2])
    )


def split(chunks: Iterable[bytes], offset: int = 0) -> Iterator[Stored]:
    """The bytes start with a separator."""
    return _Splitter(chunks, offset).messages()


def numbered(pieces: Iterable[Stored], first: int = 0) -> Iterator[tuple[int, Stored]]:
    """Each with the position of its message."""
    position = first - 1
    for stored in pieces:
        position += stored.kind != "rest"
        yield position, stored


def padding_after(data: bytes) -> bytes:
    """What it lacks of the empty line that ends a message."""
    return b"" if data.endswith((b"\n\n", b"\n\r\n")) else b"\n" if data.endswith(b"\n") else b"\n\n"


def _is_separator(data: bytes | bytearray, at: int, *, after_blank: bool) -> bool:
    """A line of a body may start with "From " too, and Eudora leaves no empty line before a separator."""
    if DATED.match(data, at, at + LOOK_AHEAD):
        return True
    if after_blank and (line := UNDATED.match(data, at, at + 400)):
        return is_header(with_line_feeds(bytes(data[line.end() : at + LOOK_AHEAD])))
    return after_blank and bool(WITHOUT_HEADER.match(data, at, at + 400))


class _Splitter:
    def __init__(self, chunks: Iterable[bytes], offset: int) -> None:
        self._chunks, self._offset = iter(chunks), offset
        self._held = bytearray(next(self._chunks, b""))  # from the start of the message in hand
        if b"\n" not in self._held and b"\r" in self._held[:-1]:  # as the classic Mac OS ended lines
            self._held = self._held.replace(b"\r", b"\n")
            self._chunks = (chunk.replace(b"\r", b"\n") for chunk in self._chunks)

    def messages(self) -> Iterator[Stored]:
        held, is_rest = self._held, False
        while self._fill(LOOK_AHEAD) or held:
            if not is_rest and len(held) < 1000 and UNFINISHED.match(held):
                yield Stored(self._offset, bytes(held), "unfinished", open_ended=True)
                return
            end, open_ended = (None, False) if is_rest else self._counted_end()
            counted, end = end is not None, end or self._next_separator()
            stop = end or held.rfind(b"\n", 1, WHOLE_BYTES) % WHOLE_BYTES
            with memoryview(held) as view:
                data = bytes(view[:stop])
            del held[:stop]
            kind: Literal["rest", "message", "too_large"] = (
                "rest" if is_rest else "message" if end else "too_large"
            )
            yield Stored(self._offset, data, kind, counted, open_ended)
            self._offset, is_rest = self._offset + stop, end is None

    def _fill(self, size: int) -> bool:
        while len(self._held) < size and (chunk := next(self._chunks, b"")):
            self._held += chunk
        return len(self._held) >= size

    def _counted_end(self) -> tuple[int | None, bool]:
        """Content-Length counts only if a message starts where it points. Also: is that past the end?"""
        held = self._held
        header = HEADER_END.search(held, 5, LOOK_AHEAD)
        if not header or not (length := CONTENT_LENGTH.search(held, 0, header.end())):
            return None, False
        if (end := header.end() + int(length[1])) > WHOLE_BYTES:
            return None, False
        self._fill(end + LOOK_AHEAD)
        if end > len(held) or not (gap := LINE_ENDS.match(held, end)):
            return None, True
        end = gap.end()
        is_end = end == len(held) or (held[end - 1] == ord("\n") and self._starts_at(end))
        return end if is_end else None, False

    def _next_separator(self) -> int | None:
        """Or the end of the file, or None if the limit comes first."""
        held = self._held
        at = len(held[:100]) - len(held[:100].lstrip(b"\xef\xbb\xbf\r\n")) or 1
        while at < WHOLE_BYTES:
            if (found := held.find(b"\nFrom ", at)) >= 0:
                self._fill(found + LOOK_AHEAD)
                if self._starts_at(found + 1):
                    return found + 1
                at = found + 1
                continue
            at = max(at, len(held) - len(b"\nFrom "))
            if not self._fill(len(held) + 1):
                last_line = held.rfind(b"\n", at) + 1
                return last_line if last_line and self._starts_at(last_line) else len(held)
        return None

    def _starts_at(self, at: int) -> bool:
        held = self._held
        after_blank = held.endswith((b"\n\n", b"\n\r\n"), 0, at)
        return _is_separator(held, at, after_blank=after_blank) or (
            after_blank and len(held) - at < 1000 and bool(UNFINISHED.match(held, at))
        )
