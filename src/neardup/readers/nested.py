"""Rows that are trees of values, as in JSON and Parquet, with fields chosen by dotted names."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from neardup.model.documents import Document, Piece
from neardup.readers.reading import Reading
from neardup.readers.records import Row, record, report_unknown, wanted_fields

ROWS_SEARCHED = 10_000  # for any of the fields, before the file is given up
ROWS_DESCRIBED = 100

Block = TypeVar("Block")


class Parsed(NamedTuple):
    number: int
    place: str
    raw: bytes
    value: object
    error: str | None = None
    offset: int | None = None
    piece: Piece | None = None  # when they are wanted


def nested_records(rows: Iterable[Parsed], reading: Reading, *, known: bool = False) -> Iterator[Document]:
    """Only a file's first part looks for wrong names. If it finds one, the file is read again whole.

    `known` says that other rows have had all the fields.
    """
    fields, id_field = reading.sketching.field, reading.sketching.id_field
    reading.has_fields = any_found = known or reading.first_row > 1
    unseen = dict.fromkeys([] if any_found else wanted_fields(reading))
    present: dict[str, None] = {}
    lacking: list[str] = []  # held back until it is clear that the name is not simply wrong
    for number, place, raw, value, error, offset, piece in rows:
        if piece:
            reading.carry(piece._replace(label=f"#{number}"))
        if error or not isinstance(value, dict):
            reading.error(f"{place}: {error or 'not an object'}")
            continue
        if unseen:
            present |= dict.fromkeys(names_in(value) if number <= ROWS_DESCRIBED else ())
            unseen = {name: None for name in unseen if values_at(value, name) is None}
        values = [values_at(value, name) for name in fields]
        if not (found := values.count(None) < len(values)):
            lacking.append(f"{place}: no field {' or '.join(map(repr, fields))}")
        any_found = any_found or found
        reading.has_fields = any_found and not unseen
        while any_found and lacking:
            reading.error(lacking.pop(0))
        if found:
            key = None if id_field is None else values_at(value, id_field)
            texts = [each or [] for each in values]
            yield from record(number, offset, raw, texts, " ".join(key) if key else None, reading)
        elif len(lacking) >= ROWS_SEARCHED and not piece:
            break
    reading.retry |= bool(unseen and reading.part)
    if unseen and (present or lacking):
        report_unknown(unseen, present, reading)


def records_or_blocks(
    blocks: Iterator[Block], rows_in: Callable[[Block], Iterable[Parsed]], reading: Reading
) -> Iterator[Document]:
    """Rows are parsed here until `reading.blocks` lets the rest pass whole."""

    def first_rows() -> Iterator[Parsed]:
        for block in blocks:
            yield from rows_in(block)
            if reading.blocks and reading.has_fields:
                return

    if reading.blocks != "always":
        yield from nested_records(first_rows(), reading)
    if reading.blocks == "always" or reading.has_fields:
        # With a label and an offset, so that an outer reader treats it as it would treat a row.
        yield from (Document(Row(b""), b"", label="#", offset=0, block=block) for block in blocks)


def names_in(value: object, prefix: str = "", depth: int = 3) -> Iterator[str]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = value[0]
    if isinstance(value, dict) and value and depth:
        for key, inner in value.items():
            yield from names_in(inner, f"{prefix}{key}.", depth - 1)
    elif prefix:
        yield prefix.removesuffix(".")


def values_at(value: object, path: str) -> list[str] | None:
    """The texts under a dotted name, or None if it is not there. A list stands for each of its items."""
    if isinstance(value, dict):
        if path in value:
            return _texts(value[path])
        dots = (at for at, character in enumerate(path) if character == "." and path[:at] in value)
        return next(
            (found for at in dots if (found := values_at(value[path[:at]], path[at + 1 :])) is not None), None
        )
    if isinstance(value, list):
        first, _, rest = path.partition(".")
        if first.isdecimal() and int(first) < len(value):
            return values_at(value[int(first)], rest) if rest else _texts(value[int(first)])
        found_in = [found for item in value if (found := values_at(item, path)) is not None]
        return [text for texts in found_in for text in texts] if found_in or not value else None
    return [] if value is None else None


def _texts(value: object) -> list[str]:
    if isinstance(value, str):
        return [value]
    if isinstance(value, dict | list | tuple):
        return [
            text for item in (value.values() if isinstance(value, dict) else value) for text in _texts(item)
        ]
    if isinstance(value, bytes):
        return [value.decode(errors="replace")]
    return [] if value is None else [str(value)]
