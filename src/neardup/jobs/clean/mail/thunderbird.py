"""Thunderbird takes no lock on a folder, but one on its profile, and keeps a summary beside each folder."""

import glob
import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from neardup.jobs.clean.mail.locks import is_running, try_fcntl

LOCK_FILES, LOCK_LINK = (".parentlock", "parent.lock"), "lock"
USUAL_PROFILES = (
    ".thunderbird",
    ".config/thunderbird",
    "snap/thunderbird/common/.thunderbird",
    ".var/app/*/.thunderbird",
    "Library/Thunderbird/Profiles",
    "AppData/Roaming/Thunderbird/Profiles",
)


class ThunderbirdRuns(OSError):
    def __init__(self, profile: str) -> None:
        super().__init__(f"Thunderbird is running with the profile '{profile}'; close it first")


def summary_of(folder: str) -> str:
    return folder + ".msf"


def version_of(folder: str) -> list[int]:
    """A summary is of an mbox with this size and time."""
    return [os.path.getsize(folder), os.stat(folder).st_mtime_ns] if os.path.isfile(folder) else []


def profile_of(folder: str) -> str | None:
    """An account's mail may also lie outside its profile, whose settings then name the place."""
    if profile := profile_above(os.path.dirname(folder)):
        return profile
    if os.path.exists(summary_of(folder)):
        places = [json.dumps(str(each), ensure_ascii=False) for each in Path(folder).parents]
        return next((each for each, settings in _usual_profiles() if any(map(settings.count, places))), None)
    return None


@cache
def profile_above(directory: str) -> str | None:
    names = (*LOCK_FILES, "prefs.js")
    is_one = any(os.path.isfile(os.path.join(directory, name)) for name in names)
    if is_one or _holder(directory) is not None:
        return directory
    return None if (above := os.path.dirname(directory)) == directory else profile_above(above)


@contextmanager
def kept_closed(folder: str) -> Iterator[None]:
    """We hold its lock meanwhile, so that it cannot start."""
    with ExitStack() as held:
        if profile := profile_of(folder):
            if (process := _holder(profile)) and is_running(process):
                raise ThunderbirdRuns(profile)
            for lock in filter(Path.is_file, (Path(profile, name) for name in LOCK_FILES)):
                try:
                    is_free = try_fcntl(held.enter_context(lock.open("r+b")))
                except PermissionError:
                    if os.name != "nt":  # where it keeps the file open for itself alone
                        raise
                    is_free = False
                if not is_free:
                    raise ThunderbirdRuns(profile)
        yield


def _holder(profile: str) -> int | None:
    """On Linux it also makes a link to "ADDRESS:+PROCESS"."""
    with suppress(OSError, ValueError, IndexError):
        return int(os.readlink(os.path.join(profile, LOCK_LINK)).rsplit(":", 1)[1])
    return None


@cache
def _usual_profiles() -> list[tuple[str, str]]:
    home = glob.escape(os.path.expanduser("~"))
    found = (path for each in USUAL_PROFILES for path in glob.glob(os.path.join(home, each, "*", "prefs.js")))
    return [(os.path.dirname(path), Path(path).read_text("utf-8", "replace")) for path in found]
