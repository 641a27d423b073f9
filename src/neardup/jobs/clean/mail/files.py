"""Folders with a file for each message: Maildir, MH and loose ones."""

import os
from collections.abc import Callable, Mapping
from contextlib import closing
from functools import cache
from typing import Any

from neardup.jobs.clean.journal import Move
from neardup.jobs.clean.mail.changes import CHANGED, Located, state_in_header, without_gain
from neardup.jobs.clean.mail.locks import mailbox_locked
from neardup.jobs.clean.mail.swapping import replace_file
from neardup.readers.mail import sequences as mh
from neardup.readers.mail.filing import flag_place
from neardup.readers.mail.flags import lasting_digest, with_status
from neardup.readers.mail.folders import folder_of
from neardup.readers.mail_stores import flags_of, renamed, with_flags
from neardup.readers.stream import FileStream

SequencesOf = Callable[[str], mh.Sequences]


def look_at(path: str, sequences_of: SequencesOf) -> tuple[Located, bytes]:
    """Under the name that it has now. Also its bytes."""
    with closing(FileStream(path)) as stream:
        path, data = stream.name, stream.whole()
    directory, name = os.path.split(path)
    state: tuple[Any, ...] = frozenset(), None, {}
    if (place := flag_place(path, data)) == "name":
        state = frozenset(flags_of(name)), place, {}
    elif place == "sequences":
        state = mh.flags_of_number(int(name), sequences_of(directory)), place, {}
    elif place == "header":
        state = state_in_header(data)
    folder = folder_of(path, holds_many=False)
    return Located(folder, path, 0, len(data), lasting_digest(data), *state), data


def path_if_unchanged(message: Located, sequences_of: SequencesOf, what: str) -> str:
    """Its path now."""
    try:
        now, _ = look_at(message.path, sequences_of)
    except FileNotFoundError as error:
        raise OSError(f"{what} is gone") from error
    if (now.digest, now.flags) != (message.digest, message.flags) or os.path.islink(now.path):
        raise OSError(f"{what} {CHANGED}")
    return now.path


def give_flags(path: str, record: Mapping[str, Any]) -> str:
    """Returns its path afterwards."""
    if "new" in record:
        replace_file(path, with_status(_bytes_of(path), record["new"]))
        return path
    _rename(path, given := with_flags(path, {*flags_of(path), *record["gained"]}))
    return given


def take_back_flags(entry: Move, before_change: Callable[[], None]) -> None:
    """A message that has been deleted or moved since is the user's doing, and stays so."""
    path, record = entry.original, entry.details
    if "new" in record:
        data = _bytes_of(path) if os.path.isfile(path) else b""
        if lasting_digest(data) == entry.digest and (as_before := without_gain(data, record)) != data:
            before_change()
            replace_file(path, as_before)
    elif os.path.lexists(given := with_flags(path, {*flags_of(path), *record["gained"]})):
        if not os.path.lexists(path):
            _rename(given, path)
    elif not os.path.lexists(path) and (now := renamed(path, may_be_gone=True)):
        _rename(now, with_flags(now, set(flags_of(now)) - set(record["gained"])))


def edit_sequences(folder: str, edit: Callable[[mh.Sequences], None], wait: float, spelt: str = "") -> None:
    """The text is `spelt` so, if that says the same."""
    with mailbox_locked(path := os.path.join(folder, mh.SEQUENCES), wait) as file:
        edit(sequences := mh.sequences_in(before := file.read().decode("latin-1")))
        texts = spelt or before, before, mh.sequences_text(sequences)
        after = next(text for text in texts if _filled(mh.sequences_in(text)) == _filled(sequences))
        if after != before:
            if os.name == "nt":
                file.close()
            replace_file(path, after.encode("latin-1"))


def restore_sequences(entry: Move, renumbered: Mapping[str, str], wait: float) -> None:
    """The messages that came back, and the flags that were gained, are again as the old text has them."""
    folder, before = os.path.dirname(entry.original), mh.sequences_in(entry.details["before"])
    digest_at = cache(lambda number: _lasting_digest_of(os.path.join(folder, str(number))))
    by_digest = cache(lambda: {digest_at(number): number for number in reversed(numbers_in(folder))})

    def edit(sequences: mh.Sequences) -> None:
        for number, digest in entry.details["dropped"]:
            path = os.path.join(folder, str(number))
            if digest_at(now := int(os.path.basename(renumbered.get(path, path)))) == digest:
                for name in (name for name, numbers in before.items() if number in numbers):
                    sequences.setdefault(name, set()).add(now)
        for number, digest, gained in entry.details["gains"]:  # packing or sorting may have moved them
            if keeper := number if digest_at(number) == digest else by_digest().get(digest):
                mh.set_flags(keeper, frozenset(gained), sequences, are_set=False)

    if os.path.isfile(entry.original):
        edit_sequences(folder, edit, wait, entry.details["before"])


def numbers_in(folder: str) -> list[int]:
    return sorted(int(name) for name in os.listdir(folder) if name.isdecimal())


def _lasting_digest_of(path: str) -> str | None:
    return lasting_digest(_bytes_of(path)) if os.path.isfile(path) else None


def _filled(sequences: mh.Sequences) -> mh.Sequences:
    return {name: numbers for name, numbers in sequences.items() if numbers}


def _bytes_of(path: str) -> bytes:
    with closing(FileStream(path)) as stream:
        return stream.whole()


def _rename(old: str, new: str) -> None:
    """Not by way of a link, with which a server would see it twice."""
    if old != new:
        if os.path.lexists(new):
            raise FileExistsError(f"'{new}' exists")
        os.makedirs(os.path.dirname(new), 0o700, exist_ok=True)
        os.rename(old, new)
