"""Inputs that are no plain files: the list that --files-from names, and a stream where a file is wanted."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from neardup.model.errors import SettingsError, cause_of


def read_file_list(path: str, flag: str = "--files-from") -> tuple[str, ...]:
    try:
        if path == "-":
            data = sys.stdin.buffer.read()
        else:
            with open(path, "rb") as file:
                data = file.read()
    except OSError as error:
        raise SettingsError(
            f"cannot read the {flag} list '{path}': {cause_of(error)}; check the path"
        ) from error
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):  # what PowerShell's `>` writes
        data = data.decode("utf-16", "replace").encode()
    data = data.removeprefix(b"\xef\xbb\xbf")
    if b"\0" in data:
        return tuple(_decoded(name) for name in data.split(b"\0") if name and name not in (b"\n", b"\r\n"))
    return tuple(_as_meant(_decoded(line)) for line in data.splitlines() if line.strip())


def _decoded(name: bytes) -> str:
    try:
        return os.fsdecode(name)
    except UnicodeDecodeError:  # on Windows, where cmd writes in one code page and older programs in another
        guesses = [name.decode(codec, "replace") for codec in ("oem", "mbcs")]
        return next((each for each in guesses if os.path.lexists(_as_meant(each))), guesses[0])


def _as_meant(line: str) -> str:
    """A typed or pasted line may carry spaces or quotes that the file's name lacks."""
    tidy = line.strip().strip('"')
    if tidy == line or (os.name != "nt" and os.path.lexists(line)):  # Windows overlooks a space at the end
        return line
    return tidy if os.path.lexists(tidy) else line


@contextmanager
def as_file(name: str, suffix: str = "") -> Iterator[str]:
    """A stream can be read only once and from the front, so it goes to a private file first."""
    if name != "-" and (os.path.isfile(name) or os.path.isdir(name) or not os.path.exists(name)):
        yield name
        return
    with tempfile.TemporaryDirectory(prefix="neardup-") as folder:
        path = os.path.join(folder, "input" + suffix)
        with (
            open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-") as stream,
            open(path, "wb") as copy,
        ):
            shutil.copyfileobj(stream, copy)
        yield path
