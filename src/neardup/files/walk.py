"""PATH arguments to the files under them, each once and in a fixed order."""

import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np

from neardup.files.filters import JOURNAL, SPECIAL_NAMES, Filter, path_parts
from neardup.files.found import PathsByFolder, PathsInBulk, files_of
from neardup.files.listing import KIND, LINKS, SIZE, Listing, list_folders, list_in_python, row_of
from neardup.files.roots import Root
from neardup.model.arrays import Flags
from neardup.model.columns import Strings
from neardup.model.documents import REFERENCE, File, Problem, Tally
from neardup.model.errors import cause_of
from neardup.model.files import Files
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Selection
from neardup.readers.mail.folders import (
    SIGNS_OF_A_STORE,
    STORE_FOLDERS,
    each_message_once,
    is_being_renamed_in,
    lasting_name,
    not_mail,
    renamed,
)
from neardup.readers.untouched import names_in
from neardup.runners.threads import in_threads
from neardup.sketch.strings import side_by_side

FOLDERS_A_BATCH = 128
CUR, NEW = os.sep + "cur", os.sep + "new"
SIGNS = [each.encode() for each in (*SIGNS_OF_A_STORE, *(f"/{name}/" for name in (JOURNAL, *SPECIAL_NAMES)))]


class _Name(NamedTuple):
    shown: str
    real: str
    status: os.stat_result


class _Entry(NamedTuple):
    shown: str
    real: str
    name: str
    kind: int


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
    by_name: list[_Name] = field(default_factory=list)  # taken, but not from a folder's listing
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
        self._special = PathsByFolder((*self._owners, *self._own_files))
        self._seen_folders: set[str] = set()
        self._seen, self._taken = PathsByFolder(), PathsInBulk()  # files, one by one and from listings
        self._threads = 1
        self._seen_inodes: set[tuple[int, int, int, int]] = set()
        self._new_mail: dict[str, str] = {}  # paths in a Maildir's new folder, by their lasting names
        self.unreadable_folders: set[str] = set()

    def __iter__(self) -> Iterator[File]:
        """By argument, and depth first."""
        files = (file for batch in self.batches() for _, file in batch.items())
        return iter(sorted(files, key=lambda file: (file.argument, _depth_first(file.shown))))

    def batches(self, threads: int = 1) -> Iterator[Files]:
        """A level of folders after another."""
        self._threads = threads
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
        if real in self._seen_folders or self._was_met(real) or self._belongs_elsewhere(real, argument):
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
            argument.by_name.append(name)

    def _was_met(self, real: str) -> bool:
        return real in self._seen or (os.path.dirname(real) in self._seen_folders and real in self._taken)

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
        level, earlier_links = [top], len(argument.symlinks)
        while level := [folder for folder in level if folder.real not in self._seen_folders]:
            self._seen_folders.update(folder.real for folder in level)
            # New mail is listed first, or a message that moved to cur in between would be missed.
            of_mail = [[folder] for folder in level if folder.real.endswith(CUR)]
            rest, level = [folder for folder in level if not folder.real.endswith(CUR)], []
            batches = [rest[at : at + FOLDERS_A_BATCH] for at in range(0, len(rest), FOLDERS_A_BATCH)]
            listings = chain(in_threads(_list, batches, self._threads), map(_list, of_mail))
            for listing, folders in zip(listings, batches + of_mail, strict=True):
                if len(files := self._take(folders, listing, argument, level)):
                    yield files
        argument.symlinks[earlier_links:] = sorted(
            argument.symlinks[earlier_links:], key=lambda link: _depth_first(link.real)
        )

    def _take(
        self, folders: list[_Folder], listing: Listing, argument: _Argument, inner: list[_Folder]
    ) -> Files:
        """Their files. Their folders are added to `inner`."""
        taken, wanted = _ordinary(listing, self._selection), np.ones(len(listing.names), np.bool_)
        owner, of_stores = (
            np.repeat(np.arange(len(folders)), np.diff(listing.bounds)),
            dict[int, dict[str, str]](),
        )
        for place, error in listing.errors.items():
            self._tally.errors.append(Problem(folders[place].shown, cause_of(error)))
            self.unreadable_folders.add(folders[place].real)
        for place, (folder, joined) in enumerate(zip(folders, listing.joined, strict=True)):
            if self._needs_a_look(folder, joined) and (names := os.fsdecode(joined).split("/")[1:-1]):
                own = slice(*listing.bounds[place : place + 2])
                if JOURNAL in names and folder.real not in self._owners:
                    self._tally.skipped["quarantine"] += 1
                    taken[own] = wanted[own] = False
                    continue
                folder = folders[place] = folder._replace(
                    rules=folder.rules.with_ignore_files(folder.real, names, self._tally)
                )
                of_stores[place] = not_mail(folder.real, names)
                if doubtful := self._in_doubt(folder, names).union(of_stores[place]):
                    taken[own] &= ~np.fromiter(map(doubtful.__contains__, names), np.bool_, len(names))
        argument.taken += int(taken.sum())
        shown, real = [_prefix(each.shown) for each in folders], [_prefix(each.real) for each in folders]
        others = np.flatnonzero(wanted & ~taken)
        facts = others.tolist(), owner[others].tolist(), listing.statuses[others, KIND].tolist()
        for name, row, place, kind in zip(listing.names[others].names(), *facts, strict=True):
            entry = _Entry(shown[place] + name, real[place] + name, name, kind)
            reason = of_stores[place].get(name) if place in of_stores else None
            if status := self._look_at(entry, folders[place].rules, reason, argument, inner):
                taken[row], listing.statuses[row] = True, row_of(status)
        rows = np.flatnonzero(taken)
        paths = [
            side_by_side((Strings.of_names(each), owner[rows]), (listing.names, rows))
            for each in (shown, real)
        ]
        self._taken.add(paths[1])
        if any(is_new := [folder.real.endswith(NEW) for folder in folders]):
            self._new_mail.update(
                (lasting_name(each), each) for each in paths[1][np.array(is_new)[owner[rows]]].names()
            )
        return files_of(paths[0], paths[1], listing.statuses[rows], argument.number)

    def _needs_a_look(self, folder: _Folder, joined: bytes) -> bool:
        """If not, all of its ordinary files are taken."""
        has_met = self._special.names_in(folder.real) or self._seen.names_in(folder.real)
        return bool(
            has_met
            or folder.rules.has_rules
            or folder.real.endswith(STORE_FOLDERS)
            or any(map(joined.__contains__, SIGNS))
        )

    def _in_doubt(self, folder: _Folder, names: list[str]) -> set[str]:
        if self._new_mail and folder.real.endswith(CUR):
            return set(names)
        return folder.rules.in_doubt(names).union(
            self._special.names_in(folder.real), self._seen.names_in(folder.real)
        )

    def _look_at(
        self, entry: _Entry, rules: Filter, reason: str | None, argument: _Argument, inner: list[_Folder]
    ) -> os.stat_result | None:
        """Its status, if it is a file to be taken now. `reason` is a mail store's for skipping it."""
        shown, path, name, kind = entry
        if path in self._own_files or (path in self._owners and self._belongs_elsewhere(path, argument)):
            return None
        try:
            if is_link := kind == stat.S_IFLNK:
                self._tally.links.append(path)
            is_followed = is_link and self._selection.follow_symlinks
            is_folder = os.path.isdir(path) if is_followed else kind == stat.S_IFDIR
            if reason := reason or rules.reason_to_skip(name, path, is_folder=is_folder):
                self._skip(reason, path, is_folder, argument)
            elif is_followed or is_folder:
                (argument.symlinks if is_link else inner).append(_Folder(shown, path, rules.inside(name)))
            elif is_link:
                self._tally.skipped["symlink"] += 1
            elif not self._was_listed_as_new(path):
                found = _Name(shown, path, _status(path))
                return found.status if self._is_taken(found, argument) else None
        except FileNotFoundError:
            self._tally.skipped["vanished"] += 1
        except OSError as error:
            self._tally.errors.append(Problem(shown, cause_of(error)))
        return None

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
            elif not self._was_met(real) and self._is_taken(name := _Name(shown, real, status), argument):
                argument.by_name.append(name)
        for name in sorted(argument.hard_links, key=lambda name: (len(name.shown), name.shown)):
            # Some network file systems give different files one inode number.
            identity = name.status.st_dev, name.status.st_ino, name.status.st_size, name.status.st_mtime_ns
            if identity in self._seen_inodes:
                self._tally.skipped["hard_link"] += 1
            else:
                self._seen_inodes.add(identity)
                argument.by_name.append(name)
        if names := argument.by_name:
            *paths, statuses = zip(*names, strict=True)
            rows = np.array(list(map(row_of, statuses)), np.int64)
            yield files_of(Strings.of_names(paths[0]), Strings.of_names(paths[1]), rows, argument.number)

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


def _list(folders: list[_Folder]) -> Listing:
    paths = [folder.real for folder in folders]
    with suppress(OSError):
        if is_being_renamed_in(paths[0]):
            return list_in_python(paths, each_message_once)
    return list_folders(paths)


def _ordinary(listing: Listing, selection: Selection) -> Flags:
    """The files that are taken unless their folder has something to say about them."""
    names, statuses = listing.names, listing.statuses
    ordinary: Flags = (statuses[:, KIND] == stat.S_IFREG) & (statuses[:, LINKS] == 1)
    ordinary &= statuses[:, SIZE] >= max(1, selection.min_size)
    if selection.max_size is not None:
        ordinary &= statuses[:, SIZE] <= selection.max_size
    ordinary &= np.frombuffer(names.data, np.uint8)[names.bounds[:-1]] != ord(".")
    return ordinary


def _prefix(folder: str) -> str:
    return folder + os.sep if folder[-1:].isalnum() else os.path.join(folder, "")  # the first is quicker


def _depth_first(path: str) -> tuple[list[str], str]:
    *folders, name = path.split(os.sep)
    return folders, name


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
