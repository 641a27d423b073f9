"""PATH arguments to the files under them, each once and in a fixed order."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np

from neardup.files.filters import JOURNAL, SPECIAL_NAMES, Filter, path_parts
from neardup.files.found import Found, Paths
from neardup.files.listing import KIND, LINKS, SIZE, Listing, list_folder, listing_of, row_of
from neardup.files.roots import Root
from neardup.model.arrays import Flags
from neardup.model.documents import REFERENCE, File, Problem, Tally
from neardup.model.errors import cause_of
from neardup.model.files import Files
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Selection
from neardup.readers.mail.folders import (
    each_message_once,
    is_being_renamed_in,
    lasting_name,
    not_mail,
    renamed,
)
from neardup.readers.untouched import names_in

FILES_A_BATCH = 2048


class _Name(NamedTuple):
    shown: str
    real: str
    status: os.stat_result


class _Folder(NamedTuple):
    shown: str
    real: str
    rules: Filter


@dataclass
class _Argument:
    """The walk of one PATH."""

    number: int
    taken: int = 0
    ignored_files: int = 0
    ignored_folders: list[str] = field(default_factory=list)
    # Names that may be one of several for a file wait, so that the plainest one is used.
    hard_links: list[_Name] = field(default_factory=list)
    symlinks: list[_Folder] = field(default_factory=list)


class Walk:
    """Run it once. What was left out is counted in the tally."""

    def __init__(
        self,
        roots: list[Root],
        inputs: Inputs,
        selection: Selection,
        across: bool,
        tally: Tally,
        observer: Observer,
    ) -> None:
        self._roots, self._inputs, self._selection, self._across = roots, inputs, selection, across
        self._tally, self._observer = tally, observer
        self._owners = {root.real: root.argument for root in reversed(roots)}
        self._own_files = {os.path.realpath(path) for path in selection.own_files}
        self._special = Paths((*self._owners, *self._own_files))
        self._seen_folders: set[str] = set()
        self._seen, self._found = Paths(), Found()
        self._seen_inodes: set[tuple[int, int, int, int]] = set()
        self._new_mail: dict[str, str] = {}  # paths in a Maildir's new folder, by their lasting names
        self.unreadable_folders: set[str] = set()

    def __iter__(self) -> Iterator[File]:
        return (file for files in self.batches() for _, file in files.items())

    def batches(self) -> Iterator[Files]:
        for root in self._roots:
            argument = _Argument(root.argument)
            yield from self._named(root.shown, root.real, argument)
            yield from self._other_names(argument)
            self._warn_if_mostly_ignored(root, argument)
        argument = _Argument(len(self._inputs.paths))
        for path in sorted(self._inputs.listed, key=lambda path: (os.path.islink(path), len(path), path)):
            yield from self._named(path, os.path.realpath(path), argument)
        yield from self._other_names(argument)

    def _named(self, shown: str, real: str, argument: _Argument) -> Iterator[Files]:
        if real in self._seen_folders or real in self._seen or self._belongs_elsewhere(real, argument):
            return
        try:
            status = os.stat(shown)
        except OSError as error:
            self._tally.errors.append(Problem(shown, cause_of(error)))
            return
        if stat.S_ISDIR(status.st_mode):
            rules = Filter.at_root(self._selection, shown, real, self._tally)
            yield from self._tree(_Folder(shown, real, rules), argument)
        elif not stat.S_ISREG(status.st_mode):
            self._tally.errors.append(Problem(shown, "not a regular file; save its contents to one"))
        elif self._named_file_is_excluded(shown):
            self._tally.skipped["excluded"] += 1
        elif self._is_taken(name := _Name(shown, real, status), argument):
            self._add(name)

    def _named_file_is_excluded(self, shown: str) -> bool:
        if not self._selection.include and not self._selection.exclude:
            return False
        *folders, name = path_parts(shown)
        rules = Filter.for_named_files(self._selection, "" if os.path.isabs(shown) else os.getcwd())
        for folder in folders:
            if rules.reason_in_globs(folder, is_folder=True):
                return True
            rules = rules.inside(folder)
        return bool(rules.reason_in_globs(name, is_folder=False))

    def _belongs_elsewhere(self, real: str, argument: _Argument) -> bool:
        """Where one argument lies inside another and their roles differ, the inner one has its files."""
        owner = self._owners.get(real, argument.number)
        return owner != argument.number and (self._across or REFERENCE in (owner, argument.number))

    def _tree(self, top: _Folder, argument: _Argument) -> Iterator[Files]:
        stack = [top]
        while stack:
            if (folder := stack.pop()).real not in self._seen_folders:
                self._seen_folders.add(folder.real)
                stack += reversed(self._folder(folder, argument))
            if len(self._found) >= FILES_A_BATCH:
                yield self._found.hand_on(argument.number)

    def _folder(self, folder: _Folder, argument: _Argument) -> list[_Folder]:
        """Takes its files, and returns its folders."""
        try:
            listing = list_folder(folder.real)
            if is_being_renamed_in(folder.real):
                listing = listing_of(folder.real, each_message_once(listing.names, names_in(folder.real)))
        except OSError as error:
            self._tally.errors.append(Problem(folder.shown, cause_of(error)))
            self.unreadable_folders.add(folder.real)
            return []
        if JOURNAL in listing.names and folder.real not in self._owners:
            self._tally.skipped["quarantine"] += 1
            return []
        if special := SPECIAL_NAMES.intersection(listing.names):
            folder = folder._replace(rules=folder.rules.with_ignore_files(folder.real, special, self._tally))
        return self._entries(folder, listing, argument)

    def _entries(self, folder: _Folder, listing: Listing, argument: _Argument) -> list[_Folder]:
        (names, statuses), rules, of_a_store = listing, folder.rules, not_mail(folder.real, listing.names)
        prefix, real_prefix = os.path.join(folder.shown, ""), os.path.join(folder.real, "")
        taken, folders = self._ordinary(folder, listing, of_a_store), list[_Folder]()
        argument.taken += int(np.count_nonzero(taken))
        for place in (~taken).nonzero()[0].tolist():
            name, kind = names[place], statuses.item(place, KIND)
            path = real_prefix + name
            if path in self._own_files or (path in self._owners and self._belongs_elsewhere(path, argument)):
                continue
            try:
                if is_link := kind == stat.S_IFLNK:
                    self._tally.links.append(path)
                is_followed = is_link and self._selection.follow_symlinks
                is_folder = os.path.isdir(path) if is_followed else kind == stat.S_IFDIR
                if reason := of_a_store.get(name) or rules.reason_to_skip(name, path, is_folder=is_folder):
                    self._skip(reason, path, is_folder, argument)
                elif is_followed:
                    argument.symlinks.append(_Folder(prefix + name, path, rules.inside(name)))
                elif is_link:
                    self._tally.skipped["symlink"] += 1
                elif is_folder:
                    # New mail goes first, or a message that moved to cur in between would be missed.
                    inner = _Folder(prefix + name, path, rules.inside(name))
                    folders.insert(0 if name == "new" else len(folders), inner)
                elif not self._was_listed_as_new(path):
                    found = _Name(prefix + name, path, _status(path))
                    statuses = statuses if statuses.flags.writeable else statuses.copy()
                    taken[place], statuses[place] = self._is_taken(found, argument), row_of(found.status)
            except FileNotFoundError:
                self._tally.skipped["vanished"] += 1
            except OSError as error:
                self._tally.errors.append(Problem(prefix + name, cause_of(error)))
        if names := list(compress(names, taken.tolist())):
            self._seen.add_all(folder.real, names)
            self._found.add(map(prefix.__add__, names), map(real_prefix.__add__, names), statuses[taken])
        if folder.real.endswith(os.sep + "new"):
            self._new_mail.update((lasting_name(path), path) for path in map(real_prefix.__add__, names))
        return folders

    def _ordinary(self, folder: _Folder, listing: Listing, skipped: Iterable[str]) -> Flags:
        """The files that are certain to be taken, and so need no look of their own."""
        (names, statuses), selection = listing, self._selection
        if self._new_mail and folder.real.endswith(os.sep + "cur"):
            return np.zeros(len(names), np.bool_)
        ordinary: Flags = (statuses[:, KIND] == stat.S_IFREG) & (statuses[:, LINKS] == 1)
        ordinary &= statuses[:, SIZE] >= max(1, selection.min_size)
        if selection.max_size is not None:
            ordinary &= statuses[:, SIZE] <= selection.max_size
        met = self._special.names_in(folder.real), self._seen.names_in(folder.real)
        if doubtful := folder.rules.in_doubt(names).union(skipped, *met):
            ordinary &= ~np.fromiter(map(doubtful.__contains__, names), np.bool_, len(names))
        return ordinary

    def _was_listed_as_new(self, path: str) -> bool:
        earlier = self._new_mail and self._new_mail.get(lasting_name(path))
        return bool(earlier and not os.path.lexists(earlier))

    def _skip(self, reason: str, path: str, is_folder: bool, argument: _Argument) -> None:
        if reason == "unfinished" and is_folder:  # a Maildir's tmp, which is empty as a rule
            with suppress(OSError):
                self._tally.skipped.update(reason for _ in names_in(path))
            return
        if reason == "hidden" and is_folder and os.path.lexists(os.path.join(path, JOURNAL)):
            reason = "quarantine"
        self._tally.skipped[reason] += 1
        if reason == "ignored" and not is_folder:
            argument.ignored_files += 1
        elif reason == "ignored" and os.path.basename(path) != ".git":
            argument.ignored_folders.append(path)

    def _is_taken(self, name: _Name, argument: _Argument) -> bool:
        """Now, that is: a hard link waits for the others."""
        if name.real in self._seen or name.real in self._own_files:
            return False
        self._seen.add(name.real)
        argument.taken += 1
        if reason := reason_in_status(name.status, self._selection):
            self._tally.skipped[reason] += 1
        elif name.status.st_nlink > 1:
            argument.hard_links.append(name)
        return not reason and name.status.st_nlink <= 1

    def _add(self, name: _Name) -> None:
        self._found.add([name.shown], [name.real], np.array([row_of(name.status)], np.int64))

    def _other_names(self, argument: _Argument) -> Iterator[Files]:
        for shown, path, rules in argument.symlinks:  # grows as linked folders are walked
            try:
                status, real = os.stat(path), os.path.realpath(path)
            except OSError as error:
                self._tally.errors.append(Problem(shown, f"broken link: {cause_of(error)}"))
                continue
            if self._belongs_elsewhere(real, argument):
                continue
            if stat.S_ISDIR(status.st_mode):
                yield from self._tree(_Folder(shown, real, rules), argument)
            elif self._is_taken(name := _Name(shown, real, status), argument):
                self._add(name)
        for name in sorted(argument.hard_links, key=lambda name: (len(name.shown), name.shown)):
            # Some network file systems give different files one inode number.
            identity = name.status.st_dev, name.status.st_ino, name.status.st_size, name.status.st_mtime_ns
            if identity in self._seen_inodes:
                self._tally.skipped["hard_link"] += 1
            else:
                self._seen_inodes.add(identity)
                self._add(name)
        if len(self._found):
            yield self._found.hand_on(argument.number)

    def _warn_if_mostly_ignored(self, root: Root, argument: _Argument) -> None:
        ignored = argument.ignored_files
        # Counting stops as soon as the answer is known, so a huge ignored folder costs little.
        counts = (len(names) for folder in argument.ignored_folders for _, _, names in os.walk(folder))
        while ignored <= argument.taken and (count := next(counts, None)) is not None:
            ignored += count
        if ignored > argument.taken:
            share = "most" if argument.taken else "all"
            self._observer.warn(
                f"ignore rules hide {share} of the files in '{root.shown}'; --no-ignore scans them"
            )


def reason_in_status(status: os.stat_result, selection: Selection) -> str | None:
    return reason_in_size(status.st_size, selection) if stat.S_ISREG(status.st_mode) else "special"


def reason_in_size(size: int, selection: Selection) -> str | None:
    if size < selection.min_size or not size:
        return "too_small" if size else "empty"
    return "too_large" if selection.max_size is not None and size > selection.max_size else None


def _status(path: str) -> os.stat_result:
    try:
        return os.stat(path)
    except FileNotFoundError:
        return os.stat(renamed(path) or path)
