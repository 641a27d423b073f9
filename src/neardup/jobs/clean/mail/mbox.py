"""Taking messages out of an mbox."""

import os
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, nullcontext
from functools import partial
from typing import IO, Any

from neardup.jobs.clean.journal import PENDING, Move
from neardup.jobs.clean.mail.changes import CHANGED, Change, Located, gain_record, state_in_header
from neardup.jobs.clean.mail.swapping import rewrite_mbox
from neardup.jobs.clean.moving import discard, synced
from neardup.jobs.drafts import sync_folder
from neardup.readers.mail.flags import lasting_digest, with_status
from neardup.readers.mail.splitting import Stored, numbered, split
from neardup.readers.stream import CHUNK_BYTES, FileStream
from neardup.readers.untouched import open_untouched


def look_into(path: str, documents: Mapping[int, int], see: Callable[[int, Located, bytes], None]) -> str:
    """Shows it each of these documents, which are given by position. Returns a digest of the whole file."""
    with closing(FileStream(path)) as stream:
        for position, stored in numbered(split(stream.chunks())):
            if position in documents:
                see(documents[position], _located_in_mbox(path, position, stored.data), stored.message())
        return (stream.fingerprint(has_text=True).digest or b"").hex()


def details_of(change: Change, located: Mapping[int, Located], *, of_thunderbird: bool) -> dict[str, Any]:
    """For the journal. `copies` is how many messages had that digest, so that `undo` can count the lack."""
    copies = Counter(located[each].digest for each in {*change.drops, *change.gains})
    dropped = sorted((located[each] for each in change.drops), key=lambda message: message.position)
    return {
        "dropped": [[each.position, each.size, copies[each.digest]] for each in dropped],
        "gains": [
            {"position": located[each].position, "digest": located[each].digest}
            | gain_record(located[each], gained, of_thunderbird=of_thunderbird)
            for each, gained in change.gains.items()
            if gained
        ],
    }


def take_out(
    entry: Move, held: str, planned: list[Located], before_swap: Callable[[], None], wait: float
) -> None:
    """All of the change or none. Those that go are in `held` before the swap, but under a pending name."""
    expected = {each.position: each for each in planned}
    going = {position for position, *_ in entry.details["dropped"]}
    gains = {each["position"]: each["new"] for each in entry.details["gains"]}
    may_be_swapped = False

    def edited(file: IO[bytes]) -> Iterator[bytes]:
        unmet = len(expected)
        with synced(held + PENDING) if going else nullcontext() as dropped:
            for position, stored in messages_in(file):
                if (was := expected.get(position)) and stored.kind == "message":
                    now = _located_in_mbox(was.path, position, stored.data)
                    has_grown = position in going and now.size != was.size  # the journal has its size
                    if has_grown or (now.digest, now.flags) != (was.digest, was.flags):
                        break
                    unmet -= 1
                if dropped and position in going:
                    dropped.write(stored.data)
                else:
                    yield with_status(stored.data, gains.get(position, {}))
        if unmet:
            raise OSError(f"it {CHANGED}")

    def commit() -> None:
        nonlocal may_be_swapped
        sync_folder(os.path.dirname(held))
        before_swap()
        may_be_swapped = True

    if not going and not gains:  # its messages are only keepers, which are to be checked
        with open(open_untouched(entry.original), "rb") as file:
            deque(edited(file), maxlen=0)
        return
    try:
        rewrite_mbox(entry.original, edited, commit, wait)
    finally:
        if going and not may_be_swapped:
            discard(held + PENDING)
    if going:
        os.rename(held + PENDING, held)


def messages_in(file: IO[bytes]) -> Iterator[tuple[int, Stored]]:
    file.seek(0)
    return numbered(split(iter(partial(file.read, CHUNK_BYTES), b"")))


def _located_in_mbox(path: str, position: int, data: bytes) -> Located:
    return Located(path, path, position, len(data), lasting_digest(data), *state_in_header(data))
