"""What the readers of rows share: lines, fields, and a row as a document."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import xxhash

from neardup.model.documents import Document, Fingerprint
from neardup.model.errors import ReadError
from neardup.readers.limits import WHOLE_BYTES, too_large
from neardup.readers.reading import Reading

BLANKS = b" \t\r\n\0\x1a"  # DOS ends a file with the last
FIELDS_LISTED = 40


class Row(NamedTuple):
    raw: bytes

    def fingerprint(self, *, has_text: bool) -> Fingerprint:
        return Fingerprint(len(self.raw), xxhash.xxh3_128_digest(self.raw))


def split_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Each line with its end, which is LF, CRLF or CR."""
    for lines in whole_lines(chunks):
        yield from lines.splitlines(keepends=True)


def whole_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The same bytes, cut between lines. The last piece may be empty."""
    held = bytearray()
    for chunk in chunks:
        cut = max(chunk.rfind(b"\n"), chunk.rfind(b"\r", 0, -1)) + 1  # a last CR may be half of a CRLF
        if cut:
            yield b"".join((held, memoryview(chunk)[:cut]))
            held.clear()
        held += chunk[cut:]
        if len(held) > WHOLE_BYTES:
            raise ReadError(too_large("a line"))
    yield bytes(held)


def record(
    number: int,
    offset: int | None,
    raw: bytes,
    values: Sequence[list[str]],
    key: str | None,
    reading: Reading,
) -> Iterator[Document]:
    """The row's document, unless its fields are empty. `values` has the texts of each field."""
    text = "\n".join([text for texts in values for text in texts])
    if not text or text.isspace():
        reading.notes.skip("empty")
    else:
        details = None if key is None else {"key": key}
        place = f"#{number}", details, offset, number - 1
        yield Document(Row(raw), text.encode(errors="replace"), None, *place, values=values)


def wanted_fields(reading: Reading) -> list[str]:
    sketching = reading.sketching
    return [*sketching.field, *([] if sketching.id_field is None else [sketching.id_field])]


def report_unknown(missing: Iterable[str], present: Collection[str], reading: Reading) -> None:
    names = ", ".join(f"'{name[:60]}'" for name in list(present)[:FIELDS_LISTED])
    more = f" and {len(present) - FIELDS_LISTED:,} more" if len(present) > FIELDS_LISTED else ""
    there = f"its fields are {names}{more}" if present else "it has none"
    error = reading.located(f"no field {' or '.join(map(repr, missing))}; {there}")
    if reading.notes.unknown_field:
        reading.notes.error(error)
    else:
        reading.notes.unknown_field = error
    reading.retry = True  # with no header the "fields" are the user's text, which the index must not hold
