"""A file of baskets, as a number for each basket and for each item in it."""

import csv
import json
import re
import unicodedata
from array import array
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from neardup.model.arrays import Ints
from neardup.model.documents import Document, Notes
from neardup.model.errors import ReadError, SettingsError
from neardup.model.settings import Sketching
from neardup.readers.registry import reading_of
from neardup.readers.source import Source

LINES_EXAMINED, HEADER_LINES = 1000, 10
ENDING = r"s?(?:[ _.-]?(?:id|no|nr|number|name|code|description))?"
# The likeliest first.
BASKET_COLUMNS = ("basket|transaction|order|invoice|receipt|cart|session|txn?|tid", "member|customer|user")
ITEM_COLUMNS = ("item|product|article|sku|stock", "description")
JSON_START = re.compile(r'\s*(?:\[\s*)?\{\s*(?:"|\Z)|\s*\[\s*\Z')


class Baskets(NamedTuple):
    total: int
    items: list[str]  # in the order in which they were met
    basket: Ints  # with `item`, one entry for each time that an item was met
    item: Ints
    layout: str
    notes: Notes
    doubt: str | None  # that the layout is the right one


def read_baskets(path: str, columns: tuple[str, str] | None, sketching: Sketching) -> Baskets:
    """Without `columns`, a header that plainly names them is used, or else each line is a basket."""
    sketching, notes = replace(sketching, lines=True), Notes()
    with closing(_documents(path, sketching, Notes())) as start:
        first = [] if columns else list(map(_line, islice(start, LINES_EXAMINED)))
    counts = {mark: sum(mark in line.rstrip() for line in first) for mark in "\t;,|"}
    separator = max(counts, key=counts.__getitem__) if any(counts.values()) else None
    headers = [_cells(line, separator) for line in first[:HEADER_LINES] if separator]
    if is_json := bool(first and JSON_START.match(first[0])):
        headers = [re.findall(r'"([^"]*)"\s*:', "".join(first[:HEADER_LINES])[:10_000])]
    doubt = None
    if columns := columns or _named_columns(headers):
        rows: Iterable[Any] = (
            each.values for each in _documents(path, replace(sketching, lines=False, field=columns), notes)
        )
        baskets: Iterable[tuple[object, list[str]]] = _from_columns(
            rows, notes, columns[1].lower() in ("items", "products") and not is_json
        )
        layout = f"the columns '{columns[0]}' and '{columns[1]}'"
    elif is_json:
        raise SettingsError(f"'{path}' is JSON; name its fields with --basket and --item")
    else:
        doubt = _doubt([_cells(line, separator) for line in first]) if separator else None
        baskets = enumerate(_cells(_line(each), separator) for each in _documents(path, sketching, notes))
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
    return Baskets(
        len(basket_numbers), list(item_numbers), np.array(basket), np.array(item), layout, notes, doubt
    )


def _documents(path: str, sketching: Sketching, notes: Notes) -> Generator[Document, None, None]:
    with Source(path, reading_of(sketching, notes=notes), None) as source:
        for document in source.documents():
            if document.label is None:
                raise ReadError(
                    "it is not lines of text; a table needs --basket and --item to name its columns"
                )
            yield document


def _line(document: Document) -> str:
    return b"".join(document.chunks()).decode(errors="replace")


def _cells(line: str, separator: str | None) -> list[str]:
    if line.startswith("["):
        with suppress(ValueError, RecursionError):
            return list(map(str, json.loads(line)))
    if separator is None or '"' not in line:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _named_columns(headers: list[list[str]]) -> tuple[str, str] | None:
    for cells in headers:
        basket, item = (
            [
                cell
                for names in kinds
                for cell in map(str.strip, cells)
                if re.fullmatch(f"(?i)(?:{names}){ENDING}", cell)
            ]
            for kinds in (BASKET_COLUMNS, ITEM_COLUMNS)
        )
        if basket and item:
            return basket[0], item[0]
    return None


def _doubt(rows: list[list[str]]) -> str | None:
    if len(rows) > 2 and len(set(map(len, rows))) == 1 and set(rows[0]).isdisjoint(chain(*rows[1:])):
        return (
            "its first line looks like a header, but was read as a basket; --basket and --item name columns"
        )
    return None


def _from_columns(rows: Iterable[Any], notes: Notes, are_lists: bool) -> Iterator[tuple[object, list[str]]]:
    """A column called "items" may list several in one cell."""
    for baskets, items in rows:
        if key := unicodedata.normalize("NFKC", " ".join(baskets).strip()):
            yield key, re.split("[,;|]", items[0]) if are_lists and len(items) == 1 else items
        else:
            notes.skip("no_basket")
