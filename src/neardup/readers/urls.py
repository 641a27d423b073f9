"""Inputs at fsspec URLs, such as s3://bucket/folder."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from neardup.model.errors import SettingsError

URL = re.compile(r"[a-zA-Z][a-zA-Z0-9+]+://")


def is_url(path: str) -> bool:
    return "://" in path and bool(URL.match(path))


def file_system(url: str) -> tuple[Any, str]:
    """And the path within it."""
    import fsspec

    try:
        system, path = fsspec.url_to_fs(url)
    except (ImportError, ValueError) as error:
        raise SettingsError(f"cannot use '{url}': {error}") from error
    return system, path


def open_url(url: str) -> IO[bytes]:
    system, path = file_system(url)
    file: IO[bytes] = system.open(path, "rb", block_size=1 << 20)
    return file


@contextmanager
def explained(url: str) -> Iterator[None]:
    """Each store's library has exceptions of its own."""
    try:
        yield
    except SettingsError:
        raise
    except Exception as error:
        cause = "it does not exist" if isinstance(error, FileNotFoundError) else error
        raise SettingsError(f"cannot use '{url}': {cause}") from error
