"""Reading files and folders without changing their access times, by which mail programs tell new mail."""

import os

# Without O_NONBLOCK, a FIFO that took a file's place since the walk would hang the scan.
READ_FLAGS = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)
NO_ACCESS_TIME = getattr(os, "O_NOATIME", 0)  # Linux only


def open_untouched(path: str) -> int:
    try:
        return os.open(path, READ_FLAGS | NO_ACCESS_TIME)
    except PermissionError:  # only a file's owner may ask for that
        return os.open(path, READ_FLAGS)


def names_in(folder: str) -> list[str]:
    if not NO_ACCESS_TIME:
        return os.listdir(folder)
    descriptor = open_untouched(folder)
    try:
        return os.listdir(descriptor)
    finally:
        os.close(descriptor)
