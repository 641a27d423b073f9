"""PATH arguments to the files under them, each once and in a fixed order."""

import os
import stat
from collections.abc import Iterator

import numpy as np

from neardup.files.choice import Argument, Choice, Folder, Named, PathsInBulk, Root, files_of
from neardup.files.filters import Filter, path_parts
from neardup.files.git_settings import GitSettings
from neardup.files.listing import row_of
from neardup.files.trees import Trees, depth_first
from neardup.model.columns import Strings
from neardup.model.documents import File, Problem, Tally
from neardup.model.errors import cause_of
from neardup.model.files import Files
from neardup.model.observer import Observer
from neardup.model.paths import real_path, real_paths
from neardup.model.settings import Inputs, Selection

FILES_A_BATCH = 1024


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
        self._roots, self._inputs, self._selection = roots, inputs, selection
        self._tally, self._observer = tally, observer
        self._choice = Choice(roots, selection, across, tally)
        self._trees, self._git_settings = Trees(self._choice), GitSettings()
        self._seen_inodes: set[tuple[int, int, int, int]] = set()
        self._by_name: list[tuple[Named, int]] = []  # not from a folder's listing; each with its argument
        self.unreadable_folders = self._trees.unreadable

    def __iter__(self) -> Iterator[File]:
        """By argument, and depth first."""
        files = (file for batch in self.batches() for _, file in batch.items())
        return iter(sorted(files, key=lambda file: (file.argument, depth_first(file.shown))))

    def batches(self, threads: int = 1) -> Iterator[Files]:
        self._trees.threads, waiting, count = threads, [], 0
        for files in self._as_found():
            waiting.append(files)
            if (count := count + len(files)) >= FILES_A_BATCH:
                yield Files.joined(waiting)
                waiting, count = [], 0
        if count:
            yield Files.joined(waiting)

    def _as_found(self) -> Iterator[Files]:
        for root in self._roots:
            argument = Argument(root.argument)
            yield from self._named(root.shown, root.real, argument)
            yield from self._other_names(argument)
            self._warn_if_mostly_ignored(root, argument)
        argument = Argument(len(self._inputs.paths))
        listed = sorted(self._inputs.listed, key=lambda path: (os.path.islink(path), len(path), path))
        for path, real in zip(listed, real_paths(listed), strict=True):
            yield from self._named(path, real, argument)
        yield from self._other_names(argument)
        self._choice.listed = PathsInBulk()  # the walk may be kept, but nothing asks any more
        if self._by_name:
            names, arguments = zip(*self._by_name, strict=True)
            shown, reals, statuses = zip(*names, strict=True)
            rows = np.array(list(map(row_of, statuses)), np.int64)
            yield files_of(Strings.of_names(shown), Strings.of_names(reals), rows, np.array(arguments))

    def _named(self, shown: str, real: str, argument: Argument) -> Iterator[Files]:
        if (
            real in self._choice.walked
            or self._choice.was_met(real)
            or self._choice.belongs_elsewhere(real, argument)
        ):
            return
        try:
            status = os.stat(shown)
        except OSError as error:
            self._tally.errors.append(Problem(shown, cause_of(error)))
            return
        if stat.S_ISDIR(status.st_mode):
            rules = Filter.at_root(self._selection, shown, real, self._tally, self._git_settings)
            yield from self._trees.walk(Folder(shown, real, rules), argument)
        elif not stat.S_ISREG(status.st_mode):
            self._tally.errors.append(Problem(shown, "not a regular file; save its contents to one"))
        elif self._named_file_is_excluded(shown):
            self._tally.skipped["excluded"] += 1
        elif self._choice.takes(name := Named(shown, real, status), argument):
            self._by_name.append((name, argument.number))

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

    def _other_names(self, argument: Argument) -> Iterator[Files]:
        for shown, path, rules in argument.symlinks:  # grows as linked folders are walked
            try:
                status, real = os.stat(path), real_path(path)
            except OSError as error:
                self._tally.errors.append(Problem(shown, f"broken link: {cause_of(error)}"))
                continue
            if self._choice.belongs_elsewhere(real, argument):
                continue
            if stat.S_ISDIR(status.st_mode):
                yield from self._trees.walk(Folder(shown, real, rules), argument)
            elif not self._choice.was_met(real) and self._choice.takes(
                name := Named(shown, real, status), argument
            ):
                self._by_name.append((name, argument.number))
        for name in sorted(argument.hard_links, key=lambda name: (len(name.shown), name.shown)):
            # Some network file systems give different files one inode number.
            identity = name.status.st_dev, name.status.st_ino, name.status.st_size, name.status.st_mtime_ns
            if identity in self._seen_inodes:
                self._tally.skipped["hard_link"] += 1
            else:
                self._seen_inodes.add(identity)
                self._by_name.append((name, argument.number))

    def _warn_if_mostly_ignored(self, root: Root, argument: Argument) -> None:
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
