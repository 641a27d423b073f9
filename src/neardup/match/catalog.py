"""The documents of one scan, as arrays.

A document's number is its place in keep order. A content is a distinct sequence of shingles, and is
numbered by its first document. So neither number depends on the state of the index.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from neardup.match.keeper import Merit, Ranking, in_keep_order
from neardup.model.arrays import DIGEST, Digests, Flags, Ints, first_with_number, pack, unpack
from neardup.model.batches import NO_DIGEST
from neardup.model.columns import Rows
from neardup.model.documents import REFERENCE, File, source_of
from neardup.model.files import Files
from neardup.model.pairs import ALL_ABSENT, ANY_SIDE, Sides, may_match
from neardup.model.settings import Matching
from neardup.sketch.digests import first_with_digest
from neardup.sketch.sets import distinct

NO_CONTENT = -1
OF_MESSAGES = ("is_message", "identity", "attachments")
OF_DOCUMENTS = ("id", "size", "digest", "labelled", *OF_MESSAGES, "reference", "side")
OF_CONTENTS = ("content_id", "content_length", "content_is_picture", "content_side")
COLUMNS = (
    "content",
    "length",
    "size",
    "number",
    "label",
    "digest",
    *OF_MESSAGES,
    "date",
    "is_picture",
    "pixels",
)


@dataclass(frozen=True, eq=False)
class Catalog:
    files: Files
    ranking: Ranking
    id: Ints
    size: Ints
    digest: Digests
    labelled: Flags
    is_message: Flags
    identity: Ints
    attachments: Ints
    reference: Flags
    side: Ints
    first_copy: Ints  # the first document with its bytes
    content: Ints
    # The rest has one entry for each content.
    first_document: Ints
    content_id: Ints
    content_length: Ints
    content_is_picture: Flags
    content_side: Ints

    @classmethod
    def of(cls, rows: Rows, files: Files, matching: Matching, wishes: Sequence[Merit] = ()) -> "Catalog":
        """From the COLUMNS of some documents, which are used up. Those of other files are left out."""
        rows["file"], scanned = files.rows_of(source_of(rows["id"]))
        rows["labelled"] = (rows.pop("number") > 0) | (rows.pop("label").lengths > 0)
        order, ranking = in_keep_order(rows, np.flatnonzero(scanned), files, matching.keep, wishes)
        del rows["file"]

        def column(name: str) -> Any:
            values = rows.pop(name)
            return values[: len(order)] if values.strides == (0,) else values[order]

        kept = {name: column(name) for name in ("id", "size", "labelled", *OF_MESSAGES)}
        digest, side = _with_stand_ins(column("digest"), kept["id"]), sides_of(files, matching)[ranking.file]
        first_copy, stored = first_with_digest(digest), column("content")
        first = first_with_number(stored)
        is_first = (first == np.arange(len(first))) & (stored != 0)
        return cls(
            files,
            ranking,
            **kept,
            digest=digest,
            reference=(files.argument == REFERENCE)[ranking.file],
            side=side,
            first_copy=first_copy,
            content=np.where(stored != 0, np.cumsum(is_first)[first] - 1, NO_CONTENT),
            first_document=np.flatnonzero(is_first),
            content_id=stored[is_first],
            content_length=column("length")[is_first],
            content_is_picture=column("is_picture")[is_first],
            content_side=shared_side(first, side)[is_first],
        )

    def reordered(self, order: Ints) -> "Catalog":
        """Document i is then the one that was `order[i]`. Few change their places."""
        everyone = np.arange(len(order))
        moved = np.flatnonzero(order != everyone)

        def rearranged(column: Any) -> Any:
            if np.array_equal(column[moved], values := column[order[moved]]):
                return column
            column = column.copy()
            column[moved] = values
            return column

        def first_of(groups: Ints) -> Ints:  # unlike `first_with_number`, it needs no sort
            np.minimum.at(first := np.full(len(order) + 1, len(order)), groups, everyone)
            return first[groups]

        first = first_of(content := rearranged(self.content))
        is_first = (first == everyone) & (content != NO_CONTENT)
        return replace(
            self,
            ranking=self.ranking.reordered(order),
            first_copy=first_of(rearranged(self.first_copy)),
            content=np.where(content != NO_CONTENT, np.cumsum(is_first)[first] - 1, NO_CONTENT),
            first_document=np.flatnonzero(is_first),
            **{name: rearranged(getattr(self, name)) for name in OF_DOCUMENTS},
            **{name: getattr(self, name)[content[is_first]] for name in OF_CONTENTS},
        )

    @property
    def file(self) -> Ints:
        """Each document's row in `files`."""
        return self.ranking.file

    def __len__(self) -> int:
        return len(self.id)

    def file_of(self, document: int) -> File:
        return self.files[source_of(self.id.item(document))]

    def sides(self) -> Sides:
        return ALL_ABSENT.with_ids(self.content_id, self.content_side)

    def contents_with(self, ids: Ints) -> Ints:
        ordered, contents = self._by_id
        return contents[np.searchsorted(ordered, ids)]

    def matching_documents(self, a: int, b: int) -> tuple[int, int]:
        """One of each content. The first of each may not do, being of the same side."""
        x, y = (np.flatnonzero(self.content == content) for content in (a, b))
        first: int = next(each for each in x.tolist() if may_match(self.side[each], self.side[y]).any())
        return first, int(y[np.argmax(may_match(self.side[first], self.side[y]))])

    @cached_property
    def _by_id(self) -> tuple[Ints, Ints]:
        return unpack(distinct(pack(self.content_id, np.arange(len(self.content_id)))))


def sides_of(files: Files, matching: Matching) -> Ints:
    return files.argument if matching.across else np.where(files.argument == REFERENCE, REFERENCE, ANY_SIDE)


def _with_stand_ins(digests: Digests, ids: Ints) -> Digests:
    """A binary file that was never read whole gets a digest of its own."""
    if len(unread := np.flatnonzero(digests == np.void(NO_DIGEST))):
        digests[unread] = np.frombuffer(ids[unread].astype(">i8").tobytes().hex().encode(), DIGEST)
    return digests


def shared_side(first: Ints, side: Ints) -> Ints:
    """For each document, the side that all of its group have, or else ANY_SIDE."""
    shared = side.copy()
    shared[first[side != side[first]]] = ANY_SIDE
    return shared[first]
