"""What a reader is given besides the bytes."""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING, Literal, NamedTuple

from neardup.model.documents import Document, Notes, Part, Piece
from neardup.model.errors import LimitError, MissingExtraError, ReadError, cause_of, is_of_the_system
from neardup.model.settings import Settings, Sketching
from neardup.model.shelf import PageKey
from neardup.readers.limits import NESTING, check_expansion
from neardup.readers.stream import Stream

if TYPE_CHECKING:
    from PIL.Image import Image

# Raise it whenever some file would give other documents or other text: indexes then read again.
READING_VERSION = 7
# revisions.py knows what changed from these up to the last. Between any others, every file is read again.
KNOWN_VERSIONS, KNOWN_UP_TO = (5, 6), 7
BEFORE_TOKENIZER = 6


def equal_versions(sketching: Sketching) -> tuple[int, ...]:
    """Those that read every file as this one does, the oldest first."""
    is_spared = READING_VERSION == KNOWN_UP_TO and not sketching.code
    return (BEFORE_TOKENIZER, READING_VERSION) if is_spared else (READING_VERSION,)


class NeedsIsolation(Exception):
    """A reader's answer that the file is slow or risky to parse, and must be a task of its own."""


class NeedsParts(NeedsIsolation):
    """The file can be read in parts, side by side."""


class NotThisFormat(Exception):
    """A reader's answer, before it has taken any bytes, when a closer look shows something else."""


Render = Callable[[IO[bytes], int], "Image"]  # draws one page of a file, in grey


class Scans(NamedTuple):
    """The pages of one PDF or picture that are for Tesseract."""

    stream: Stream
    keys: list[PageKey]
    render: Render


@dataclass(slots=True)
class Reading:
    """The reading of one file."""

    sketching: Sketching
    dispatch: Callable[[Stream, "Reading"], Iterator[Document]]
    isolated: bool = False  # in a process of its own, where a crash or a hang costs only this file
    notes: Notes = field(default_factory=Notes)
    libraries: set[str] = field(default_factory=set)  # the distributions whose versions shaped the text
    trace: list[tuple[str, str]] | None = None  # the decisions made, for --explain
    retry: bool = False  # as after a failure of the system, not of the file, which may pass
    ended_early: bool = False  # an error kept the rest of the file from being read
    part: Part | None = None  # if only this much is to be read
    only: Container[int] | None = None  # the positions of the messages that are wanted; others may come too
    skim: bool = False  # messages give their headings, in place of their text
    locating: bool = False  # the text is to be shown, or its lines named
    showing: bool = False  # source code also gives `Document.written`, which is costly
    on_piece: Callable[[Piece], None] | None = None  # for export, which then reads only mail and rows
    # JSON Lines and Parquet may come as blocks of rows: at once, or once they have shown `has_fields`.
    blocks: Literal["always", "with_fields"] | None = None
    has_fields: bool = False
    scans: list[Scans] | None = None  # if it is read only to list these; documents then have no text
    margins: set[str] = field(default_factory=set)  # the headers and footers that were left out of pages
    time_limit: float = Settings.time_limit
    allow: Callable[[float], None] = lambda _: None  # starts the file's time anew, with so many more seconds
    encoding: tuple[str, bool] = ("utf-8", False)  # of a text so far, and whether it has a byte-order mark
    format: str = "file"
    file_size: int = 0
    member: str = ""  # the label of the archive member in hand
    members_met: dict[str, int] = field(default_factory=dict)
    _depth: int = 0
    _expanded: dict[int, int] = field(default_factory=dict)

    @property
    def first_row(self) -> int:
        return self.part.first if self.part else 1

    def isolate(self, *libraries: str) -> None:
        if not self.isolated:
            raise NeedsIsolation
        self.libraries.update(libraries)

    def carry(self, piece: Piece) -> None:
        if self.on_piece:
            self.on_piece(piece)

    def tell(self, topic: str, decision: str) -> None:
        if self.trace is not None:
            self.trace.append((topic, decision))

    def recognise(self, format_name: str) -> None:
        self.format = format_name
        self.tell("reader", format_name)

    def located(self, reason: str) -> str:
        return f"{self.member.removeprefix('!/')}: {reason}" if self.member else reason

    def error(self, reason: str) -> None:
        self.notes.error(self.located(reason))

    def failed(self, error: BaseException) -> None:
        if isinstance(error, MissingExtraError):  # no fault of the file's, so it ends the job
            raise error
        of_the_system = is_of_the_system(error)
        self.retry |= of_the_system
        cause = cause_of(error)
        self.error(
            cause
            if of_the_system or isinstance(error, ReadError)
            else f"damaged {self.format}: {cause[:200]}"
        )

    def unpacked(self, name: str, read: Callable[[int], bytes]) -> Stream:
        """A stream of bytes unpacked from the file, which count against its limits."""

        depth = self._depth  # each level has its own count, or a tar.gz would be charged twice

        def counted(size: int) -> bytes:
            data = read(size)
            self._expanded[depth] = self._expanded.get(depth, 0) + len(data)
            check_expansion(self.file_size, self._expanded[depth])
            return data

        return Stream(name, counted)

    def read_inner(self, stream: Stream) -> Iterator[Document]:
        if self._depth == NESTING:
            raise LimitError(f"it is packed over {NESTING} levels deep, the limit")
        self._depth += 1
        try:
            yield from self.dispatch(stream, self)
        finally:
            self._depth -= 1
