"""Which of the files that a walk meets it takes."""

import os
import stat
from dataclasses import dataclass, field
from typing import NamedTuple

from neardup.files.filters import Filter
from neardup.files.found import PathsByFolder, PathsInBulk
from neardup.files.roots import Root
from neardup.model.documents import REFERENCE, Tally
from neardup.model.settings import Selection


class Named(NamedTuple):
    shown: str
    real: str
    status: os.stat_result


class Folder(NamedTuple):
    shown: str
    real: str
    rules: Filter


@dataclass
class Argument:
    """The walk of one PATH."""

    number: int
    taken: int = 0
    ignored_files: int = 0
    ignored_folders: list[str] = field(default_factory=list)
    # Names that may be one of several for a file wait, so that the plainest one is used.
    hard_links: list[Named] = field(default_factory=list)
    symlinks: list[Folder] = field(default_factory=list)


class Choice:
    """Takes each file once, for the argument that it belongs to."""

    def __init__(self, roots: list[Root], selection: Selection, across: bool, tally: Tally) -> None:
        self.selection, self.tally, self._across = selection, tally, across
        self.owners = {root.real: root.argument for root in reversed(roots)}
        self._own_files = {os.path.realpath(path) for path in selection.own_files}
        self._special = PathsByFolder((*self.owners, *self._own_files))
        self.walked: set[str] = set()  # folders
        self._seen, self.listed = PathsByFolder(), PathsInBulk()  # files: one by one, and from listings

    def known_in(self, folder: str) -> list[str]:
        """The names there on which this has a say."""
        return [*self._special.names_in(folder), *self._seen.names_in(folder)]

    def is_left_alone(self, real: str, argument: Argument) -> bool:
        return real in self._own_files or (real in self.owners and self.belongs_elsewhere(real, argument))

    def was_met(self, real: str) -> bool:
        return real in self._seen or (os.path.dirname(real) in self.walked and real in self.listed)

    def belongs_elsewhere(self, real: str, argument: Argument) -> bool:
        """Where one argument lies inside another and their roles differ, the inner one has its files."""
        owner = self.owners.get(real, argument.number)
        return owner != argument.number and (self._across or REFERENCE in (owner, argument.number))

    def takes(self, name: Named, argument: Argument) -> bool:
        """Now, that is: a hard link waits for the others."""
        if name.real in self._seen or name.real in self._own_files:
            return False
        self._seen.add(name.real)
        argument.taken += 1
        if reason := reason_in_status(name.status, self.selection):
            self.tally.skipped[reason] += 1
        elif name.status.st_nlink > 1:
            argument.hard_links.append(name)
        return not reason and name.status.st_nlink <= 1


def reason_in_status(status: os.stat_result, selection: Selection) -> str | None:
    return reason_in_size(status.st_size, selection) if stat.S_ISREG(status.st_mode) else "special"


def reason_in_size(size: int, selection: Selection) -> str | None:
    if size < selection.min_size or not size:
        return "too_small" if size else "empty"
    return "too_large" if selection.max_size is not None and size > selection.max_size else None
