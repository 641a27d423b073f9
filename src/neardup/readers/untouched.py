"""Reading files and folders without changing their access times, by which mail programs tell new mail."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from operator import attrgetter

# Without O_NONBLOCK, a FIFO that took a file's place since the walk would hang the scan.
READ_FLAGS = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)
NO_ACCESS_TIME = getattr(os, "O_NOATIME", 0)  # Linux only


def open_untouched(path: str) -> int:
    try:
        return os.open(path, READ_FLAGS | NO_ACCESS_TIME)
    except PermissionError:  # only a file's owner may ask for that
        return os.open(path, READ_FLAGS)


@contextmanager
def listing(folder: str) -> Iterator[list[os.DirEntry[str]]]:
    """By name. The entries work only within the block, and their `path` is not to be used."""
    descriptor = open_untouched(folder) if NO_ACCESS_TIME else None
    try:
        with os.scandir(folder if descriptor is None else descriptor) as entries:
            yield sorted(entries, key=attrgetter("name"))
    finally:
        if descriptor is not None:
            os.close(descriptor)
