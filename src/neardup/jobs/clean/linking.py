"""Making a copy share its keeper's bytes, and giving it its own again. Each is one rename."""

import ctypes
import errno
import os
import stat
import sys
from contextlib import suppress

from neardup.jobs.clean.moving import copy_file, drafted, for_the_owner, same_bytes, stamp_of, take_on_status

FICLONE = 0x40049409
NO_REFLINKS = (errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOTTY, errno.EINVAL, errno.ENOSYS, errno.EXDEV)


class NoReflinks(OSError):
    pass


def link(copy: str, keeper: str, *, is_hard: bool) -> None:
    before = os.stat(copy)
    with drafted(copy) as draft:
        if is_hard:
            os.link(keeper, draft)
        else:
            _clone(keeper, draft)
            take_on_status(draft, copy, before)
            if (now := os.stat(draft)).st_uid != before.st_uid or now.st_gid != before.st_gid:
                raise OSError("it would change its owner")
        if not same_bytes(copy, draft) or stamp_of(os.stat(copy)) != stamp_of(before):
            raise OSError("it changed while it was being linked")
        os.replace(draft, copy)


def unshare(path: str) -> None:
    with drafted(path) as draft:
        copy_file(path, draft)
        os.replace(draft, path)


def would_change_access(copy: str, keeper: str, *, is_hard: bool) -> bool:
    """A hard link has its keeper's owner, mode and attributes. Any link parts a file from its other names."""
    try:
        ours, theirs = os.stat(copy), os.stat(keeper)
        if ours.st_nlink > 1 or not is_hard:
            return ours.st_nlink > 1
        loses_running = ours.st_mode & ~theirs.st_mode & (stat.S_IXUSR | stat.S_ISUID | stat.S_ISGID)
        has_other_owner = (ours.st_uid, ours.st_gid) != (theirs.st_uid, theirs.st_gid)
        return bool(loses_running or has_other_owner or _attributes(copy) != _attributes(keeper))
    except OSError:  # linking will name the cause
        return False


def mode_change(copy: str, keeper: str, *, is_hard: bool) -> str | None:
    with suppress(OSError):
        ours, theirs = (stat.S_IMODE(os.stat(each).st_mode) for each in (copy, keeper))
        if is_hard and ours != theirs:
            return f"its mode {ours:o} becomes the keeper's {theirs:o}"
        if ours & ~theirs & stat.S_IXUSR:
            return "it can be run, and its keeper cannot"
    return None


def _attributes(path: str) -> dict[str, bytes]:
    if sys.platform == "linux":
        with suppress(OSError):
            return {name: os.getxattr(path, name) for name in os.listxattr(path)}
    return {}


def _clone(source: str, new: str) -> None:
    try:
        if sys.platform == "linux":
            import fcntl

            with open(source, "rb") as old, open(new, "xb", opener=for_the_owner) as clone:
                fcntl.ioctl(clone, getattr(fcntl, "FICLONE", FICLONE), old.fileno())
                os.fsync(clone)
        elif sys.platform != "darwin":
            raise OSError(errno.ENOSYS, "")
        elif ctypes.CDLL(None, use_errno=True).clonefile(os.fsencode(source), os.fsencode(new), 0):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    except OSError as error:
        if error.errno in NO_REFLINKS:
            raise NoReflinks("this file system has no reflinks; `--link hard` makes hard links") from error
        raise
