"""What Windows and macOS say of a file beyond its mode, and what Windows needs to be told."""

import os
import stat
import sys

HAS_ATTRIBUTES = sys.platform in ("win32", "darwin")
RECALL_ON_DATA_ACCESS, JUNCTION_TAG = 0x400000, 0xA0000003  # Windows
DATALESS = 0x40000000  # macOS
PROCESS_FLAGS_AT, LONG_PATH_AWARE, FIRST_BUILD_WITH_LONG_PATHS = 3, 0x80, 15063


def is_online_only(status: os.stat_result) -> bool:
    """Would reading it make a cloud drive download it? On Windows, such a folder may hold local files."""
    recalled = getattr(status, "st_file_attributes", 0) & (
        stat.FILE_ATTRIBUTE_OFFLINE | RECALL_ON_DATA_ACCESS
    )
    return bool((recalled and stat.S_ISREG(status.st_mode)) or getattr(status, "st_flags", 0) & DATALESS)


def is_icloud_stub(name: str) -> bool:
    """Before macOS 14, a small hidden file stands in for one that is only online."""
    return name.startswith(".") and name.endswith(".icloud")


def is_marked_hidden(status: os.stat_result) -> bool:
    return bool(getattr(status, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN)


def is_junction(status: os.stat_result) -> bool:
    """A link to a folder, which Python takes for the folder itself."""
    return getattr(status, "st_reparse_tag", 0) == JUNCTION_TAG


def status_if_telling(path: str) -> os.stat_result | None:
    """None where files have no such attributes, or if it cannot be had."""
    try:
        return os.lstat(path) if HAS_ATTRIBUTES else None
    except OSError:
        return None


def would_download(path: str) -> bool:
    return bool((status := status_if_telling(path)) and is_online_only(status))


def take_on_attributes(draft: str, status: os.stat_result) -> None:
    """After any chmod, which on Samba and Wine would keep a draft hidden for the dot in its name."""
    if sys.platform == "win32":
        import ctypes

        kept = status.st_file_attributes & ~stat.FILE_ATTRIBUTE_OFFLINE  # it ignores those that cannot be set
        ctypes.WinDLL("kernel32").SetFileAttributesW(draft, kept or stat.FILE_ATTRIBUTE_NORMAL)


def allow_long_paths() -> None:
    """Lift the limit of 260 characters for this process, whatever the registry says.

    Windows sets this flag when an administrator has enabled long paths. It is not documented, but every
    program built with Go sets it so, and it serves SQLite and the kernel as well as Python.
    """
    if sys.platform == "win32" and sys.getwindowsversion().build >= FIRST_BUILD_WITH_LONG_PATHS:
        import ctypes

        environment_block = ctypes.WinDLL("ntdll").RtlGetCurrentPeb
        environment_block.restype = ctypes.c_void_p
        ctypes.c_ubyte.from_address(environment_block() + PROCESS_FLAGS_AT).value |= LONG_PATH_AWARE
