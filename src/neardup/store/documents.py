"""Fetching what is stored of documents and their sources."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from neardup.model.arrays import Ints
from neardup.model.batches import Entries, Entry, keys_of, labels_of
from neardup.model.columns import Strings
from neardup.model.documents import Notes
from neardup.store.chunks import Rows, take
from neardup.store.database import Database
from neardup.store.notes import notes_from
from neardup.store.tables import DOCUMENTS, SOURCES


def all_documents(database: Database, *names: str) -> Rows:
    return DOCUMENTS.read(database, "id", *names)


def entries_with(database: Database, ids: Ints) -> Iterator[tuple[Entry, int | None]]:
    """The documents that have one of these ids, each with its content's. Pictures come without views."""
    rows = DOCUMENTS.where(database, ids)
    rows["views"] = Strings.empty(len(rows["id"]))
    entries = Entries(*(rows[each.name] for each in fields(Entries))).rows()
    return zip(entries, [each or None for each in rows["content"].tolist()], strict=True)


def entries_like(database: Database, contents: Ints, heads: Ints) -> Iterator[tuple[Entry, int | None]]:
    """Likewise those that have one of these contents or heads."""
    rows = all_documents(database, "content", "head")
    return entries_with(
        database, rows["id"][np.isin(rows["content"], contents) | np.isin(rows["head"], heads)]
    )


def labels_and_keys(database: Database, ids: Ints) -> tuple[list[str], list[str | None]]:
    rows = DOCUMENTS.at(database, ids, "number", "has_key", "label", "key")
    return labels_of(rows["number"], rows["label"]), keys_of(rows["has_key"], rows["key"])


def offsets_and_sizes(database: Database, ids: Ints) -> tuple[Ints, Ints]:
    rows = DOCUMENTS.at(database, ids, "offset", "size")
    return rows["offset"], rows["size"]


def header_bytes(database: Database, sources: Ints) -> list[int]:
    """How much comes before the first row of each."""
    rows = DOCUMENTS.where(database, sources << 32, "offset")
    usual = dict(zip(rows["id"].tolist(), rows["offset"].tolist(), strict=True))
    ids = (sources << 32).tolist()
    return [
        max(0, usual[id] if id in usual else int(DOCUMENTS.first_from(database, id, "offset"))) for id in ids
    ]


def all_pictures(database: Database) -> Rows:
    """The ids and contents of those that have features, by id."""
    rows = all_documents(database, "content", "is_picture")
    chosen = np.flatnonzero(rows.pop("is_picture") & (rows["content"] != 0))
    return take(rows, chosen[np.argsort(rows["id"][chosen])])


def reasons_for_no_text(database: Database, ids: Ints) -> Counter[str]:
    """Of documents that can match only identical bytes."""
    reasons = Counter(DOCUMENTS.at(database, ids, "no_text")["no_text"].tolist())
    return Counter({reason.decode() or "no_words": count for reason, count in reasons.items()})


def all_sources(database: Database, *names: str) -> Rows:
    return SOURCES.read(database, "id", *names)


def sources_at(database: Database, sources: Ints) -> Rows:
    return SOURCES.at(database, sources, "stamp", "costly", "path")


def all_notes(database: Database) -> dict[int, Notes]:
    rows = all_sources(database, "notes")
    rows = take(rows, rows["notes"].lengths > 0)
    return dict(zip(rows["id"].tolist(), map(notes_from, rows["notes"].tolist()), strict=True))
