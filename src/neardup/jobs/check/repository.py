"""What git says of the files that are checked. Names are from the top of the work tree, with slashes."""

import os
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from neardup.files.git_settings import small_text
from neardup.jobs.check.changes import Changes, Suspects, suspects_in
from neardup.jobs.check.findings import Location
from neardup.jobs.check.git import Git, named_work_tree
from neardup.model.errors import SettingsError
from neardup.model.findings import Name
from neardup.model.paths import real_path, real_paths, relative_path
from neardup.model.settings import Sketching

MARKS = {"linguist-generated": "generated", "linguist-vendored": "vendored", "gitlab-generated": "generated"}
ATTRIBUTES = ".gitattributes"
PLAINLY = ("-z", "--raw", "--no-abbrev", "--no-renames", "--ignore-submodules=all")


class _WorkTree(NamedTuple):
    tracked: list[str]
    untracked: list[str]
    unwatched: dict[str, str]  # git takes these to be unchanged, without a look; each with its tag
    raw_diff: str | None  # None before the first commit


@dataclass
class Repository:
    """Or a plain folder, of which git knows nothing."""

    root: str
    is_git: bool
    since: str | None
    sketching: Sketching = field(default_factory=Sketching)  # tells which reader a changed file has
    _folders: dict[str, tuple[str, str, set[str]]] = field(default_factory=dict)

    @classmethod
    def holding(
        cls, paths: Sequence[str], since: str | None, sketching: Sketching | None = None
    ) -> "Repository":
        real = list(map(Path, real_paths(paths or ["."])))
        folders, named = [path if path.is_dir() else path.parent for path in real], named_work_tree()
        above = (folders[0], *folders[0].parents)
        top = next((each for each in above if str(each) == named or (each / ".git").exists()), None)
        cwd = Path(real_path(os.curdir))
        here = [cwd] if all(path.is_relative_to(cwd) for path in real) else []
        on_one_drive = [each for each in folders if each.anchor == folders[0].anchor]
        root = str(top or os.path.commonpath([*here, *on_one_drive]))
        if outside := [
            given for given, path in zip(paths, real, strict=False) if not path.is_relative_to(root)
        ]:
            raise SettingsError(
                f"'{outside[0]}' is outside the repository of '{paths[0]}'; give it as a --reference"
            )
        return cls(root, top is not None, since, sketching or Sketching())

    def name_of(self, real: str) -> str:
        return relative_path(real, self.root).replace(os.sep, "/")

    def names_of(self, real: Sequence[str]) -> list[str]:
        top = os.path.join(self.root, "")
        return [
            each[len(top) :].replace(os.sep, "/") if each.startswith(top) else self.name_of(each)
            for each in real
        ]

    def locate(self, name: Name) -> Location:
        path, real = self._resolved(name.path)
        return Location(path + (name.label or ""), path, real)

    def files(self, *, ignored_too: bool) -> list[str]:
        """Those that are tracked, or would be by `git add`."""
        others = _split(self._git.text("ls-files", "-z", "--others")) if ignored_too else None
        return sorted(dict.fromkeys(self._survey.tracked + (others or self._survey.untracked)))

    def outside_checkout(self) -> list[str]:
        """The tracked files that a sparse checkout leaves out of the work tree."""
        exists: Callable[[str], bool] = cache(lambda name: os.path.lexists(os.path.join(self.root, name)))
        return [
            name
            for name, tag in (self._survey.unwatched if self.is_git else {}).items()
            if tag in "Ss" and not (exists(name.rpartition("/")[0]) and exists(name))
        ]

    def marks(self, names: list[str]) -> dict[str, dict[str, bool]]:
        """What .gitattributes says of each file that it mentions: generated or vendored, or not."""
        folders = self._marking_folders(names) if self.is_git else ()
        given = "\0".join([*(name for name in names if name.startswith(folders)), ""]) if folders else ""
        fields = _split(self._git.text("check-attr", "-z", "--stdin", "--all", given=given)) if given else []
        marked: dict[str, dict[str, bool]] = {}
        for name, attribute, value in zip(*[iter(fields)] * 3, strict=False):
            if attribute in MARKS:
                own = marked.setdefault(name, {})
                own[MARKS[attribute]] = own.get(MARKS[attribute]) or value not in ("unset", "false")
        return marked

    def changes(self) -> dict[str, int]:
        """Since the merge base, or else the last commit. What is not committed counts too.

        Of the unchanged files, it has only those that were renamed.
        """
        if not self.is_git and self.since is not None:
            raise SettingsError(f"--since needs a git repository, and '{self.root}' is not in one")
        return self._changes.kinds if self.is_git else {}

    def new_lines(self, location: Location) -> int:
        """How many of these lines the file did not have before. All, if they are not the file's own."""
        return self._changes.new_lines(location.path, location.lines) if self.is_git else 0

    @cached_property
    def _git(self) -> Git:
        return Git(self.root)

    @cached_property
    def _survey(self) -> _WorkTree:
        git = self._git
        with ThreadPoolExecutor() as pool:
            untracked = pool.submit(git.text, "ls-files", "-z", "--others", "--exclude-standard")
            tracked = pool.submit(git.text, "ls-files", "-z", "-v")
            base = git.commit("HEAD") if self.since is None else git.merge_base(self.since)
            raw_diff = git.text("diff-index", *PLAINLY, base, "--") if base else None
        tagged = "\0" + tracked.result()
        unwatched = {name: tag for tag, name in re.findall("\0([Ssh]) ([^\0]*)", tagged)}
        return _WorkTree(
            re.sub("\0. ", "\0", tagged).split("\0")[1:-1], _split(untracked.result()), unwatched, raw_diff
        )

    @cached_property
    def _changes(self) -> Changes:
        tracked, untracked, unwatched, raw_diff = self._survey
        suspects: Suspects = dict.fromkeys(tracked, (None, "")) if raw_diff is None else suspects_in(raw_diff)
        if present := unwatched.keys() - self.outside_checkout():
            for entry in _split(self._git.text("ls-files", "-z", "--stage")):
                facts, name = entry.split("\t", 1)
                if name in present and facts.startswith("100"):
                    now = "" if os.path.lexists(os.path.join(self.root, name)) else None
                    suspects[name] = suspects[name][0] if name in suspects else facts.split()[1], now
        for name in untracked:  # after `git rm --cached`, git lists a file as gone and as untracked
            suspects[name] = suspects.get(name, (None, None))[0], ""
        return Changes(self._git, suspects, self.sketching, is_strict=self.since is not None)

    def _marking_folders(self, names: list[str]) -> tuple[str, ...]:
        """Those in which an attribute file may set a mark. Git reads a missing one from the index."""
        everything = (ATTRIBUTES, *self._survey.tracked, *self._survey.untracked, *names)
        found = {name for name in everything if name.endswith(ATTRIBUTES)}
        paths = {os.path.join(self.root, name): name.removesuffix(ATTRIBUTES) for name in found}
        missing = (found - {ATTRIBUTES}) | (found & self._survey.unwatched.keys())
        paths[os.path.join(self._git.common_folder, "info", "attributes")] = ""
        return (
            *(folder for path, folder in paths.items() if re.search("|".join(MARKS), small_text(path))),
            *(name.removesuffix(ATTRIBUTES) for name in missing if not Path(self.root, name).exists()),
        )

    def _resolved(self, path: str) -> tuple[str, str]:
        """Its name and its real path. One listing of its folder shows which of the files are links."""
        cut = path.replace(os.sep, "/").rfind("/") + 1  # several times quicker than os.path.split
        folder, name = path[:cut], path[cut:]
        if folder not in self._folders:
            real = real_path(folder)
            inside = "" if real == self.root else self.name_of(real) + "/"
            self._folders[folder] = inside, os.path.join(real, ""), _links_in(real)
        inside, real, links = self._folders[folder]
        if name in links:
            return self.name_of(real := real_path(path)), real
        return inside + name, real + name


def _links_in(folder: str) -> set[str]:
    try:
        with os.scandir(folder) as entries:
            return {entry.name for entry in filter(os.DirEntry.is_symlink, entries)}
    except OSError:
        return set()


def _split(names: str) -> list[str]:
    return names.split("\0")[:-1]
