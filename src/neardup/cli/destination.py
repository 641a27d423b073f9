"""Standard output, or a file that appears whole or not at all."""

import errno
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from neardup.jobs.drafts import draft_beside
from neardup.model.errors import OutputError, cause_of
from neardup.model.paths import without_links
from neardup.model.systems import take_on_attributes


def check_writable(path: str) -> None:
    """Fail now, not after the scan."""
    with _explained(path):
        if os.path.isdir(path) or path.endswith(("/", os.sep)):
            raise IsADirectoryError("it is a folder")
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise PermissionError("it is read-only")
        if not _is_device(path):
            with _draft_of(without_links(path)):
                pass


@contextmanager
def open_destination(path: str | None) -> Iterator[TextIO]:
    if path is None:
        with _explained("standard output"), _standard_output() as stream:
            yield stream
    elif _is_device(path):
        with _explained(path), open_text(path, "a") as stream:
            yield stream
    else:
        real = without_links(path)
        with _explained(path), _draft_of(real) as stream:
            with suppress(FileNotFoundError):
                os.chmod(stream.name, stat.S_IMODE((status := os.stat(real)).st_mode))
                take_on_attributes(stream.name, status)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            stream.close()
            os.replace(stream.name, real)


def _is_device(path: str) -> bool:
    """Renaming over /dev/null or a named pipe would replace it."""
    return os.path.exists(path) and (not os.path.isfile(path) or path.startswith(("/dev/std", "/dev/fd/")))


def open_text(path: str, mode: str) -> TextIO:
    return io.TextIOWrapper(open(path, mode + "b"), "utf-8", "surrogateescape", newline="")


@contextmanager
def _draft_of(path: str) -> Iterator[TextIO]:
    draft = draft_beside(path)
    try:
        with open_text(draft, "x") as stream:
            yield stream
    finally:
        with suppress(OSError):
            os.remove(draft)


@contextmanager
def _standard_output() -> Iterator[TextIO]:
    if (stream := sys.stdout) is None:
        raise OSError("it is closed")
    if isinstance(stream, io.TextIOWrapper) and stream.isatty():
        stream.reconfigure(errors="backslashreplace")
    elif isinstance(stream, io.TextIOWrapper):
        # Under PYTHONUNBUFFERED, as in most containers, each line would be a system call.
        stream.reconfigure(encoding="utf-8", errors="surrogateescape", newline="", write_through=False)
    try:
        yield stream
        stream.flush()
    except OSError as error:
        # Or Python would fail once more, noisily, as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if os.name == "nt" and error.errno == errno.EINVAL and not error.filename:
            raise BrokenPipeError from error  # Windows has no other word for it
        raise


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(
            f"cannot write to '{name}': {cause_of(error)}; choose another place with --output"
        ) from error
