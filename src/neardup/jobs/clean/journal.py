"""A quarantine folder, and the journal that says where each file in it came from."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import NamedTuple, Self, get_args

from neardup.files.filters import JOURNAL
from neardup.jobs.drafts import sync_folder
from neardup.model.errors import IndexBusyError, IndexFileError, QuarantineError, cause_of
from neardup.model.observer import Observer
from neardup.model.settings import LinkKind
from neardup.store.lock import locked

FORMAT_VERSION = 2
DRAFT = JOURNAL + ".tmp"
OWN_FILES = {JOURNAL, DRAFT, JOURNAL + "-lock"}


class Move(NamedTuple):
    original: str  # absolute
    stored: str  # within the quarantine, with slashes; empty for a link
    keeper: str
    size: int
    digest: str
    mode: int
    accessed_ns: int
    modified_ns: int
    kind: str = "file"  # or folder, or a kind of link


class Journal:
    """A move is in it before it is made, so one that is listed may not have been."""

    def __init__(self, folder: str) -> None:
        self.folder = os.path.realpath(folder)
        self._path = os.path.join(self.folder, JOURNAL)
        self.moves: list[Move] = []

    def path_of(self, move: Move) -> str:
        return os.path.join(self.folder, *move.stored.split("/"))

    def holds(self, move: Move) -> bool:
        return bool(move.stored) and os.path.lexists(self.path_of(move))

    def save(self, moves: list[Move]) -> None:
        """In format 1 if that will do, so that every release can undo it."""
        version = 1 if all(move.kind == "file" for move in moves) else FORMAT_VERSION
        fields = Move._fields[: -1 if version == 1 else None]
        lines = [{"journal": version, "quarantine": self.folder}]
        lines += [dict(zip(fields, move, strict=False)) for move in moves]
        with open(draft := os.path.join(self.folder, DRAFT), "w", encoding="ascii") as file:
            file.writelines(json.dumps(line) + "\n" for line in lines)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, self._path)
        sync_folder(self.folder)
        self.moves = moves

    def load(self) -> Self:
        if not os.path.lexists(self._path):
            return self
        with open(self._path, "rb") as file:
            lines = [
                (number, line) for number, line in enumerate(file.read().splitlines(), 1) if line.strip()
            ]
        number = 1
        try:
            head = json.loads(lines[0][1])
            if head["journal"] > FORMAT_VERSION:
                raise QuarantineError(f"'{self._path}' has a newer format; upgrade neardup to use it")
            for number, line in lines[1:]:  # noqa: B007
                self.moves.append(self._checked(json.loads(line), head["quarantine"]))
        except (ValueError, TypeError, LookupError, AttributeError) as error:
            raise QuarantineError(
                f"line {number} of '{self._path}' is damaged; mend or remove that line, and nothing is lost: "
                "the files are in the numbered folders beside it"
            ) from error
        return self

    def _checked(self, fields: dict[str, object], written_in: str) -> Move:
        fields = Move._field_defaults | fields
        move = Move(*(kind(fields[name]) for name, kind in Move.__annotations__.items()))
        stored = PurePosixPath(move.stored)
        if move.kind in get_args(LinkKind):
            is_sound = not move.stored and bool(bytes.fromhex(move.digest))
        else:
            is_inside = not stored.is_absolute() and ".." not in stored.parts and len(stored.parts) > 1
            is_sound = is_inside and move.kind in ("file", "folder")
        if not is_sound or not os.path.isabs(move.original):
            raise ValueError(move.stored)
        # The folder that was cleaned has been moved or copied, with the quarantine in it.
        then, now = os.path.dirname(written_in), os.path.dirname(self.folder)
        if then != now and move.original.startswith(os.path.join(then, "")):
            keeper_now = now + move.keeper[len(then) :]
            if not os.path.isdir(then) or (os.path.lexists(keeper_now) and os.path.isdir(written_in)):
                return move._replace(original=now + move.original[len(then) :], keeper=keeper_now)
        return move


def is_usable(folder: str) -> bool:
    """A journal would hide any other files in the folder from later scans."""
    if not os.path.lexists(folder):
        return True
    return os.path.isdir(folder) and (JOURNAL in (names := set(os.listdir(folder))) or names <= OWN_FILES)


@contextmanager
def open_journal(folder: str) -> Iterator[Journal]:
    """For one command at a time."""
    try:
        os.makedirs(folder, 0o700, exist_ok=True)
        with locked(os.path.join(folder, JOURNAL), Observer(), 0):
            yield Journal(folder).load()
    except IndexBusyError as error:
        raise QuarantineError(
            f"another command is using the quarantine '{folder}'; wait for it to end"
        ) from error
    except (OSError, IndexFileError) as error:
        cause = cause_of(error.__cause__ or error)
        raise QuarantineError(f"cannot use the quarantine '{folder}': {cause}") from error
