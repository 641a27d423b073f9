"""Writing a file of a store again beside itself, and swapping it in while mail may be arriving."""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import IO

from neardup.jobs.clean.mail.locks import (
    POLL_SECONDS,
    is_open_elsewhere,
    keep_fresh,
    mailbox_locked,
    release_fcntl,
    try_fcntl,
)
from neardup.jobs.clean.moving import discard, draft_for, drafted, for_the_owner, take_on_status
from neardup.jobs.drafts import sync_folder
from neardup.readers.mail.splitting import padding_after
from neardup.readers.stream import CHUNK_BYTES

RETRY_SECONDS = 1.5  # Postfix tries a lock again after one
TRIES = 3
SPARE = ".old"
BYTES_BETWEEN_SIGNS_OF_LIFE = 16 << 20


def remove_leftovers(path: str) -> None:
    """Of a run that was killed."""
    drafts = [draft_for(each) for each in (path, path + SPARE)]
    if any(map(os.path.lexists, (*drafts, path + ".lock"))) and os.path.isfile(path):
        with suppress(OSError):
            with mailbox_locked(path, 0) as file:
                for draft in drafts:
                    discard(draft)
            file.close()


@contextmanager
def synced(path: str) -> Iterator[IO[bytes]]:
    """A private file, which is on the disk when the block ends."""
    with open(path, "wb", opener=for_the_owner) as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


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

    Some delivery agents open the file first and then wait for its locks. After a swap they would append to
    a file that has no name. So they are let in first, and what still lands there is brought over.
    """
    tries_left = TRIES
    with ExitStack() as files:
        while True:
            with mailbox_locked(path, wait) as old, drafted(path) as draft:
                _write(draft, path, files.enter_context(old), edited)
                tries_left, is_shared = tries_left - 1, is_open_elsewhere(old)
                if not (is_shared and tries_left):
                    before_swap()
                    nameless = _swap_and_back(draft, path, old) if is_shared else _swap(draft, path, old)
                    files.enter_context(nameless)
                    break
            with old:
                if not _is_let_go(old):  # a mail program may keep it open all day
                    tries_left = 1
        late = _late_mail(nameless) if os.name != "nt" else b""
    if late:  # only now, since closing the old file has made room
        _append(path, late)


def _swap(draft: str, path: str, old: IO[bytes]) -> IO[bytes]:
    """Returns the file that has lost its name, at the end of what has been copied of it."""
    if os.name == "nt":  # which replaces no file that anyone has open
        old.close()
    os.replace(draft, path)
    sync_folder(os.path.dirname(path))
    return old


def _swap_and_back(draft: str, path: str, old: IO[bytes]) -> IO[bytes]:
    """For a program that keeps the old file open: it takes the new bytes while the draft stands in for it."""
    copied, new = old.tell(), open(draft, "r+b", buffering=0)  # noqa: SIM115
    try_fcntl(new)
    with drafted(path + SPARE) as spare:
        with suppress(OSError):
            os.link(path, spare)
        _swap(draft, path, old)
        if os.path.exists(spare) and os.fstat(old.fileno()).st_size == copied:
            try:
                old.seek(0)
                _write_all(old, iter(partial(new.read, CHUNK_BYTES), b""))
                old.truncate()
                os.fsync(old.fileno())
                os.replace(spare, path)
                old, new = new, old
            except OSError:  # the draft stays, then
                old.truncate(old.seek(copied))
    new.close()
    release_fcntl(old)
    return old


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


def _is_let_go(file: IO[bytes]) -> bool:
    give_up_at = time.monotonic() + RETRY_SECONDS
    while is_open_elsewhere(file) is not False:
        if time.monotonic() > give_up_at:
            return False
        time.sleep(POLL_SECONDS / 10)
    return True


def _late_mail(old: IO[bytes]) -> bytes:
    late = b""
    while True:
        is_last = _is_let_go(old)
        late += (more := old.read())
        if is_last or not more:
            return late


def _append(path: str, mail: bytes) -> None:
    """It exists nowhere else, so the locks are waited for without end."""
    with mailbox_locked(path, float("inf")) as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - 3))
        end = file.read()
        _write_all(file, [padding_after(end) if end and mail.startswith(b"From ") else b"", mail])
        os.fsync(file.fileno())
    file.close()


def _write_all(unbuffered: IO[bytes], chunks: Iterable[bytes]) -> None:
    for unwritten in chunks:
        while unwritten:
            unwritten = unwritten[unbuffered.write(unwritten) :]
