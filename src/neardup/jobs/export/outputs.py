"""A new file, compressed if its name says so."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import IO

from neardup.readers.formats.compressed import MODULES

GZIP_LEVEL = 4  # nearly three times as fast as 6, for files a few percent larger


@contextmanager
def new_file(path: str, compression: str, mode: int = 0o666) -> Iterator[IO[bytes]]:
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        with _compressor(file, compression) if compression else nullcontext(file) as out:
            yield out
        file.flush()
        os.fsync(file.fileno())


def _compressor(file: IO[bytes], suffix: str) -> IO[bytes]:
    module = import_module(MODULES[suffix])
    # gzip would store the draft's name and the time.
    out: IO[bytes] = (
        module.GzipFile("", "wb", GZIP_LEVEL, file, 0) if suffix == ".gz" else module.open(file, "wb")
    )
    return out
