"""A quarantine folder, and the journal that says where each file in it came from."""

import json
import os
import posixpath
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import accumulate, chain, count
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, NamedTuple, Self, get_args

from neardup.files.filters import JOURNAL
from neardup.jobs.drafts import sync_folder
from neardup.model.errors import IndexBusyError, IndexFileError, QuarantineError, cause_of
from neardup.model.observer import Observer
from neardup.model.paths import folded_name, real_path
from neardup.model.settings import LinkKind
from neardup.store.lock import locked

FORMAT_VERSION = 3
# The kinds of mail, and the details that each must have.
OF_MAIL = {
    "message": (),
    "flags": ("gained",),
    "mbox": ("dropped", "gains"),
    "sequences": ("before", "dropped", "gains"),
    "summary": ("of",),
}
FIRST_FORMAT_WITH = (
    {"file": 1} | dict.fromkeys(("folder", *get_args(LinkKind)), 2) | dict.fromkeys(OF_MAIL, 3)
)
IN_PLACE = ("flags", "mbox", "sequences")  # which may have nothing in the quarantine
PENDING = ".pending"  # ends the name of what was taken from an mbox, while the mbox may have it too
STALE = "stale"  # a folder, for the summaries that `undo` has outdated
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
    kind: str = "file"  # or folder, or a kind of link, or one of mail
    details: dict[str, Any] = {}  # noqa: RUF012


class Journal:
    """A move is in it before it is made, so one that is listed may not have been."""

    def __init__(self, folder: str) -> None:
        self.folder = real_path(folder)
        self._path = os.path.join(self.folder, JOURNAL)
        self.moves: list[Move] = []

    def path_of(self, move: Move) -> str:
        return self.path_in(move.stored)

    def path_in(self, stored: str) -> str:
        return os.path.join(self.folder, *stored.split("/"))

    def places_for(self, originals: Collection[str]) -> dict[str, str]:
        """In a new numbered folder, which mirrors the tree that they come from.

        The quarantine's file system may ignore case, so a path that it could confuse gets the next number.
        """
        used = [*os.listdir(self.folder), *(each.stored.partition("/")[0] for each in self.moves)]
        first = 1 + max((int(name) for name in used if name.isdecimal()), default=0)
        spellings: dict[tuple[str, str], str] = {}  # by the folder, and the folded name

        def fits(parts: list[str]) -> bool:
            folders = accumulate(parts, posixpath.join)
            keys = {
                (folder, folded_name(name)): name for folder, name in zip(folders, parts[1:], strict=False)
            }
            if is_free := all(spellings.get(key, name) == name for key, name in keys.items()):
                spellings.update(keys)
            return is_free

        return {
            original: "/".join(next([str(run), *parts] for run in count(first) if fits([str(run), *parts])))
            for original, parts in _mirrored(originals).items()
        }

    def holds(self, move: Move) -> bool:
        ends = ("", PENDING) if move.kind == "mbox" else ("",)
        return bool(move.stored) and any(os.path.lexists(self.path_of(move) + end) for end in ends)

    def save(self, moves: list[Move]) -> None:
        """In the earliest format that will do, so that as many releases as possible can undo it."""
        version = max((FIRST_FORMAT_WITH[move.kind] for move in moves), default=1)
        fields = Move._fields[: len(Move._fields) - FORMAT_VERSION + version]  # each format has added one
        head = {"journal": version, "quarantine": self.folder}
        lines = chain([head], (dict(zip(fields, move, strict=False)) for move in moves))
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
            is_sound = move.kind in FIRST_FORMAT_WITH and (
                is_inside if move.stored else move.kind in IN_PLACE
            )
            is_sound &= all(name in move.details for name in OF_MAIL.get(move.kind, ()))
        if is_sound and written_in.startswith("/") != self.folder.startswith("/"):
            return self._from_another_system(move, written_in)
        if not is_sound or not os.path.isabs(move.original):
            raise ValueError(move.stored)
        # The folder that was cleaned has been moved or copied, with the quarantine in it.
        then, now = os.path.dirname(written_in), os.path.dirname(self.folder)
        if then != now and move.original.startswith(os.path.join(then, "")):
            keeper_now = now + move.keeper[len(then) :]
            if not os.path.isdir(then) or (os.path.lexists(keeper_now) and os.path.isdir(written_in)):
                return move._replace(original=now + move.original[len(then) :], keeper=keeper_now)
        return move

    def _from_another_system(self, move: Move, written_in: str) -> Move:
        """As when a disk was cleaned on macOS and is now on Windows."""
        as_written = PurePosixPath if written_in.startswith("/") else PureWindowsPath
        then, now = as_written(written_in).parent, os.path.dirname(self.folder)
        if not as_written(move.original).is_relative_to(then):
            raise QuarantineError(f"'{move.original}' is a path of another system; use this quarantine there")
        original, keeper = (
            os.path.join(now, *path.relative_to(then).parts) if path.is_relative_to(then) else str(path)
            for path in map(as_written, (move.original, move.keeper))
        )
        return move._replace(original=original, keeper=keeper)


def _mirrored(originals: Collection[str]) -> dict[str, tuple[str, ...]]:
    """The end of each path: from the folder that all share, or else from its drive."""
    paths = {original: Path(original) for original in sorted(originals)}
    if len({path.anchor for path in paths.values()}) == 1:
        top = max(1, len(Path(os.path.commonpath([path.parent for path in paths.values()])).parts) - 1)
        return {original: path.parts[top:] for original, path in paths.items()}
    return {
        original: ("".join(filter(str.isalnum, path.anchor)), *path.parts[1:])
        for original, path in paths.items()
    }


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
