"""Putting back what `clean` moved. It can be cut off anywhere and run again, as can `clean`."""

import os
from contextlib import suppress
from typing import NamedTuple

from neardup.jobs.clean.journal import OWN_FILES, Journal, Move, is_usable, open_journal
from neardup.jobs.clean.moving import draft_for, move_file, same_bytes
from neardup.model.documents import Problem
from neardup.model.errors import QuarantineError, cause_of
from neardup.model.observer import Observer


class Undone(NamedTuple):
    restored: list[str]
    errors: list[Problem]
    still_held: int


def undo(quarantine: str, observer: Observer) -> Undone:
    if not os.path.isdir(quarantine) or not is_usable(quarantine):
        raise QuarantineError(
            f"'{quarantine}' is not a quarantine; give the folder that `dedupe clean` named"
        )
    restored, errors = [], []
    with open_journal(quarantine) as journal:
        observer.begin("Putting back", "files")
        observer.expect(len(journal.moves))
        for move in reversed(journal.moves):
            try:
                if _put_back(move, journal.path_of(move)):
                    restored.append(move.original)
            except OSError as error:
                errors.append(Problem(move.original, f"not put back: {cause_of(error)}"))
            _tidy(journal, move)
            observer.advance(1)
        if journal.moves:
            journal.save([move for move in journal.moves if os.path.lexists(journal.path_of(move))])
        held = sum(name not in OWN_FILES for _, _, names in os.walk(journal.folder) for name in names)
        return Undone(restored[::-1], errors[::-1], held)


def _put_back(move: Move, stored: str) -> bool:
    """False if it was never moved, or is back already."""
    original = move.original
    for draft in (draft_for(stored), draft_for(original)):
        with suppress(FileNotFoundError, NotADirectoryError):
            os.remove(draft)
    if not os.path.lexists(stored):
        if os.path.lexists(original):
            return False
        raise OSError("it is no longer in the quarantine")
    if not os.path.isfile(stored) or os.path.realpath(stored) != stored:
        raise OSError(f"'{stored}' is not the file that was moved")
    if os.path.lexists(original):
        # A move that was cut off leaves the file in both places.
        is_file = os.path.isfile(original) and not os.path.islink(original)
        if not is_file or not same_bytes(stored, original) or os.path.realpath(original) == stored:
            raise OSError(f"another file has its name now; it is still at '{stored}'")
        os.remove(stored)
        return True
    os.makedirs(os.path.dirname(original), exist_ok=True)
    move_file(stored, original)
    with suppress(PermissionError):  # another's file, which a rename has left as it was
        os.chmod(original, move.mode)
        os.utime(original, ns=(move.accessed_ns, move.modified_ns))
    return True


def _tidy(journal: Journal, move: Move) -> None:
    """Remove the folders that are left empty."""
    folder = journal.path_of(move)
    with suppress(OSError):
        while (folder := os.path.dirname(folder)) != journal.folder:
            with suppress(FileNotFoundError):
                os.rmdir(folder)
