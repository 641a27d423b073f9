"""The entries of many folders in one call, each with a stamp that shows whether it has changed."""

import os
import stat
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import Ints, bounds_of
from neardup.model.columns import Strings
from neardup.model.documents import Problem, Tally
from neardup.model.errors import cause_of
from neardup.model.files import NO_STAMP, STAMP
from neardup.model.systems import HAS_ATTRIBUTES, is_junction, is_marked_hidden, is_online_only
from neardup.readers.untouched import names_in
from neardup.sketch.kernel import kernel
from neardup.sketch.strings import pieces_of

KIND, LINKS, SIZE, MODIFIED, CHANGED, INODE = COLUMNS = range(6)
_FIELDS = attrgetter("st_mode", "st_nlink", "st_size", "st_mtime_ns", "st_ctime_ns", "st_ino")
KIND_BITS, LARGEST = 0o170000, 2**63 - 1
LOOK_CLOSER = 0  # in place of the number of links, if a file has attributes that may rule it out
IS_NATIVE = hasattr(kernel, "list_folders")
SECOND_NS = 1_000_000_000
# A second write within one tick of the file system's clock leaves no trace in the times.
FINE_TICK_NS = 30_000_000
COARSE_TICK_NS = 2 * SECOND_NS + FINE_TICK_NS  # FAT, and file systems that keep whole seconds


class Listing(NamedTuple):
    names: Strings  # those of one folder are sorted
    statuses: Ints  # a row for each. A folder has only its kind, and what has no status is all zeros
    bounds: Ints  # of each folder's entries
    errors: dict[int, OSError]  # by the place of the folder
    joined: list[bytes]  # each folder's names, with a slash before and after each


def list_folders(folders: Sequence[str]) -> Listing:
    if not IS_NATIVE:
        return list_in_python(folders)
    paths, counts = Strings.of_names(folders), np.empty(len(folders), np.int64)
    names, statuses = kernel.list_folders(paths.data, paths.bounds, counts)
    failed = {place: -counts.item(place) for place in np.flatnonzero(counts < 0).tolist()}
    errors = {place: OSError(number, os.strerror(number)) for place, number in failed.items()}
    return _listing(b"/" + names, np.frombuffer(statuses, np.int64), np.maximum(counts, 0), errors)


def list_in_python(folders: Sequence[str], names_in: Callable[[str], list[str]] = names_in) -> Listing:
    names, rows, counts, errors = [b""], [], [0] * len(folders), {}
    for place, folder in enumerate(folders):
        try:
            own = sorted(names_in(folder), key=os.fsencode)
        except OSError as error:
            errors[place] = error
            continue
        counts[place] = len(own)
        for name in own:
            names.append(os.fsencode(name))
            rows.append((0,) * len(COLUMNS))
            with suppress(OSError):
                rows[-1] = row_of(os.lstat(os.path.join(folder, name)))
    return _listing(b"/".join([*names, b""]), np.array(rows, np.int64), np.array(counts), errors)


def _listing(names: bytes, statuses: Ints, counts: Ints, errors: dict[int, OSError]) -> Listing:
    slashes, bounds = np.flatnonzero(np.frombuffer(names, np.uint8) == ord("/")), bounds_of(counts)
    joined = pieces_of(names, slashes[bounds[:-1]], slashes[bounds[1:]] + 1).tolist()
    rows = statuses.reshape(-1, len(COLUMNS)).copy()
    return Listing(pieces_of(names, slashes[:-1] + 1, slashes[1:]), rows, bounds, errors, joined)


def statuses_of(paths: Sequence[str], tally: Tally) -> Ints:
    """A row for each, which is all zeros if it is gone or out of reach."""
    rows, fields_of = [], row_of if HAS_ATTRIBUTES else _FIELDS  # the latter is quicker
    for path in paths:
        try:
            rows.append(fields_of(os.lstat(path)))
        except OSError as error:
            rows.append((0,) * len(COLUMNS))
            if not isinstance(error, FileNotFoundError | NotADirectoryError):
                tally.errors.append(Problem(path, cause_of(error)))
    try:
        statuses = np.array(rows, np.int64).reshape(-1, len(COLUMNS))
    except OverflowError:
        statuses = np.array([_within_range(*row) for row in rows], np.int64)
    statuses[:, KIND] &= KIND_BITS
    return statuses


def row_of(status: os.stat_result) -> tuple[int, ...]:
    if stat.S_ISDIR(status.st_mode):
        return stat.S_IFLNK if is_junction(status) else stat.S_IFDIR, 0, 0, 0, 0, 0
    kind, links, *rest = _within_range(*_FIELDS(status))
    return kind, LOOK_CLOSER if is_online_only(status) or is_marked_hidden(status) else links, *rest


def _within_range(
    mode: int, links: int, size: int, modified: int, changed: int, inode: int
) -> tuple[int, ...]:
    times = (max(-LARGEST, min(each, LARGEST)) for each in (modified, changed))
    return mode & KIND_BITS, links, size, *times, (inode + 2**63) % 2**64 - 2**63


def stamps_of(statuses: Ints) -> NDArray[np.void]:
    """NO_STAMP if a file changed too recently to trust. The ctime betrays an mtime that was put back."""
    times, now = statuses[:, [MODIFIED, CHANGED]], time.time_ns()
    tick = np.where((times % SECOND_NS).any(axis=1), FINE_TICK_NS, COARSE_TICK_NS)[:, None]
    stamps = statuses[:, [SIZE, MODIFIED, CHANGED, INODE]].astype("<i8", order="C")
    stamps[((now - tick < times) & (times < now + tick)).any(axis=1)] = 0
    return stamps.view(STAMP).ravel()


def stamp_of(status: os.stat_result) -> bytes | None:
    stamp = stamps_of(np.array([row_of(status)], np.int64)).tobytes()
    return None if stamp == NO_STAMP else stamp
