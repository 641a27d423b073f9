"""Knowing that a file has not changed, without reading it."""

import os
import time

import numpy as np
from numpy.typing import NDArray

from neardup.files.listing import CHANGED, INODE, MODIFIED, SIZE, row_of
from neardup.model.arrays import Ints
from neardup.model.files import NO_STAMP, STAMP

SECOND_NS = 1_000_000_000
# A second write within one tick of the file system's clock leaves no trace in the times.
FINE_TICK_NS = 30_000_000
COARSE_TICK_NS = 2 * SECOND_NS + FINE_TICK_NS  # FAT, and file systems that keep whole seconds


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
