"""Mail that is appended to an mbox after a new one has taken its name.

The old file keeps a hidden name until nobody has it open and its tail is in the new one. So a kill or a full
disk loses nothing, and a later run finishes the job.
"""

import glob
import os
import time
from collections.abc import Iterable
from typing import IO

from neardup.jobs.clean.mail.locks import POLL_SECONDS, is_open_elsewhere, is_stale, mailbox_locked
from neardup.jobs.clean.moving import discard, draft_for
from neardup.readers.mail.splitting import padding_after

RETRY_SECONDS = 1.5  # Postfix tries a lock again after one
SPARE = ".old"


def name_for_late_mail(path: str, copied: int) -> str:
    return f"{draft_for(path)}.{os.urandom(3).hex()}.{copied}"


def kept_for_late_mail(path: str) -> list[str]:
    return sorted(glob.glob(f"{glob.escape(draft_for(path))}.*.*"))


def finish_swaps(path: str, wait: float) -> None:
    """Also clears away what a killed run has left."""
    drafts = [draft_for(each) for each in (path, path + SPARE)]
    if not os.path.isfile(path):
        return
    for kept in kept_for_late_mail(path):
        if not os.path.samefile(kept, path):
            _bring_over(kept, path, wait)
        os.remove(kept)
    if any(map(os.path.lexists, drafts)) or is_stale(path + ".lock"):
        with mailbox_locked(path, wait):
            for draft in drafts:
                discard(draft)


def is_let_go(file: IO[bytes], seconds: float) -> bool:
    """Where the system does not tell, it is taken to be once a delivery agent has had time to try again."""
    started = time.monotonic()
    while (is_open := is_open_elsewhere(file)) is not False:
        if time.monotonic() - started > (seconds if is_open else RETRY_SECONDS):
            return not is_open
        time.sleep(POLL_SECONDS / 10)
    return True


def write_all(unbuffered: IO[bytes], chunks: Iterable[bytes]) -> None:
    """As the end of the file, and through to the disk."""
    for unwritten in chunks:
        while unwritten:
            unwritten = unwritten[unbuffered.write(unwritten) :]
    unbuffered.truncate()
    os.fsync(unbuffered.fileno())


def _bring_over(kept: str, path: str, wait: float) -> None:
    with open(kept, "r+b") as old:
        if not is_let_go(old, max(wait, RETRY_SECONDS)):
            raise OSError(f"a program still has the old file open; the next run takes its mail from '{kept}'")
        old.seek(int(kept.rpartition(".")[2]))
        if not (mail := old.read()):
            return
    with mailbox_locked(path, wait) as file:
        file.seek(max(0, (size := file.seek(0, os.SEEK_END)) - 3))
        end = file.read()
        try:
            write_all(file, [padding_after(end) if end and mail.startswith(b"From ") else b"", mail])
        except OSError as error:
            file.truncate(size)
            raise OSError(f"{error.strerror}; the next run takes the newest mail from '{kept}'") from error
