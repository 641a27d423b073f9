"""Knowing that a file has not changed, without reading it."""

import os
import struct
import time

SECOND_NS = 1_000_000_000
# A second write within one tick of the file system's clock leaves no trace in the times.
FINE_TICK_NS = 30_000_000
COARSE_TICK_NS = 2 * SECOND_NS + FINE_TICK_NS  # FAT, and file systems that keep whole seconds
LOW_BITS = 2**64 - 1

_pack = struct.Struct("<4Q").pack


def stamp_of(status: os.stat_result) -> bytes | None:
    """None if the file changed too recently to trust. The ctime betrays an mtime that was put back."""
    modified, changed, now = status.st_mtime_ns, status.st_ctime_ns, time.time_ns()
    tick = FINE_TICK_NS if modified % SECOND_NS or changed % SECOND_NS else COARSE_TICK_NS
    if -tick < now - changed < tick or -tick < now - modified < tick:
        return None
    return _pack(status.st_size, modified & LOW_BITS, changed & LOW_BITS, status.st_ino & LOW_BITS)
