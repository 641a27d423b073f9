"""Keep order, which `--keep` chooses. The keeper of a cluster is its first member in that order."""

import numpy as np

from neardup.model.arrays import Ints
from neardup.model.batches import UNKNOWN
from neardup.model.columns import Rows, lengths_of
from neardup.model.documents import REFERENCE
from neardup.model.files import Files
from neardup.model.settings import Keep
from neardup.sketch.strings import sorted_order


def in_keep_order(rows: Rows, scanned: Ints, files: Files, keep: Keep) -> Ints:
    """The scanned ones among the rows of documents."""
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
