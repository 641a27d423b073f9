"""Standard input or a pipe, where a file is wanted."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager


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
