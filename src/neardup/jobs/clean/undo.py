"""Reversing what `clean` did. It can be cut off anywhere and run again, as can `clean`."""

import os
import stat
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from neardup.files.comparing import digest_file
from neardup.jobs.clean.journal import OF_MAIL, OWN_FILES, STALE, Journal, Move, is_usable, open_journal
from neardup.jobs.clean.linking import unshare
from neardup.jobs.clean.mail.undo import MailUndoer
from neardup.jobs.clean.moving import DRAFT, discard, draft_for, is_folder, move, remove_file, same_bytes
from neardup.model.documents import Problem
from neardup.model.errors import QuarantineError, ReadError, cause_of
from neardup.model.observer import Observer
from neardup.model.paths import without_links


class Undone(NamedTuple):
    restored: Counter[str]  # by the kind of move
    errors: list[Problem]
    still_held: int


def undo(quarantine: str, observer: Observer) -> Undone:
    if not os.path.isdir(quarantine) or not is_usable(quarantine):
        raise QuarantineError(
            f"'{quarantine}' is not a quarantine; give the folder that `dedupe clean` named"
        )
    restored, errors, failed = Counter[str](), [], set()
    with open_journal(quarantine) as journal:
        mail = MailUndoer(journal, _put_back)
        observer.begin("Putting back", "files")
        observer.expect(len(journal.moves))
        for entry in reversed(journal.moves):
            try:
                if entry.kind in OF_MAIL:
                    restored["message"] += mail.undo(entry)
                else:
                    discard(draft_for(entry.original))
                    stored = journal.path_of(entry)
                    restored[entry.kind] += (
                        _put_back(entry, stored) if entry.stored else _unlink(entry, observer)
                    )
            except (OSError, ReadError) as error:
                errors.append(Problem(entry.original, f"not put back: {cause_of(error)}"))
                failed.add(id(entry))
            _tidy(journal, entry)
            observer.advance(1)
        if journal.moves:
            journal.save(
                [
                    each
                    for each in journal.moves
                    if (journal.holds(each) if each.stored else id(each) in failed)
                ]
            )
        kept = (
            names
            for top, _, names in os.walk(journal.folder)
            if os.path.dirname(top) != journal.path_in(STALE)
        )
        held = sum(name not in OWN_FILES for names in kept for name in names)
        return Undone(restored, errors[::-1], held)


def _put_back(entry: Move, stored: str) -> bool:
    """False if it was never moved, or is back already."""
    discard(draft_for(stored))
    if not os.path.lexists(stored):
        if os.path.lexists(entry.original):
            return False
        raise OSError("it is no longer in the quarantine")
    is_right_kind = os.path.isdir if entry.kind == "folder" else os.path.isfile
    if not is_right_kind(stored) or without_links(stored) != stored:
        raise OSError(f"'{stored}' is not the {entry.kind} that was moved")
    os.makedirs(os.path.dirname(entry.original), exist_ok=True)
    if without_links(entry.original) == stored:
        raise OSError(f"its name is now a link to '{stored}'")
    if clashes := _merge(stored, entry.original):
        if clashes == [stored]:
            raise OSError(f"another file has its name now; it is still at '{stored}'")
        more = f" and {len(clashes) - 1:,} more" if clashes[1:] else ""
        raise OSError(f"'{clashes[0]}'{more}, since another file has its name now; the rest is back")
    _restore_status(entry)
    return True


def _merge(stored: str, original: str) -> list[str]:
    """Returns what has to stay. A folder that is there again gets what it lacks."""
    discard(draft_for(original))
    if not os.path.lexists(original):
        move(stored, original)
    elif is_folder(stored) and is_folder(original):
        os.chmod(stored, stat.S_IRWXU)
        for name in filter(DRAFT.fullmatch, os.listdir(stored)):
            discard(os.path.join(stored, name))
        pairs = (
            (os.path.join(stored, name), os.path.join(original, name)) for name in sorted(os.listdir(stored))
        )
        if clashes := [clash for pair in pairs for clash in _merge(*pair)]:
            return clashes
        os.rmdir(stored)
    elif _are_alike(stored, original):  # a move that was cut off leaves it in both places
        remove_file(stored)
    else:
        return [stored]
    return []


def _are_alike(a: str, b: str) -> bool:
    kinds = {stat.S_IFMT(os.lstat(each).st_mode) for each in (a, b)}
    if kinds == {stat.S_IFLNK}:
        return os.readlink(a) == os.readlink(b)
    return kinds == {stat.S_IFREG} and same_bytes(a, b)


def _unlink(entry: Move, observer: Observer) -> bool:
    """A file that has been removed or replaced since is the user's doing, and stays so."""
    path = entry.original
    if not os.path.isfile(path) or os.path.islink(path):
        return False
    is_unchanged = digest_file(0, path).digest == bytes.fromhex(entry.digest)
    is_keeper = os.path.exists(entry.keeper) and os.path.samefile(path, entry.keeper)
    if not is_unchanged and not is_keeper:
        return False
    if entry.kind == "reflink" or os.stat(path).st_nlink > 1:
        unshare(path)
    if is_unchanged:
        _restore_status(entry)
    else:
        observer.warn(f"'{path}' was edited while it was a hard link; it and its keeper both have the edit")
    return True


def _restore_status(entry: Move) -> None:
    with suppress(PermissionError):  # another's file, which a rename has left as it was
        os.chmod(entry.original, entry.mode)
        os.utime(entry.original, ns=(entry.accessed_ns, entry.modified_ns))


def _tidy(journal: Journal, entry: Move) -> None:
    """Remove the folders that are left empty."""
    folder = journal.path_of(entry)
    with suppress(OSError):
        while entry.stored and (folder := os.path.dirname(folder)) != journal.folder:
            with suppress(FileNotFoundError):
                os.rmdir(folder)
