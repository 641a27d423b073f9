"""One writer at a time for each index. The lock ends with its process, however that ends."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from neardup.model.errors import IndexBusyError, IndexFileError, cause_of
from neardup.model.observer import Observer
from neardup.model.paths import without_links

_held: set[int] = set()


@contextmanager
def locked(index: str, observer: Observer, wait_seconds: float) -> Iterator[None]:
    path = without_links(index) + "-lock"
    give_up_at = time.monotonic() + wait_seconds
    try:
        if (descriptor := _try_lock(path)) is None and wait_seconds:
            observer.hint(f"another scan is using the index '{index}'; waiting up to {wait_seconds:g} s")
        while descriptor is None and time.monotonic() < give_up_at:
            time.sleep(0.1)
            descriptor = _try_lock(path)
    except OSError as error:
        raise IndexFileError(
            f"cannot open the index '{index}': {cause_of(error)}; name another with --index"
        ) from error
    if descriptor is None:
        waited = f", still after {wait_seconds:g} s" if wait_seconds else ""
        raise IndexBusyError(
            f"another scan is using the index '{index}'{waited}; try again when it has finished"
        )
    _held.add(descriptor)
    try:
        yield
    finally:
        _held.remove(descriptor)
        _unlock(path, descriptor)


if sys.platform == "win32":
    import msvcrt

    def _try_lock(path: str) -> int | None:
        try:
            descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o600)
        except PermissionError:  # also while its last holder is removing it
            time.sleep(0.1)
            descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o600)
        with suppress(PermissionError):
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            return descriptor
        os.close(descriptor)
        return None

    def _unlock(path: str, descriptor: int) -> None:
        os.close(descriptor)
        with suppress(OSError):  # it stays if another has it open by now
            os.remove(path)

else:
    import fcntl

    def _try_lock(path: str) -> int | None:
        descriptor = os.open(path, os.O_CREAT | os.O_RDWR | os.O_NOFOLLOW, 0o600)
        with suppress(BlockingIOError, FileNotFoundError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.path.samestat(os.fstat(descriptor), os.stat(path)):  # or its last holder just removed it
                return descriptor
        os.close(descriptor)
        return None

    def _unlock(path: str, descriptor: int) -> None:
        with suppress(OSError):
            os.remove(path)
        os.close(descriptor)

    def _let_go_in_child() -> None:
        while _held:
            os.close(_held.pop())

    os.register_at_fork(after_in_child=_let_go_in_child)
