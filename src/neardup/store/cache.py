"""Where indexes live when the user names none. A file's modification time is its last use."""

import json
import os
import re
import time
from collections.abc import Iterable
from contextlib import suppress

import platformdirs
import xxhash

from neardup.model.errors import IndexFileError
from neardup.model.observer import Observer
from neardup.model.paths import real_path
from neardup.model.settings import Sketching
from neardup.store.lock import locked
from neardup.store.settings import identity_of

UNUSED_DAYS = 90
NAME = re.compile(r"[0-9a-f]{20}\.sqlite")
NAMING = 1  # part of every name, whatever the format: an older index is found, and migrated


def cache_folder() -> str:
    return os.environ.get("DEDUPE_CACHE_DIR") or platformdirs.user_cache_dir("neardup", appauthor=False)


def claim_index(real_paths: Iterable[str], sketching: Sketching) -> str:
    """The path of the index for these paths, made if need be and marked as used. May raise OSError."""
    key = json.dumps([NAMING, sorted(set(real_paths)), identity_of(sketching)])
    path = os.path.join(cache_folder(), xxhash.xxh3_128_hexdigest(key.encode())[:20] + ".sqlite")
    os.makedirs(cache_folder(), 0o700, exist_ok=True)
    os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o600))
    if not os.access(cache_folder(), os.W_OK):
        raise PermissionError("it is read-only")
    os.utime(path)
    for other in cached_indexes():
        with suppress(OSError, IndexFileError):
            if is_unused(other):
                discard(other)
    return path


def cached_indexes() -> list[str]:
    try:
        names = os.listdir(cache_folder())
    except (FileNotFoundError, NotADirectoryError):
        return []
    return [os.path.join(cache_folder(), name) for name in sorted(filter(NAME.fullmatch, names))]


def is_cached(path: str) -> bool:
    """It does not look into the folder, which may be another user's."""
    folder, name = os.path.split(real_path(path))
    return bool(NAME.fullmatch(name)) and folder == real_path(cache_folder())


def mark_used(path: str) -> None:
    if is_cached(path):
        with suppress(OSError):
            os.utime(path)


def is_unused(path: str) -> bool:
    return time.time() - os.path.getmtime(path) > UNUSED_DAYS * 86400


def discard(path: str) -> None:
    """Remove an index, unless a scan is using it."""
    with locked(path, Observer(), wait_seconds=0):
        remove(path)


def remove(path: str) -> None:
    """For the holder of its lock."""
    for name in (path, path + "-journal"):
        with suppress(FileNotFoundError):
            os.remove(name)
