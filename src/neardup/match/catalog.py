"""The documents of one scan, as arrays.

A document's number is its place in keep order. A content is a distinct sequence of shingles, and is
numbered by its first document. So neither number depends on the state of the index.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import Flags, Ints, find, first_equal
from neardup.model.documents import REFERENCE, File
from neardup.model.settings import Matching
from neardup.store.store import NO_DATE, Store

NO_CONTENT = -1
ANY_SIDE = -2  # two documents may match unless they have the same side, other than this one


class Catalog:
    def __init__(self, store: Store, files: Mapping[int, File], matching: Matching) -> None:
        rows, messages, pictures = store.documents(), store.messages(), store.pictures()
        self.files = files
        sources = np.array(sorted(files, key=lambda source: files[source].shown), np.int64)
        by_id = np.argsort(sources, kind="stable")
        places, scanned = find(sources[by_id], rows["id"] >> 32)
        rows = rows if scanned.all() else rows[scanned]
        file = by_id[places[scanned]]  # a file's number is its place by name
        facts = [
            (len(f.shown), f.argument, f.modified_ns // 1000)
            for f in map(files.__getitem__, sources.tolist())
        ]
        path_length, argument, modified = np.array(facts, np.int64).reshape(-1, 3).T[:, file]
        message, is_message = find(messages["id"], rows["id"])
        mail = messages[message[is_message]]
        modified[is_message] = np.where(mail["date"] == NO_DATE, modified[is_message], mail["date"] * 10**6)
        picture, is_picture = find(pictures["id"], rows["id"])
        pixels = np.append(pictures["pixels"], 0)[picture] * is_picture
        preferences: dict[str, list[Ints]] = {
            "first": [-pixels],
            "oldest": [modified],
            "newest": [-modified],
            "longest": [-rows["size"], -rows["length"], -pixels],
        }
        order = np.lexsort([file, path_length, argument, *preferences[matching.keep], argument != REFERENCE])

        self.id: Ints = rows["id"][order]
        self.size: Ints = rows["size"][order]
        self.digest: NDArray[np.void] = rows["digest"][order]
        self.labelled: Flags = rows["labelled"][order]
        self.is_message: Flags = is_message[order]
        self.identity, self.attachments = (np.zeros(len(order), np.int64) for _ in range(2))
        self.identity[self.is_message] = messages["identity"][message[order][self.is_message]]
        self.attachments[self.is_message] = messages["attachments"][message[order][self.is_message]]
        self.reference: Flags = argument[order] == REFERENCE
        self.side: Ints = (
            argument[order] if matching.across else np.where(self.reference, REFERENCE, ANY_SIDE)
        )
        self.first_copy = first_equal(*self.digest.view(np.uint64).reshape(-1, 2).T)

        stored = rows["content"][order]
        first = first_equal(stored)
        is_first = (first == np.arange(len(first))) & (stored != 0)
        self.content: Ints = np.where(stored != 0, np.cumsum(is_first)[first] - 1, NO_CONTENT)
        # The rest has one entry for each content.
        self.first_document: Ints = np.flatnonzero(is_first)
        self.content_id: Ints = stored[is_first]
        self.content_length: Ints = rows["length"][order[is_first]]
        self.content_is_picture: Flags = is_picture[order[is_first]]
        self.content_side = shared_side(first, self.side)[is_first]

    def __len__(self) -> int:
        return len(self.id)

    def file_of(self, document: int) -> File:
        return self.files[int(self.id[document]) >> 32]


def may_match(side_a: Any, side_b: Any) -> Any:
    """For two sides, or two arrays of them."""
    return (side_a != side_b) | (side_a == ANY_SIDE)


def shared_side(first: Ints, side: Ints) -> Ints:
    """For each document, the side that all of its group have, or else ANY_SIDE."""
    shared = side.copy()
    shared[first[side != side[first]]] = ANY_SIDE
    return shared[first]
