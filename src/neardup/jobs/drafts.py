"""Making a file or folder that appears whole or not at all, and never in place of another."""

import errno
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from neardup.model.errors import OutputError, cause_of


def check_absent(path: str) -> None:
    if os.path.lexists(path.rstrip("/" + os.sep) or path):
        raise OutputError(
            f"'{path}' exists, and is never overwritten; choose another name, or remove it first"
        )


def draft_beside(path: str) -> str:
    return os.path.join(os.path.dirname(path), f".dedupe-{os.urandom(6).hex()}.tmp")


@contextmanager
def new_path(path: str, *, folder: bool = False) -> Iterator[str]:
    """Yields the name to write under, which is hidden, and free."""
    check_absent(path)
    final = os.path.abspath(path)
    draft = draft_beside(final)
    try:
        os.mkdir(draft)  # fails now, if it is going to
        os.rmdir(draft)
        yield draft
        if folder:
            check_absent(path)
            os.rename(draft, final)
        else:
            rename_to_free_name(draft, final)
    except OSError as error:
        raise OutputError(f"cannot write '{path}': {cause_of(error)}") from error
    finally:
        with suppress(OSError):
            (shutil.rmtree if folder else os.remove)(draft)


def rename_to_free_name(old: str, new: str) -> None:
    """Except on Windows, a rename would replace whatever has the new name. A link cannot."""
    if sys.platform == "win32":  # a link would leave a file that is held open with both names
        os.rename(old, new)
        return
    try:
        os.link(old, new)
    except OSError as error:
        if error.errno in (errno.EEXIST, errno.EXDEV):
            raise
        if os.path.lexists(new):  # this file system has no links
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST)) from error
        os.rename(old, new)
    else:
        os.remove(old)


def sync_folder(path: str) -> None:
    """So that its names survive a power cut. Not every system can."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
