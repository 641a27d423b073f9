"""Keep order, which `--keep` chooses. The keeper of a cluster is its first member in that order."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import Ints, pack, unpack
from neardup.model.batches import UNKNOWN
from neardup.model.columns import Rows, lengths_of
from neardup.model.documents import REFERENCE
from neardup.model.files import Files
from neardup.model.settings import Keep
from neardup.sketch.strings import sorted_order

MOST_OF_A_MARK = 15


class Mark(IntEnum):
    """What marks a file as a copy, the worst first: it may vanish, it has less in it, it is second-hand.

    A file's marks are the sum of these. So one that all members have, as under /tmp, changes no order.
    """

    TRASH = 16**13
    TEMPORARY = 16**12
    CACHE = 16**11
    SCANNED = 16**10
    COMPRESSED = 16**9
    EARLIER = 16**8
    DRAFT = 16**7
    OLD = 16**6
    CONFLICT = 16**5
    BACKUP = 16**4
    DOWNLOAD = 16**3
    COPY = 16**2
    EARLIER_FOLDER = 16
    DOUBTFUL = 1  # "Old Town"


WITHOUT = {
    Mark.TRASH: "not in the trash",
    Mark.TEMPORARY: "not temporary",
    Mark.CACHE: "not in a cache",
    Mark.SCANNED: "not a scan",
    Mark.COMPRESSED: "less compressed",
    Mark.EARLIER: "later version",
    Mark.DRAFT: "not a draft",
    Mark.OLD: "not marked as old",
    Mark.CONFLICT: "not a sync conflict",
    Mark.BACKUP: "not a backup",
    Mark.DOWNLOAD: "not in a download folder",
    Mark.COPY: "not named as a copy",
    Mark.EARLIER_FOLDER: "in a later version's folder",
    Mark.DOUBTFUL: "not marked as a copy",
}
PREFERENCES = {"pixels": "most pixels", "length": "most words", "size": "most bytes"}


class Merit(NamedTuple):
    why: str  # what is said of a keeper that it decides for
    values: NDArray[Any]  # the lower, the better
    is_of_files: bool = True  # or else of documents


class Ranking(NamedTuple):
    """What keep order follows from, in this order. Last comes the place in a file."""

    file: Ints  # of each document
    merits: list[Merit]
    marks: Ints | None  # of each document
    path_length: Ints  # of each file
    path_rank: Ints  # by argument, length and name

    def reordered(self, order: Ints) -> "Ranking":
        merits = [
            each if each.is_of_files else each._replace(values=each.values[order]) for each in self.merits
        ]
        marks = None if self.marks is None else self.marks[order]
        return self._replace(file=self.file[order], merits=merits, marks=marks)

    @property
    def wishes(self) -> list[Merit]:
        """Those that come before `--keep`."""
        return [each for each in self.merits[:-1] if each.is_of_files]

    def merits_of(self, documents: Ints) -> list[NDArray[Any]]:
        return [each.values[self.file[documents] if each.is_of_files else documents] for each in self.merits]

    def why_kept(self, members: Ints, bounds: Ints) -> tuple[list[str], Ints]:
        """For each group, what puts its first member before the other one that has the plainest path.

        Some reasons, and which of them each group has.
        """
        keepers, file = members[bounds[:-1]], self.file
        by_path = pack(self.path_rank[file[members]], members)
        by_path[bounds[:-1]] = np.iinfo(np.int64).max
        rivals = unpack(np.minimum.reduceat(by_path, bounds[:-1]))[1]
        decides = {
            each.why: ours != theirs
            for each, ours, theirs in zip(
                self.merits, self.merits_of(keepers), self.merits_of(rivals), strict=True
            )
        }
        if self.marks is not None:
            differing = self.marks[keepers] ^ self.marks[rivals]
            decides |= {why: differing >= mark for mark, why in WITHOUT.items()}
        decides["shorter path"] = self.path_length[file[keepers]] != self.path_length[file[rivals]]
        decides["first by name"] = file[keepers] != file[rivals]
        decides["first in its file"] = np.ones(len(keepers), np.bool_)
        first = np.zeros(len(keepers), np.int64)
        for place, flags in reversed(list(enumerate(decides.values()))):
            first[flags] = place
        return list(decides), first


def in_keep_order(
    rows: Rows, scanned: Ints, files: Files, keep: Keep, wishes: Sequence[Merit]
) -> tuple[Ints, Ranking]:
    """The scanned ones among the rows of documents. Marks come in later, once the clusters are known."""
    scanned = scanned[np.argsort(rows["id"][scanned], kind="stable")]
    file, shown = rows["file"][scanned], files.shown
    lengths = shown.lengths
    if not shown.data.isascii():  # in characters, whatever the locale
        lengths = lengths_of([each.decode(errors="surrogateescape") for each in shown.tolist()])
    by_name = sorted_order(shown)
    by_path = by_name[np.lexsort((lengths[by_name], files.argument[by_name]))]
    rank = np.empty_like(by_path)
    rank[by_path] = np.arange(len(by_path))
    merits = [Merit("reference", files.argument != REFERENCE), *wishes]
    if keep in ("oldest", "newest"):
        date = rows["date"][scanned]
        time = np.where(date == UNKNOWN, files.modified_ns[file] // 1000, date * 10**6)
        merits.append(Merit(keep, time if keep == "oldest" else -time, False))
    else:
        columns = list(PREFERENCES) if keep == "longest" else ["pixels"]
        merits += [Merit(PREFERENCES[name], -rows[name][scanned], False) for name in columns]
    merits = [each for each in merits if _varies(each.values)]
    keys = [each.values[file] if each.is_of_files else each.values for each in merits]
    keys += filter(_varies, [rank[file]])
    ranking = Ranking(file, [*merits, Merit("earlier PATH", files.argument)], None, lengths, rank)
    if not keys:
        return scanned, ranking
    return scanned[order := np.lexsort(keys[::-1])], ranking.reordered(order)


def _varies(values: NDArray[Any]) -> bool:
    return bool(len(values) and values.min() != values.max())
