"""What the stages hand to each other: files, the documents in them, and notes on the reading."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, TypeVar

if TYPE_CHECKING:
    from neardup.model.arrays import Ints

LISTED_ERRORS_A_FILE = 100
LAST_POSITION = 2**32 - 1
REFERENCE = -1
SCANNED_PDF, SCANNED_PAGE = "scanned_or_blank_PDF", "scanned_page"  # a reason for no text, and one to skip

Number = TypeVar("Number", int, "Ints")
Letters = frozenset[str]  # the flags of a message, as Maildir spells them
PartFormat = Literal["mbox", "jsonl", "csv", "parquet"]


def document_id(source: Number, position: Number | int = 0) -> Number:
    """Ids sort by source, and then by position."""
    return source << 32 | position


def source_of(id: Number) -> Number:
    return id >> 32


def position_of(id: Number) -> Number:
    return id & LAST_POSITION


class File(NamedTuple):
    shown: str  # as the user would type it
    real: str  # absolute, with links resolved
    argument: int  # which PATH it was found under, or REFERENCE
    size: int
    modified_ns: int
    stamp: bytes | None  # changes when the file does; None when it is too fresh to tell


class Problem(NamedTuple):
    """An input that could not be read."""

    path: str
    reason: str


class Fingerprint(NamedTuple):
    size: int
    digest: bytes | None  # of all the bytes; None while a binary file's tail is unread
    head: int | None = None  # a digest of the first bytes


class Origin(Protocol):
    """The bytes that a document was read from."""

    def fingerprint(self, *, has_text: bool) -> Fingerprint:
        """Call it once the document's text is used up."""


class Message(NamedTuple):
    """What the index keeps of a mail message, beside what it keeps of any document."""

    identity: int  # equal for copies of one message, wherever and however they are stored
    attachments: int  # a digest of them all, or 0
    date: int | None  # seconds since 1970


class Heading(NamedTuple):
    sender: str
    subject: str
    date: int | None
    id: str
    answers: str | None  # the id of its parent; empty if only the subject shows that it has one

    def shown(self) -> dict[str, str]:
        date = "" if self.date is None else time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(self.date))
        return {"date": date, "sender": self.sender, "subject": self.subject}


class Said(NamedTuple):
    """What is compared of a message, and who says it."""

    heading: Heading
    text: bytes  # the subject is its first line


class Picture(NamedTuple):
    pixels: int
    views: bytes  # its frames, as sketch.pictures.frames packs them
    thumbnail: bytes | None = None  # a JPEG, when it is read for that


class Written(NamedTuple):
    """A text as its author wrote it, and the units that are compared."""

    text: str
    spans: list[tuple[int, int]]
    units: list[str]
    # Of a notebook: for each line of the text, that of the file. Its reader leaves the words to be split.
    lines: list[int] | None = None


class Part(NamedTuple):
    """Some whole messages or rows of a large file: a range of its bytes, or of a Parquet file's rows."""

    start: int
    stop: int
    first: int  # the number of its first message or row, from 1
    items: int  # how many of those it holds
    digest: bytes  # empty if it is not to be checked
    settled: bool  # appending to the file cannot change it
    format: PartFormat = "mbox"
    first_line: int = 1
    lines: int = 0
    mark: int = 0  # the length of the file's byte-order mark, which offsets do not count


class Filing(NamedTuple):
    """What a store knows of a message besides its bytes."""

    flags: Letters
    received: int | None  # seconds since 1970
    folder: tuple[str, ...] = ()  # within a file that has folders


class Piece(NamedTuple):
    """A message or row as its file holds it, even if it cannot be parsed."""

    kind: Literal["mail", "json", "csv", "lines"]
    label: str | None  # a table's header has none
    raw: bytes
    context: Any = None  # what else its kind needs to be written again
    filing: Filing | None = None  # where only the reader can tell it


@dataclass(slots=True)
class Document:
    origin: Origin
    text: bytes | Iterable[bytes]  # UTF-8, whole or in chunks; use it before asking for the next document
    no_text: str | None = None  # why there is none to be had
    label: str | None = None  # what its id adds to the path, such as "#12"
    details: dict[str, str] | None = None  # shown beside a row: its "key"
    offset: int | None = None  # where a row starts in the text: a hint for finding it again
    position: int | None = None  # in its source, where counting the documents would not give it
    guard: int = 0  # only documents with equal guards match
    message: Message | None = None
    picture: Picture | None = None
    pages: list[int] | None = None  # the line of the text on which each starts
    # The rest is the user's text, which the index must not hold.
    block: Any = None  # if it stands for many rows that are not parsed yet, as `Reading.blocks` allows
    heading: dict[str, str] | None = None  # of a message, when it is read for that
    said: Said | None = None
    values: object = None  # of a row's compared fields
    written: Written | None = None  # of source code, whose text is its tokens, when it is read for that

    def chunks(self) -> Iterable[bytes]:
        return [self.text] if isinstance(self.text, bytes) else self.text


@dataclass(slots=True)
class Notes:
    """What reading one file met besides documents. Kept in the index, so that a rescan says it again."""

    errors: list[str] = field(default_factory=list)
    unlisted_errors: int = 0
    unknown_field: str | None = None  # the error that --field names something which the file lacks
    skipped: dict[str, int] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.errors or self.skipped or self.unknown_field)

    def error(self, reason: str) -> None:
        if len(self.errors) < LISTED_ERRORS_A_FILE:
            self.errors.append(reason)
        else:
            self.unlisted_errors += 1

    def reasons(self) -> list[str]:
        more = f"{self.unlisted_errors:,} more errors, not listed" if self.unlisted_errors else None
        return [reason for reason in (self.unknown_field, *self.errors, more) if reason]

    def skip(self, reason: str, count: int = 1) -> None:
        self.skipped[reason] = self.skipped.get(reason, 0) + count

    def extend(self, other: "Notes") -> None:
        for reason in other.errors:
            self.error(reason)
        self.unlisted_errors += other.unlisted_errors
        for reason, count in other.skipped.items():
            self.skip(reason, count)


class Outcome(NamedTuple):
    """How the reading of one source ended."""

    source: int
    notes: Notes | None = None
    libraries: str | None = None
    retry: bool = False  # do not remember the notes, but read it again next time
    needs_isolation: bool = False
    needs_parts: bool = False
    part: Part | None = None  # if only this was read


@dataclass
class Tally:
    """All that a scan left out or failed on."""

    skipped: Counter[str] = field(default_factory=Counter)
    errors: list[Problem] = field(default_factory=list)
    links: list[str] = field(default_factory=list)  # the symbolic links that were met

    def add_notes(self, path: str, notes: Notes) -> None:
        self.skipped.update(notes.skipped)
        self.errors += [Problem(path, reason) for reason in notes.reasons()]

    def add_outcomes(self, outcomes: Iterable[Outcome], files: Sequence[File]) -> None:
        for outcome in outcomes:
            if outcome.notes:
                self.add_notes(files[outcome.source].shown, outcome.notes)
