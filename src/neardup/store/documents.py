"""What an index holds of each document."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from neardup.model.arrays import Ints
from neardup.model.batches import Entries, Entry, keys_of, labels_of
from neardup.model.columns import Rows, Strings
from neardup.model.documents import document_id
from neardup.store.database import Database
from neardup.store.tables import DOCUMENTS


class StoredDocuments:
    def __init__(self, database: Database) -> None:
        self._database = database

    def columns(self, *names: str) -> Rows:
        return DOCUMENTS.read(self._database, "id", *names)

    def entries_with(self, ids: Ints) -> Iterator[tuple[Entry, int | None]]:
        """The documents that have one of these ids, each with its content's. Pictures come without views."""
        rows = DOCUMENTS.where(self._database, ids)
        rows["views"] = Strings.empty(len(rows["id"]))
        entries = Entries(*(rows[each.name] for each in fields(Entries))).rows()
        return zip(entries, [each or None for each in rows["content"].tolist()], strict=True)

    def entries_like(self, contents: Ints, heads: Ints) -> Iterator[tuple[Entry, int | None]]:
        """Likewise those that have one of these contents or heads."""
        rows = self.columns("content", "head")
        return self.entries_with(
            rows["id"][np.isin(rows["content"], contents) | np.isin(rows["head"], heads)]
        )

    def labels_and_keys(self, ids: Ints) -> tuple[list[str], list[str | None]]:
        rows = DOCUMENTS.at(self._database, ids, "number", "has_key", "label", "key")
        return labels_of(rows["number"], rows["label"]), keys_of(rows["has_key"], rows["key"])

    def offsets_and_sizes(self, ids: Ints) -> tuple[Ints, Ints]:
        rows = DOCUMENTS.at(self._database, ids, "offset", "size")
        return rows["offset"], rows["size"]

    def header_bytes(self, sources: Ints) -> list[int]:
        """How much comes before the first row of each."""
        rows = DOCUMENTS.where(self._database, document_id(sources), "offset")
        usual = dict(zip(rows["id"].tolist(), rows["offset"].tolist(), strict=True))
        ids = document_id(sources).tolist()
        return [
            max(0, usual[id] if id in usual else int(DOCUMENTS.first_from(self._database, id, "offset")))
            for id in ids
        ]

    def reasons_for_no_text(self, ids: Ints) -> Counter[str]:
        """Of documents that can match only identical bytes."""
        reasons = Counter(DOCUMENTS.at(self._database, ids, "no_text")["no_text"].tolist())
        return Counter({reason.decode() or "no_words": count for reason, count in reasons.items()})
