"""A folder's entries, with the status of each, in one call."""

import os
import stat
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from neardup.model.arrays import Ints
from neardup.model.columns import NAME_CODEC
from neardup.readers.untouched import names_in
from neardup.sketch.kernel import kernel

KIND, LINKS, SIZE, MODIFIED, CHANGED, INODE = COLUMNS = range(6)
LARGEST = 2**63 - 1
IS_NATIVE = hasattr(kernel, "list_folder")


class Listing(NamedTuple):
    names: list[str]  # sorted by their bytes
    statuses: Ints  # a row for each. A folder has only its kind, and what has no status is all zeros


def list_folder(folder: str) -> Listing:
    if not IS_NATIVE:
        return listing_of(folder, names_in(folder))
    names, statuses = kernel.list_folder(os.fsencode(folder))
    rows = np.frombuffer(statuses, np.int64).reshape(-1, len(COLUMNS))
    return Listing(names.decode(*NAME_CODEC).split("/")[:-1], rows)


def listing_of(folder: str, names: Iterable[str]) -> Listing:
    names = sorted(names, key=os.fsencode)
    rows = np.zeros((len(names), len(COLUMNS)), np.int64)
    for row, name in zip(rows, names, strict=True):
        try:
            row[:] = row_of(os.lstat(os.path.join(folder, name)))
        except OSError:
            continue
    return Listing(names, rows)


def row_of(status: os.stat_result) -> tuple[int, ...]:
    if stat.S_ISDIR(status.st_mode):
        return stat.S_IFDIR, 0, 0, 0, 0, 0
    times = (max(-LARGEST, min(each, LARGEST)) for each in (status.st_mtime_ns, status.st_ctime_ns))
    inode = (status.st_ino + 2**63) % 2**64 - 2**63
    return stat.S_IFMT(status.st_mode), status.st_nlink, status.st_size, *times, inode
