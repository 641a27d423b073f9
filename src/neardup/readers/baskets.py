"""A file of baskets, as a number for each basket and for each item in it."""

import csv
import re
from array import array
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from neardup.arrays import Ints
from neardup.documents import Document, Notes
from neardup.errors import ReadError, SettingsError
from neardup.readers.reading import Reading
from neardup.readers.registry import Readers
from neardup.readers.source import Source
from neardup.settings import Shaping

LINES_EXAMINED, HEADER_LINES = 1000, 10
ENDING = r"s?(?:[ _.-]?(?:id|no|nr|number|name|code|description))?"
BASKET_COLUMN = re.compile(
    rf"(?:basket|transaction|order|invoice|receipt|cart|session|txn?|tid){ENDING}", re.I
)
ITEM_COLUMN = re.compile(rf"(?:item|product|article|sku|stock){ENDING}", re.I)


class Baskets(NamedTuple):
    total: int
    items: list[str]  # in the order in which they were met
    basket: Ints  # with `item`, one entry for each time that an item was met
    item: Ints
    layout: str
    notes: Notes


def read_baskets(path: str, columns: tuple[str, str] | None, shaping: Shaping) -> Baskets:
    """Without `columns`, a header that plainly names them is used, or else each line is a basket."""
    shaping, notes = replace(shaping, lines=True), Notes()
    with closing(_documents(path, shaping, Notes())) as start:
        first = [] if columns else list(map(_line, islice(start, LINES_EXAMINED)))
    # Items of one basket may be as many as they like, so the separator is the one that most lines have.
    counts = {mark: sum(mark in line.rstrip() for line in first) for mark in "\t;,"}
    separator = max(counts, key=counts.__getitem__) if any(counts.values()) else None
    if columns := columns or _named_columns(first[:HEADER_LINES], separator):
        rows: Iterable[Any] = (
            each.values for each in _documents(path, replace(shaping, lines=False, field=columns), notes)
        )
        baskets: Iterable[tuple[object, list[str]]] = _from_columns(rows, notes)
        layout = f"the columns '{columns[0]}' and '{columns[1]}'"
    else:
        baskets = enumerate(_cells(_line(each), separator) for each in _documents(path, shaping, notes))
        layout = f"one basket a line, split at {repr(separator) if separator else 'spaces'}"
    basket_numbers: dict[object, int] = {}
    item_numbers: dict[str, int] = {}
    basket, item = array("q"), array("q")
    for key, names in baskets:
        if own := [
            item_numbers.setdefault(name, len(item_numbers)) for name in map(str.strip, names) if name
        ]:
            item.extend(own)
            basket.extend([basket_numbers.setdefault(key, len(basket_numbers))] * len(own))
    if notes.unknown_field or (notes.errors and not item):
        raise SettingsError(f"cannot read '{path}': {notes.reasons()[0]}")
    return Baskets(len(basket_numbers), list(item_numbers), np.array(basket), np.array(item), layout, notes)


def _documents(path: str, shaping: Shaping, notes: Notes) -> Generator[Document, None, None]:
    with Source(path, Reading(shaping, Readers(shaping).read, True, notes), None) as source:
        for document in source.documents():
            if document.label is None:
                raise ReadError(
                    "it is not lines of text; a table needs --basket and --item to name its columns"
                )
            yield document


def _line(document: Document) -> str:
    return b"".join([document.text] if isinstance(document.text, bytes) else document.text).decode(
        errors="replace"
    )


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None or '"' not in line:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _named_columns(lines: list[str], separator: str | None) -> tuple[str, str] | None:
    for line in lines if separator else ():
        cells = [cell.strip() for cell in _cells(line, separator)]
        basket, item = (next(filter(each.fullmatch, cells), None) for each in (BASKET_COLUMN, ITEM_COLUMN))
        if basket and item:
            return basket, item
    return None


def _from_columns(rows: Iterable[Any], notes: Notes) -> Iterator[tuple[object, list[str]]]:
    for baskets, items in rows:
        if key := " ".join(baskets).strip():
            yield key, items
        else:
            notes.skip("no_basket")
