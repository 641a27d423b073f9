"""Moving a file or folder so that, wherever the move is cut off, it is whole under one name or both."""

import errno
import os
import re
import shutil
import stat
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import IO

import xxhash

from neardup.jobs.clean.trees import files_in, list_tree
from neardup.jobs.drafts import rename_to_free_name, sync_folder
from neardup.model.systems import is_junction, take_on_attributes
from neardup.readers.stream import FileStream

DRAFT = re.compile(r"\.dedupe-[0-9a-f]{16}\.tmp")


def move(old: str, new: str, *, name_is_free: bool = False) -> None:
    """Never in place of another file."""
    is_file = stat.S_ISREG(os.lstat(old).st_mode)
    try:
        (rename_to_free_name if is_file and not name_is_free else os.rename)(old, new)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        _copy_then_remove(old, new)


def draft_for(path: str) -> str:
    """Always the same name, so that one left by a kill can be found."""
    folder, name = os.path.split(path)
    return os.path.join(folder, f".dedupe-{xxhash.xxh3_64_hexdigest(os.fsencode(name))}.tmp")


@contextmanager
def drafted(path: str) -> Iterator[str]:
    discard(draft := draft_for(path))
    try:
        yield draft
    finally:
        discard(draft)


def discard(draft: str) -> None:
    if is_folder(draft):
        os.chmod(draft, stat.S_IRWXU)
        for name in os.listdir(draft):
            discard(os.path.join(draft, name))
        os.rmdir(draft)
    elif os.path.lexists(draft):
        remove_file(draft)


def remove_file(path: str) -> None:
    if os.name == "nt" and not os.access(path, os.W_OK):  # which removes no read-only file
        os.chmod(path, stat.S_IWRITE)
    os.remove(path)


def is_folder(path: str) -> bool:
    """And not a link to one."""
    return os.path.isdir(path) and not os.path.islink(path) and not is_junction(os.lstat(path))


def same_bytes(a: str, b: str) -> bool:
    with closing(FileStream(a)) as first, closing(FileStream(b)) as second:
        return all(chunk == second.read() for chunk in first.chunks()) and not second.read()


def same_trees(a: str, b: str, leaving_out: str = "") -> bool:
    if (tree := list_tree(a)) != list_tree(b, leaving_out):
        return False
    return all(same_bytes(os.path.join(a, name), os.path.join(b, name)) for name in files_in(tree))


@contextmanager
def synced(path: str, mode: str = "wb") -> Iterator[IO[bytes]]:
    """A private file, which is on the disk when the block ends."""
    with open(path, mode, opener=for_the_owner) as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def copy_file(old: str, new: str) -> None:
    before = os.stat(old)
    with closing(FileStream(old)) as source, synced(new, "xb") as copy:
        copy.writelines(source.chunks())
    if not same_bytes(old, new) or stamp_of(os.stat(old)) != stamp_of(before):
        raise OSError("it changed while it was being copied")
    take_on_status(new, old, before)


def take_on_status(new: str, old: str, status: os.stat_result) -> None:
    with suppress(OSError, AttributeError):  # only root can give a file away
        os.chown(new, status.st_uid, status.st_gid, follow_symlinks=False)
    with suppress(OSError):  # the journal has the mode and times too
        shutil.copystat(old, new, follow_symlinks=False)
    take_on_attributes(new, status)


def stamp_of(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _copy_then_remove(old: str, new: str) -> None:
    with drafted(new) as draft:
        _copy(old, draft)
        if is_folder(old) and not same_trees(old, draft):
            raise OSError("it changed while it was being copied")
        move(draft, new)
    sync_folder(os.path.dirname(new))
    # A folder vanishes by a rename, so that it is never there in part.
    with drafted(old) as doomed:
        try:
            os.rename(old, doomed)
        except PermissionError:
            os.rename(new, draft)
            discard(draft)
            raise


def _copy(old: str, new: str) -> None:
    if stat.S_ISREG((status := os.lstat(old)).st_mode):
        copy_file(old, new)
        return
    if stat.S_ISLNK(status.st_mode):
        os.symlink(os.readlink(old), new)
    else:
        os.mkdir(new, stat.S_IRWXU)
        for name in os.listdir(old):
            _copy(os.path.join(old, name), os.path.join(new, name))
        sync_folder(new)
    take_on_status(new, old, status)


def for_the_owner(name: str, flags: int) -> int:
    return os.open(name, flags, 0o600)
