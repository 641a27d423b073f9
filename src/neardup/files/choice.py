"""The PATH arguments, and which of the files that a walk meets it takes."""

import os
import stat
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from neardup.files.filters import Filter
from neardup.files.listing import MODIFIED, SIZE, stamps_of
from neardup.model.arrays import Ints
from neardup.model.columns import Strings
from neardup.model.documents import REFERENCE, Tally
from neardup.model.errors import SettingsError, cause_of
from neardup.model.files import Files
from neardup.model.paths import real_path, real_paths
from neardup.model.settings import Inputs, Selection
from neardup.model.systems import is_online_only
from neardup.readers.mail_stores import is_in_maildir
from neardup.readers.urls import is_url
from neardup.sketch.digests import DigestNumbers, digests_of


class Root(NamedTuple):
    shown: str
    real: str
    argument: int


def resolve_roots(inputs: Inputs, purpose: str = "scan") -> list[Root]:
    """The PATH and --reference arguments, checked before any work is done."""
    named = [(path, REFERENCE) for path in inputs.references]
    named += [(path, number) for number, path in enumerate(inputs.paths)]
    for path, _ in named:
        if is_url(path):
            raise SettingsError(f"'{path}' is a URL, which only `scan` and `export` read, with --scheduler")
        try:
            if stat.S_ISDIR(os.stat(path).st_mode):
                os.scandir(path).close()
        except (OSError, ValueError) as error:
            advice = "check the path" if isinstance(error, FileNotFoundError) else "check it, or leave it out"
            raise SettingsError(f"cannot {purpose} '{path}': {cause_of(error)}; {advice}") from error
    reals = real_paths(path for path, _ in named)
    return [Root(path, real, argument) for (path, argument), real in zip(named, reals, strict=True)]


def files_of(shown: Strings, real: Strings, statuses: Ints, arguments: Ints) -> Files:
    """They have no sources yet."""
    sizes, times = statuses[:, SIZE].copy(), statuses[:, MODIFIED].copy()
    return Files(np.zeros_like(sizes), shown, real, arguments, sizes, times, stamps_of(statuses))


class PathsByFolder:
    def __init__(self, paths: Iterable[str] = ()) -> None:
        self._names: dict[str, set[str]] = defaultdict(set)
        for path in paths:
            self.add(path)

    def add(self, path: str) -> None:
        folder, name = os.path.split(path)
        self._names[folder].add(name)

    def names_in(self, folder: str) -> Collection[str]:
        return self._names.get(folder, ())

    def __contains__(self, path: str) -> bool:
        folder, name = os.path.split(path)
        return name in self.names_in(folder)


class PathsInBulk:
    """Most walks never ask, so the table is filled only when one does."""

    def __init__(self) -> None:
        self._waiting: list[Strings] = []
        self._digests = DigestNumbers()

    def add(self, paths: Strings) -> None:
        self._waiting.append(paths)

    def __contains__(self, path: str) -> bool:
        while self._waiting:
            self._digests.add(digests_of(self._waiting.pop()))
        return bool(self._digests.count and self._digests.find(digests_of(Strings.of_names([path])))[0] >= 0)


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
        self._own_files = {real_path(path) for path in selection.own_files}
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
        elif name.status.st_nlink <= 1 or (self.selection.linked_mail and is_in_maildir(name.real)):
            return True
        else:
            argument.hard_links.append(name)
        return False


def reason_in_status(status: os.stat_result, selection: Selection) -> str | None:
    if is_online_only(status) and not selection.download:
        return "online_only"
    return reason_in_size(status.st_size, selection) if stat.S_ISREG(status.st_mode) else "special"


def reason_in_size(size: int, selection: Selection) -> str | None:
    if size < selection.min_size or not size:
        return "too_small" if size else "empty"
    return "too_large" if selection.max_size is not None and size > selection.max_size else None
