"""Two versions of a file, line by line. Line ends, indentation and blank lines make no difference."""

import io
from bisect import bisect_left, bisect_right
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

from neardup.match.alignment import align
from neardup.model.errors import ReadError
from neardup.model.settings import Sketching
from neardup.readers.decoding import decode, preview
from neardup.readers.mail_stores import is_in_maildir
from neardup.readers.registry import readers_for, reading_of
from neardup.readers.stream import Stream
from neardup.sketch.shingles import with_line_feeds

# The readers whose lines are those of the file.
KEEP_LINES = {"notebook", "web_page", "web_fragment", "markdown", "code"}
BLANKS = b" \t\n\v\f"
SHORT_LINE = 160


class FileVersion:
    def __init__(self, path: str, data: bytes, sketching: Sketching) -> None:
        stream, reading = Stream(path, io.BytesIO(data).read), reading_of(sketching)
        self._path, self._sketching, self._text = path, sketching, data
        if (start := preview(stream, reading)) is None:
            self._readers = {"binary"}
            return
        if start is not stream.head:  # UTF-16 and the like; a guess at another encoding could differ
            with suppress(ReadError):
                data = b"".join(decode(stream, reading))
        self._text = with_line_feeds(data.removeprefix(BOM_UTF8))
        stream = Stream(path, io.BytesIO(self._text).read)
        self._readers = {each.module for each in readers_for(sketching).candidates(stream, stream.head)}

    @property
    def keeps_lines(self) -> bool:
        """Are the lines of its text those of the file? Not so in mail, rows or office files."""
        return self._readers <= KEEP_LINES and not is_in_maildir(self._path)

    @cached_property
    def lines(self) -> tuple[list[int], list[str]]:
        """The numbers and the texts of those that are not blank. Of a notebook, those in its cells."""
        source = self._text.decode(errors="surrogateescape")
        numbered: Iterable[tuple[int, str]] = enumerate(source.split("\n"), 1)
        if "notebook" in self._readers:
            from neardup.readers.formats.notebook import numbered_lines

            with suppress(ValueError, TypeError, LookupError, AttributeError, RecursionError):
                numbered = list(numbered_lines(source))
        kept = [(number, text) for number, line in numbered if (text := " ".join(line.split()))]
        return [number for number, _ in kept], [text for _, text in kept]

    def reads_as(self, other: "FileVersion") -> bool:
        if self._text == other._text:
            return True
        may_be = "notebook" in self._readers or (
            self._text.translate(None, BLANKS) == other._text.translate(None, BLANKS)
        )
        return may_be and self.keeps_lines and other.keeps_lines and self.lines[1] == other.lines[1]


class LineChanges:
    def __init__(self, old: FileVersion, new: FileVersion) -> None:
        (_, self._old), (self._numbers, self._new) = old.lines, new.lines
        self._texts = _joined(self._old), _joined(self._new)

    def new_among(self, lines: tuple[int, int] | None) -> int:
        if lines is None:
            return sum(self._is_new)
        start, stop = bisect_left(self._numbers, lines[0]), bisect_right(self._numbers, lines[1])
        count, block = sum(self._is_new[start:stop]), self._new[start:stop]
        if not count or self._was_there(block):  # lining up may give its first or last lines to a neighbour
            return 0
        # A shared run often ends some words into the next line, as at the `def` of a new function.
        edges, inner = len(block[0]) + len(block[-1]), block[1:-1]
        are_short = max(len(block[0]), len(block[-1])) <= SHORT_LINE and 2 * edges <= sum(map(len, inner))
        return 0 if are_short and self._was_there(inner) else count

    def _was_there(self, block: list[str]) -> bool:
        """And as often as it is now."""
        before, now = (text.count(_joined(block)) for text in self._texts)
        return before >= now

    @cached_property
    def _is_new(self) -> list[bool]:
        """A line that has gone from one place and come to another is not new."""
        differing = [each for each in align(self._old, self._new) if not each.equal]
        gone = Counter(line for each in differing for line in self._old[each.a_start : each.a_stop])
        is_new = [False] * len(self._new)
        for at in (at for each in differing for at in range(each.b_start, each.b_stop)):
            is_new[at] = gone[self._new[at]] <= 0
            gone[self._new[at]] -= 1
        return is_new


def _joined(lines: list[str]) -> str:
    """Each line has its own two ends, so that runs which follow each other are counted."""
    return "\n" + "\n\n".join(lines) + "\n"
