"""Moving a file so that, wherever the move is cut off, it is whole under one name or both."""

import errno
import os
import shutil
from contextlib import closing, suppress

import xxhash

from neardup.jobs.drafts import rename_to_free_name, sync_folder
from neardup.readers.stream import FileStream


def move_file(old: str, new: str, *, name_is_free: bool = False) -> None:
    """Never in place of another file."""
    try:
        (os.rename if name_is_free else rename_to_free_name)(old, new)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        _copy_then_remove(old, new)


def draft_for(path: str) -> str:
    """Always the same name, so that one left by a kill can be found."""
    folder, name = os.path.split(path)
    return os.path.join(folder, f".dedupe-{xxhash.xxh3_64_hexdigest(os.fsencode(name))}.tmp")


def same_bytes(a: str, b: str) -> bool:
    with closing(FileStream(a)) as first, closing(FileStream(b)) as second:
        return all(chunk == second.read() for chunk in first.chunks()) and not second.read()


def _copy_then_remove(old: str, new: str) -> None:
    before, draft = os.stat(old), draft_for(new)
    with suppress(FileNotFoundError):
        os.remove(draft)
    try:
        with closing(FileStream(old)) as source, open(draft, "xb", opener=_for_the_owner) as copy:
            copy.writelines(source.chunks())
            copy.flush()
            os.fsync(copy.fileno())
        if not same_bytes(old, draft) or _stamp(os.stat(old)) != _stamp(before):
            raise OSError("it changed while it was being copied")
        with suppress(OSError, AttributeError):  # only root can give a file away
            os.chown(draft, before.st_uid, before.st_gid)
        with suppress(OSError):  # the journal has the mode and times too
            shutil.copystat(old, draft)
        rename_to_free_name(draft, new)
    finally:
        with suppress(FileNotFoundError):
            os.remove(draft)
    sync_folder(os.path.dirname(new))
    try:
        os.remove(old)
    except PermissionError:
        os.remove(new)
        raise


def _stamp(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _for_the_owner(name: str, flags: int) -> int:
    return os.open(name, flags, 0o600)
