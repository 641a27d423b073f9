"""The two locks that delivery agents and mail programs take on an mbox: a file beside it, and fcntl's."""

import os
import random
import signal
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

STALE_SECONDS = 1024  # the longest that common programs wait before they break a dot-lock
POLL_SECONDS, LONGEST_WAIT = 0.05, 20

if sys.platform != "win32":
    import fcntl


@contextmanager
def mailbox_locked(path: str, wait_seconds: float) -> Iterator[IO[bytes]]:
    """Open it no second time in the block: closing any descriptor of a file ends its fcntl lock."""
    give_up_at = time.monotonic() + wait_seconds
    while (file := _try_both(path)) is None:
        if time.monotonic() >= give_up_at:
            raise OSError(f"another program has had it locked for {wait_seconds:g} s")
        time.sleep(random.uniform(0, POLL_SECONDS))  # so as not to keep in step with another's tries
    try:
        with file:
            yield file
    finally:
        with suppress(FileNotFoundError):
            os.remove(path + ".lock")


def keep_fresh(path: str) -> None:
    """Other programs break a dot-lock that has not changed for some minutes."""
    os.utime(path + ".lock")


def try_fcntl(file: IO[bytes]) -> bool:
    """False if another process holds the lock."""
    if sys.platform != "win32":
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return False
    return True


def is_open_elsewhere(file: IO[bytes]) -> bool | None:
    """None where the system does not tell. Linux does, by refusing a lease."""
    if sys.platform != "linux":
        return None
    try:
        fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # the usual signal of a broken lease would kill us
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except OSError as error:
        return True if isinstance(error, BlockingIOError) else None
    return False


def is_stale(lock: str) -> bool:
    """As Dovecot writes a dot-lock, and we do, it names the process that holds it."""
    with suppress(OSError), open(lock, errors="replace") as file:
        process, _, host = file.read(300).strip().partition(":")
        status = os.fstat(file.fileno())
        is_dead = process.isdecimal() and host == socket.gethostname() and not is_running(int(process))
        is_old = time.time() - status.st_mtime > STALE_SECONDS
        return (is_dead or is_old) and os.path.samestat(status, os.lstat(lock))
    return False


def is_running(process: int) -> bool:
    if sys.platform == "win32":  # where `kill` cannot just ask
        return True
    with suppress(ProcessLookupError, OverflowError):
        with suppress(PermissionError):
            os.kill(process, 0)
        return True
    return False


def _try_both(path: str) -> IO[bytes] | None:
    """Programs take them in either order, so neither is held while the other is waited for."""
    lock, file = path + ".lock", None
    try:
        descriptor = os.open(lock, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o644)
    except FileExistsError:
        if not is_stale(lock):
            return None
        with suppress(FileNotFoundError):
            os.remove(lock)
        return _try_both(path)
    is_held = False
    try:
        with open(descriptor, "w") as mark:
            mark.write(f"{os.getpid()}:{socket.gethostname()}")
        file = open(path, "r+b", buffering=0)  # noqa: SIM115
        is_held = try_fcntl(file) and os.path.samestat(os.fstat(file.fileno()), os.stat(path))
    finally:
        if not is_held:
            os.remove(lock)
            if file:
                file.close()
    return file if is_held else None
