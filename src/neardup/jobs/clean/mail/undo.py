"""Reversing what `clean --mail` did. Mail that has arrived since stays."""

import os
import re
from collections.abc import Callable
from functools import cache, partial
from itertools import count
from pathlib import Path

import xxhash

from neardup.jobs.clean.journal import STALE, Journal, Move
from neardup.jobs.clean.mail import files, mbox_undo, thunderbird
from neardup.jobs.clean.mail.late import finish_swaps
from neardup.jobs.clean.mail.locks import LONGEST_WAIT
from neardup.jobs.clean.moving import discard, draft_for, move, same_bytes
from neardup.readers.mail.folders import folder_of
from neardup.readers.mail_stores import DELIVERED_TO, is_of_mh, renamed

UID_OF_MBSYNC = re.compile(r",U=(\d+)(?=[^/]*$)")


class MailUndoer:
    def __init__(self, journal: Journal, put_back: Callable[[Move, str], bool]) -> None:
        self._journal, self._put_back = journal, put_back
        self._renumbered: dict[str, str] = {}
        self._numbers_after = cache(lambda folder: count(files.numbers_in(folder)[-1] + 1))
        self._uids_in = cache(_synced_uids)

    def undo(self, entry: Move) -> int:
        """Returns how many messages came back."""
        path, stored = entry.original, self._journal.path_of(entry)
        folder = folder_of(path, holds_many=False) if entry.kind in ("message", "flags") else entry.keeper
        outdate = partial(self._set_aside, thunderbird.summary_of(folder), folder)
        with thunderbird.kept_closed(folder):
            if entry.kind in ("mbox", "sequences"):
                finish_swaps(path, LONGEST_WAIT)
            else:
                discard(draft_for(path))
            if entry.kind == "mbox":
                restored = mbox_undo.put_back(entry, stored, outdate, LONGEST_WAIT)
                finish_swaps(path, LONGEST_WAIT)
                return restored
            if entry.kind == "message":
                return self._message(entry, folder, stored, outdate)
            if entry.kind == "flags":
                files.take_back_flags(entry, outdate)
            elif entry.kind == "sequences":
                files.restore_sequences(entry, self._renumbered, LONGEST_WAIT)
            elif os.path.lexists(stored):
                is_valid = thunderbird.version_of(folder) == entry.details["of"]
                if is_valid and not os.path.lexists(path) and not os.path.lexists(self._stale(folder)):
                    move(stored, path)
                else:
                    self._set_aside(stored, folder)
        return 0

    def _message(self, entry: Move, folder: str, stored: str, outdate: Callable[[], None]) -> bool:
        path = entry.original
        if not os.path.lexists(stored):
            discard(draft_for(stored))
            if os.path.lexists(path) or renamed(path, may_be_gone=True):
                return False
        else:
            if os.path.dirname(path).endswith(DELIVERED_TO) and not os.path.isdir(folder):
                raise OSError("its folder is gone; give that its old name again")
            outdate()
            if is_of_mh(path) and os.path.lexists(path) and not _is_cut_off_move(path, stored):
                self._renumbered[entry.original] = path = self._free_number(os.path.dirname(path))
            elif uid := UID_OF_MBSYNC.search(path):
                known = self._uids_in(folder)
                # It would never send the server a message whose UID it has seen go.
                path = path if known is None or uid[1] in known else path[: uid.start()] + path[uid.end() :]
        return self._put_back(entry._replace(original=path, kind="file"), stored)

    def _free_number(self, folder: str) -> str:
        """MH gives new mail the number after the highest, which may have been that of a dropped message."""
        paths = (os.path.join(folder, str(number)) for number in self._numbers_after(folder))
        return next(path for path in paths if not os.path.lexists(path))

    def _set_aside(self, summary: str, folder: str) -> None:
        if os.path.isfile(summary):
            os.makedirs(self._stale(folder), exist_ok=True)
            name = f"{os.urandom(4).hex()}-{os.path.basename(summary)}"
            move(summary, os.path.join(self._stale(folder), name))

    def _stale(self, folder: str) -> str:
        return os.path.join(self._journal.folder, STALE, xxhash.xxh3_64_hexdigest(os.fsencode(folder)))


def _is_cut_off_move(path: str, stored: str) -> bool:
    return os.stat(path).st_mtime_ns == os.stat(stored).st_mtime_ns and same_bytes(path, stored)


def _synced_uids(folder: str) -> set[str] | None:
    """A line of mbsync's state pairs the server's UID with ours."""
    if not (state := Path(folder, ".mbsyncstate")).is_file():
        return None
    return set(re.findall(r"(?m)^[1-9]\d* (\d+)", state.read_text("latin-1")))
