"""The documents of one scan, as arrays.

A document's number is its place in keep order. A content is a distinct sequence of shingles, and is
numbered by its first document. So neither number depends on the state of the index.
"""

from typing import Any

import numpy as np

from neardup.model.arrays import DIGEST, Digests, Flags, Ints, first_with_number
from neardup.model.batches import NO_DIGEST, UNKNOWN
from neardup.model.columns import lengths_of
from neardup.model.documents import REFERENCE, File
from neardup.model.files import Files
from neardup.model.settings import Keep, Matching
from neardup.sketch.digests import first_with_digest
from neardup.sketch.strings import sorted_order
from neardup.store.chunks import Rows
from neardup.store.database import Database
from neardup.store.documents import all_documents

NO_CONTENT = -1
ANY_SIDE = -2  # two documents may match unless they have the same side, other than this one
COLUMNS = (
    *("content", "length", "size", "number", "label", "digest"),
    *("is_message", "identity", "attachments", "date", "is_picture", "pixels"),
)


class Catalog:
    def __init__(self, database: Database, files: Files, matching: Matching) -> None:
        rows = all_documents(database, *COLUMNS)
        rows["file"], scanned = files.rows_of(rows["id"] >> 32)
        rows["labelled"] = (rows.pop("number") > 0) | (rows.pop("label").lengths > 0)
        order = _in_keep_order(rows, np.flatnonzero(scanned), files, matching.keep)

        def column(name: str) -> Any:
            values = rows.pop(name)
            return values[: len(order)] if values.strides == (0,) else values[order]

        self.files = files
        self.id: Ints = column("id")
        self.file: Ints = column("file")  # its row in `files`
        self.size: Ints = column("size")
        self.digest: Digests = _with_stand_ins(column("digest"), self.id)
        self.labelled: Flags = column("labelled")
        self.is_message: Flags = column("is_message")
        self.identity: Ints = column("identity")
        self.attachments: Ints = column("attachments")
        self.reference: Flags = (files.argument == REFERENCE)[self.file]
        self.side: Ints = (
            files.argument[self.file] if matching.across else np.where(self.reference, REFERENCE, ANY_SIDE)
        )
        self.first_copy = first_with_digest(self.digest)

        stored = column("content")
        first = first_with_number(stored)
        is_first = (first == np.arange(len(first))) & (stored != 0)
        self.content: Ints = np.where(stored != 0, np.cumsum(is_first)[first] - 1, NO_CONTENT)
        # The rest has one entry for each content.
        self.first_document: Ints = np.flatnonzero(is_first)
        self.content_id: Ints = stored[is_first]
        self.content_length: Ints = column("length")[is_first]
        self.content_is_picture: Flags = column("is_picture")[is_first]
        self.content_side = shared_side(first, self.side)[is_first]

    def __len__(self) -> int:
        return len(self.id)

    def file_of(self, document: int) -> File:
        return self.files[int(self.id[document]) >> 32]


def _in_keep_order(rows: Rows, scanned: Ints, files: Files, keep: Keep) -> Ints:
    scanned = scanned[np.argsort(rows["id"][scanned], kind="stable")]
    file, shown = rows["file"][scanned], files.shown
    lengths = shown.lengths if shown.data.isascii() else lengths_of(shown.names())
    by_name = sorted_order(shown)
    by_path = by_name[np.lexsort((lengths[by_name], files.argument[by_name]))]
    rank = np.empty_like(by_path)
    rank[by_path] = np.arange(len(by_path))
    if keep in ("oldest", "newest"):
        date = rows["date"][scanned]
        time = np.where(date == UNKNOWN, files.modified_ns[file] // 1000, date * 10**6)
        preferences = [time if keep == "oldest" else -time]
    else:
        preferences = [
            -rows[name][scanned] for name in ("size", "length") * (keep == "longest") + ("pixels",)
        ]
    keys = [rank[file], *preferences, (files.argument != REFERENCE)[file]]
    keys = [key for key in keys if len(key) and key.min() != key.max()]
    return scanned[np.lexsort(keys)] if keys else scanned


def _with_stand_ins(digests: Digests, ids: Ints) -> Digests:
    """A binary file that was never read whole gets a digest of its own."""
    if len(unread := np.flatnonzero(digests == np.void(NO_DIGEST))):
        digests[unread] = np.frombuffer(ids[unread].astype(">i8").tobytes().hex().encode(), DIGEST)
    return digests


def may_match(side_a: Any, side_b: Any) -> Any:
    """For two sides, or two arrays of them."""
    return (side_a != side_b) | (side_a == ANY_SIDE)


def shared_side(first: Ints, side: Ints) -> Ints:
    """For each document, the side that all of its group have, or else ANY_SIDE."""
    shared = side.copy()
    shared[first[side != side[first]]] = ANY_SIDE
    return shared[first]
