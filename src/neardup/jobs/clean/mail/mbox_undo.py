"""Putting messages back into an mbox, which may have been delivered to and read since."""

import os
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from io import BytesIO
from typing import IO, Any

from neardup.files.comparing import digest_file
from neardup.jobs.clean.journal import PENDING, Move
from neardup.jobs.clean.mail.changes import without_gain
from neardup.jobs.clean.mail.mbox import messages_in
from neardup.jobs.clean.mail.swapping import rewrite_mbox
from neardup.jobs.clean.moving import discard, synced
from neardup.readers.formats.mbox import reason_to_skip
from neardup.readers.mail.flags import lasting_digest
from neardup.readers.mail.splitting import padding_after
from neardup.readers.untouched import open_untouched


def put_back(entry: Move, held: str, before_swap: Callable[[], None], wait: float) -> int:
    """Returns how many came back.

    While they have a pending name, a kill has left it open whether the mbox has them. So they are counted.
    """
    path, pending = entry.original, held + PENDING
    is_doubtful = bool(entry.stored) and not os.path.exists(held)
    source = pending if is_doubtful else held
    if entry.stored and not _is_complete(entry, source):
        if not is_doubtful:
            raise OSError(f"'{held}' has changed since; its messages can be imported from there")
        if not os.path.lexists(pending) and os.path.isfile(path) and os.path.getsize(path) < entry.size:
            raise OSError("what was taken from it is no longer in the quarantine")
        discard(pending)
        return 0
    if not os.path.lexists(path):  # some mail programs remove an mbox that is empty
        with synced(path):
            os.chmod(path, entry.mode)
    with open(open_untouched(source), "rb") if entry.stored else BytesIO() as dropped:
        restorer = _Restorer(entry, dropped, is_doubtful)

        def commit() -> None:
            before_swap()
            dropped.close()
            if entry.stored:
                os.rename(source, pending)

        with suppress(_NothingToDo):
            rewrite_mbox(path, restorer.edited, commit, wait)
    if entry.stored:
        discard(pending)
    if os.path.getsize(path) == entry.size and digest_file(0, path).digest == bytes.fromhex(entry.digest):
        with suppress(PermissionError):
            os.utime(path, ns=(entry.accessed_ns, entry.modified_ns))
    return len(restorer.returning)


def _is_complete(entry: Move, source: str) -> bool:
    expected = sum(size for _, size, _ in entry.details["dropped"])
    return os.path.isfile(source) and os.path.getsize(source) == expected


class _NothingToDo(Exception):
    pass


class _Restorer:
    def __init__(self, entry: Move, dropped: IO[bytes], is_doubtful: bool) -> None:
        self._details, self._dropped, self._is_doubtful = entry.details, dropped, is_doubtful
        self._old_size = entry.size
        self.returning: list[tuple[int, int, int]] = []  # the old position, the offset and size; last first

    def edited(self, file: IO[bytes]) -> Iterator[bytes]:
        messages = ((position, each) for position, each in messages_in(file) if each.kind != "rest")
        digests = [
            "" if reason_to_skip(each, position) else lasting_digest(each.data) for position, each in messages
        ]
        self.returning = self._lacking(Counter(digests))[::-1]
        gains = self._gains_by_position(digests)
        if not self.returning and (self._is_doubtful or not gains):
            raise _NothingToDo
        size, last = 0, b"\n"
        for data in self._merged(file, gains):
            # What was the last message may lack its empty line, or even the end of its last line.
            if data.startswith(b"From ") and (size == self._old_size or not last.endswith(b"\n")):
                yield padding_after(last)
            yield (last := data)
            size += len(data)

    def _merged(self, file: IO[bytes], gains: dict[int, Any]) -> Iterator[bytes]:
        waiting = self.returning.copy()
        for position, stored in messages_in(file):
            while waiting and stored.kind != "rest" and reason_to_skip(stored, position) != "mail_index":
                back = len(self.returning) - len(waiting)
                if waiting[-1][0] > position + back and stored.kind != "unfinished":
                    break
                yield self._read(*waiting.pop()[1:])
            yield without_gain(stored.data, gains[position]) if position in gains else stored.data
        yield from (self._read(offset, size) for _, offset, size in reversed(waiting))

    def _lacking(self, present: Counter[str]) -> list[tuple[int, int, int]]:
        lacking, offset = [], 0
        for position, size, copies in self._details["dropped"]:
            digest = lasting_digest(self._read(offset, size)) if self._is_doubtful else ""
            if not digest or present[digest] < copies:
                lacking.append((position, offset, size))
                present[digest] += 1
            offset += size
        return lacking

    def _gains_by_position(self, digests: list[str]) -> dict[int, Any]:
        """Each keeper is where it was left, or else it is the first with its digest."""
        first = {digest: position for position, digest in reversed(list(enumerate(digests)))}
        dropped, found = [row[0] for row in self._details["dropped"]], {}
        for gain in self._details["gains"]:
            left_at = gain["position"] - bisect(dropped, gain["position"])
            is_there = digests[left_at : left_at + 1] == [gain["digest"]]
            if (position := left_at if is_there else first.get(gain["digest"])) is not None:
                found[position] = gain
        return found

    def _read(self, offset: int, size: int) -> bytes:
        self._dropped.seek(offset)
        return self._dropped.read(size)
