"""PATH arguments to the files under them, each once and in a fixed order."""

import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from neardup.files.filters import JOURNAL, SPECIAL_NAMES, Filter, path_parts
from neardup.files.stamps import stamp_of
from neardup.model.documents import REFERENCE, File, Problem, Tally
from neardup.model.errors import SettingsError, cause_of
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Selection
from neardup.readers.mail.folders import (
    each_message_once,
    is_being_renamed_in,
    lasting_name,
    not_mail,
    renamed,
)
from neardup.readers.untouched import listing
from neardup.readers.urls import is_url


class Root(NamedTuple):
    shown: str
    real: str
    argument: int


class Found(NamedTuple):
    shown: str
    real: str
    status: os.stat_result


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
    return [Root(path, os.path.realpath(path), argument) for path, argument in named]


@dataclass
class _Argument:
    """The walk of one PATH."""

    number: int
    taken: int = 0
    ignored_files: int = 0
    ignored_folders: list[str] = field(default_factory=list)
    # Names that may be one of several for a file wait, so that the plainest one is used.
    hard_links: list[Found] = field(default_factory=list)
    symlinks: list[tuple[str, str, Filter]] = field(default_factory=list)


class Walk:
    """Iterate once. What was left out is counted in the tally."""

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
        self._seen: set[str] = set()
        self._seen_inodes: set[tuple[int, int, int, int]] = set()
        self._new_mail: dict[str, str] = {}  # paths in a Maildir's new folder, by their lasting names
        self.unreadable_folders: set[str] = set()

    def __iter__(self) -> Iterator[File]:
        for root in self._roots:
            argument = _Argument(root.argument)
            yield from self._named(root.shown, root.real, argument)
            yield from self._other_names(argument)
            self._warn_if_mostly_ignored(root, argument)
        argument = _Argument(len(self._inputs.paths))
        for path in sorted(self._inputs.listed, key=lambda path: (os.path.islink(path), len(path), path)):
            yield from self._named(path, os.path.realpath(path), argument)
        yield from self._other_names(argument)

    def _named(self, shown: str, real: str, argument: _Argument) -> Iterator[File]:
        if real in self._seen or self._belongs_elsewhere(real, argument):
            return
        try:
            status = os.stat(shown)
        except OSError as error:
            self._tally.errors.append(Problem(shown, cause_of(error)))
            return
        if stat.S_ISDIR(status.st_mode):
            yield from self._tree(
                shown, real, Filter.at_root(self._selection, shown, real, self._tally), argument
            )
        elif not stat.S_ISREG(status.st_mode):
            self._tally.errors.append(Problem(shown, "not a regular file; save its contents to one"))
        elif self._named_file_is_excluded(shown):
            self._tally.skipped["excluded"] += 1
        elif file := self._offer(Found(shown, real, status), argument):
            yield file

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

    def _tree(self, shown: str, real: str, rules: Filter, argument: _Argument) -> Iterator[File]:
        stack = [(shown, real, rules)]
        while stack:
            shown, real, rules = stack.pop()
            if real not in self._seen:
                self._seen.add(real)
                files, folders = self._folder(shown, real, rules, argument)
                yield from files
                stack += reversed(folders)

    def _folder(
        self, shown: str, real: str, rules: Filter, argument: _Argument
    ) -> tuple[list[File], list[tuple[str, str, Filter]]]:
        try:
            with listing(real) as entries:
                if not is_being_renamed_in(real):
                    return self._entries(entries, shown, real, rules, argument)
                with listing(real) as again:
                    return self._entries(each_message_once(entries, again), shown, real, rules, argument)
        except OSError as error:
            self._tally.errors.append(Problem(shown, cause_of(error)))
            self.unreadable_folders.add(real)
            return [], []

    def _entries(
        self, entries: list[os.DirEntry[str]], shown: str, real: str, rules: Filter, argument: _Argument
    ) -> tuple[list[File], list[tuple[str, str, Filter]]]:
        names = [entry.name for entry in entries]
        if JOURNAL in names and real not in self._owners:
            self._tally.skipped["quarantine"] += 1
            return [], []
        if special := SPECIAL_NAMES.intersection(names):
            rules = rules.with_ignore_files(real, special, self._tally)
        prefix, real_prefix, of_a_store = (
            os.path.join(shown, ""),
            os.path.join(real, ""),
            not_mail(real, names),
        )
        files: list[File] = []
        folders: list[tuple[str, str, Filter]] = []
        for name, entry in zip(names, entries, strict=True):
            path = real_prefix + name
            if path in self._own_files or (path in self._owners and self._belongs_elsewhere(path, argument)):
                continue
            try:
                if is_link := entry.is_symlink():
                    self._tally.links.append(path)
                is_folder = (not is_link or self._selection.follow_symlinks) and entry.is_dir()
                if reason := of_a_store.get(name) or rules.reason_to_skip(name, path, is_folder=is_folder):
                    self._skip(reason, path, is_folder, argument)
                elif is_link and not self._selection.follow_symlinks:
                    self._tally.skipped["symlink"] += 1
                elif is_link:
                    argument.symlinks.append((prefix + name, path, rules.inside(name)))
                elif is_folder:
                    # New mail goes first, or a message that moved to cur in between would be missed.
                    folders.insert(
                        0 if name == "new" else len(folders), (prefix + name, path, rules.inside(name))
                    )
                elif not self._was_listed_as_new(path) and (
                    file := self._offer(Found(prefix + name, path, _status(entry, path)), argument)
                ):
                    files.append(file)
            except FileNotFoundError:
                self._tally.skipped["vanished"] += 1
            except OSError as error:
                self._tally.errors.append(Problem(prefix + name, cause_of(error)))
        if os.path.basename(real) == "new":
            self._new_mail.update((lasting_name(file.real), file.real) for file in files)
        return files, folders

    def _was_listed_as_new(self, path: str) -> bool:
        earlier = self._new_mail and self._new_mail.get(lasting_name(path))
        return bool(earlier and not os.path.lexists(earlier))

    def _skip(self, reason: str, path: str, is_folder: bool, argument: _Argument) -> None:
        if reason == "unfinished" and is_folder:  # a Maildir's tmp, which is empty as a rule
            with suppress(OSError), listing(path) as deliveries:
                self._tally.skipped.update(reason for _ in deliveries)
            return
        if reason == "hidden" and is_folder and os.path.lexists(os.path.join(path, JOURNAL)):
            reason = "quarantine"
        self._tally.skipped[reason] += 1
        if reason == "ignored" and not is_folder:
            argument.ignored_files += 1
        elif reason == "ignored" and os.path.basename(path) != ".git":
            argument.ignored_folders.append(path)

    def _offer(self, found: Found, argument: _Argument) -> File | None:
        if found.real in self._seen or found.real in self._own_files:
            return None
        self._seen.add(found.real)
        argument.taken += 1
        if reason := reason_in_status(found.status, self._selection):
            self._tally.skipped[reason] += 1
        elif found.status.st_nlink > 1:
            argument.hard_links.append(found)
        else:
            return _file(found, argument)
        return None

    def _other_names(self, argument: _Argument) -> Iterator[File]:
        for shown, path, rules in argument.symlinks:  # grows as linked folders are walked
            try:
                status, real = os.stat(path), os.path.realpath(path)
            except OSError as error:
                self._tally.errors.append(Problem(shown, f"broken link: {cause_of(error)}"))
                continue
            if self._belongs_elsewhere(real, argument):
                continue
            if stat.S_ISDIR(status.st_mode):
                yield from self._tree(shown, real, rules, argument)
            elif file := self._offer(Found(shown, real, status), argument):
                yield file
        for found in sorted(argument.hard_links, key=lambda found: (len(found.shown), found.shown)):
            # Some network file systems give different files one inode number.
            identity = (
                found.status.st_dev,
                found.status.st_ino,
                found.status.st_size,
                found.status.st_mtime_ns,
            )
            if identity in self._seen_inodes:
                self._tally.skipped["hard_link"] += 1
            else:
                self._seen_inodes.add(identity)
                yield _file(found, argument)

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


def _status(entry: os.DirEntry[str], path: str) -> os.stat_result:
    try:
        # On Windows a listing has no inode number or link count.
        return os.stat(path) if os.name == "nt" else entry.stat()
    except FileNotFoundError:
        return os.stat(renamed(path) or path)


def _file(found: Found, argument: _Argument) -> File:
    shown, real, status = found
    shown = real if shown == real else shown  # one string for both saves a fifth of a file's memory
    return File(shown, real, argument.number, status.st_size, status.st_mtime_ns, stamp_of(status))
