"""Writing a file of a store again beside itself, and swapping it in while mail may be arriving."""

import os
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import IO

from neardup.jobs.clean.mail.late import RETRY_SECONDS, SPARE, is_let_go, name_for_late_mail, write_all
from neardup.jobs.clean.mail.locks import (
    is_open_elsewhere,
    keep_fresh,
    mailbox_locked,
    try_fcntl,
)
from neardup.jobs.clean.moving import drafted, synced, take_on_status
from neardup.jobs.drafts import sync_folder
from neardup.readers.stream import CHUNK_BYTES

TRIES = 3
BYTES_BETWEEN_SIGNS_OF_LIFE = 16 << 20


def replace_file(path: str, data: bytes) -> None:
    """It keeps its mode, owner and times."""
    status = os.stat(path)
    with drafted(path) as draft:
        with synced(draft) as file:
            file.write(data)
        _take_on_owner(draft, path, status)
        os.replace(draft, path)


def rewrite_mbox(
    path: str, edited: Callable[[IO[bytes]], Iterable[bytes]], before_swap: Callable[[], None], wait: float
) -> None:
    """`edited` reads the old file to its end and gives the new bytes. It may be asked more than once.

    Some delivery agents open the file first and then wait for its locks, so they are let in first. One may
    still append to the old file: call `finish_swaps` afterwards.
    """
    tries_left = TRIES
    while True:
        with mailbox_locked(path, wait) as old, drafted(path) as draft:
            _write(draft, path, old, edited)
            tries_left, is_shared = tries_left - 1, is_open_elsewhere(old)
            if not (is_shared and tries_left):
                before_swap()
                (_swap_and_back if is_shared else _swap)(draft, path, old)
                return
        with open(path, "rb") as unlocked:
            if not is_let_go(unlocked, RETRY_SECONDS):  # a mail program may keep it open all day
                tries_left = 1


def _swap(new: str, path: str, old: IO[bytes]) -> str:
    """`old` has been copied up to its position. Returns the name under which it is kept for late mail."""
    kept = name_for_late_mail(path, old.tell())
    if os.name == "nt":  # which replaces no file that anyone has open
        old.close()
    else:
        with suppress(OSError):  # a file system without links holds no spool
            os.link(path, kept)
    os.replace(new, path)
    sync_folder(os.path.dirname(path))
    return kept


def _swap_and_back(draft: str, path: str, old: IO[bytes]) -> None:
    """For a program that keeps the old file open: that takes the new bytes, while the draft stands in."""
    with open(draft, "r+b", buffering=0) as stand_in, drafted(path + SPARE) as spare:
        try_fcntl(stand_in)
        kept = _swap(draft, path, old)
        if os.fstat(old.fileno()).st_size == old.tell():
            with suppress(OSError):  # the draft stays, then
                os.rename(kept, spare)
                old.seek(0)
                write_all(old, iter(partial(stand_in.read, CHUNK_BYTES), b""))
                _swap(spare, path, stand_in)


def _write(draft: str, path: str, old: IO[bytes], edited: Callable[[IO[bytes]], Iterable[bytes]]) -> None:
    status, unannounced = os.fstat(old.fileno()), 0
    with synced(draft) as new:
        for data in edited(old):
            unannounced += new.write(data)
            if unannounced > BYTES_BETWEEN_SIGNS_OF_LIFE:
                keep_fresh(path)
                unannounced = 0
    _take_on_owner(draft, path, status)
    # Servers see a change by the time. Mail programs see new mail by an access time that is before it.
    now = time.time_ns()
    os.utime(draft, ns=(status.st_atime_ns if status.st_atime_ns < status.st_mtime_ns else now, now))


def _take_on_owner(draft: str, path: str, status: os.stat_result) -> None:
    take_on_status(draft, path, status)
    ours = os.stat(draft)
    if (ours.st_uid, ours.st_gid, ours.st_mode) != (status.st_uid, status.st_gid, status.st_mode):
        raise OSError("a new file cannot be given its owner, group and mode; run this as its owner")
