"""What git says of the files that are checked. Names are from the top of the work tree, with slashes."""

import os
import re
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from neardup.jobs.check.findings import Location
from neardup.model.errors import SettingsError
from neardup.model.findings import Name

UNCHANGED, EDITED, ADDED = range(3)
HUNK = re.compile(rb"\n@@ -\S+ \+(\d+)(?:,(\d+))? @@")
MARKS = {"linguist-generated": "generated", "linguist-vendored": "vendored", "gitlab-generated": "generated"}


@dataclass
class Repository:
    """Or a plain folder, of which git knows nothing."""

    root: str
    is_git: bool
    since: str | None
    _base: str | None = None
    _old_names: dict[str, str] = field(default_factory=dict)
    _hunks: dict[str, list[tuple[int, int]]] = field(default_factory=dict)
    _files: dict[str, tuple[str, str]] = field(default_factory=dict)

    @classmethod
    def holding(cls, paths: Sequence[str], since: str | None) -> "Repository":
        real = [Path(os.path.realpath(path)) for path in paths or ["."]]
        folders = [path if path.is_dir() else path.parent for path in real]
        top = next((each for each in (folders[0], *folders[0].parents) if (each / ".git").exists()), None)
        here = [Path.cwd()] if all(path.is_relative_to(Path.cwd()) for path in real) else []
        root = str(top or os.path.commonpath([*here, *folders]))
        if outside := [
            given for given, path in zip(paths, real, strict=False) if not path.is_relative_to(root)
        ]:
            raise SettingsError(
                f"'{outside[0]}' is outside the repository of '{paths[0]}'; give it as a --reference"
            )
        return cls(root, top is not None, since)

    def name_of(self, real: str) -> str:
        return os.path.relpath(real, self.root).replace(os.sep, "/")

    def names_of(self, real: Sequence[str]) -> list[str]:
        top = os.path.join(self.root, "")
        return [
            each[len(top) :].replace(os.sep, "/") if each.startswith(top) else self.name_of(each)
            for each in real
        ]

    def locate(self, name: Name) -> Location:
        if name.path not in self._files:
            real = os.path.realpath(name.path)
            self._files[name.path] = self.name_of(real), real
        path, real = self._files[name.path]
        return Location(path + (name.label or ""), path, real)

    def files(self, *, ignored_too: bool) -> list[str]:
        """Those that are tracked, or would be by `git add`."""
        rules = [] if ignored_too else ["--exclude-standard"]
        return sorted(set(self._names("ls-files", "-z", "--cached", "--others", *rules)))

    def marks(self, names: list[str]) -> dict[str, dict[str, bool]]:
        """What .gitattributes says of each file that it mentions: generated or vendored, or not."""
        marked: dict[str, dict[str, bool]] = {}
        fields = self._names("check-attr", "-z", "--stdin", *MARKS, given=names) if self.is_git else []
        for name, attribute, value in zip(*[iter(fields)] * 3, strict=False):
            if value != "unspecified":
                marked.setdefault(name, {})[MARKS[attribute]] = value not in ("unset", "false")
        return marked

    def changes(self) -> dict[str, int]:
        """Since the merge base, or else the last commit. What is not committed counts too."""
        since = self.since
        if not self.is_git:
            if since is not None:
                raise SettingsError(f"--since needs a git repository, and '{self.root}' is not in one")
            return {}
        changes = dict.fromkeys(self._names("ls-files", "-z", "--others", "--exclude-standard"), ADDED)
        base = self._base = self._commit("HEAD") if since is None else self._merge_base(since)
        options = ("-z", "--name-status", "--find-renames", "--no-ext-diff", "--ignore-submodules=all")
        fields = iter(self._names("diff", *options, base, "--") if base else ())
        for status in fields:
            names = [next(fields) for _ in range(1 + (status[0] in "RC"))]
            changes[names[-1]] = ADDED if status[0] in "AC" else UNCHANGED if status == "R100" else EDITED
            self._old_names[names[-1]] = names[0]
        return changes

    def new_lines(self, location: Location) -> int:
        """How many of these lines, of a file that `changes` calls edited, it did not have before."""
        if (name := location.path) not in self._hunks:
            options = (
                "--unified=0",
                "--find-renames",
                "--no-ext-diff",
                "--no-textconv",
                "--no-color",
                "--text",
            )
            names = (f":(literal){each}" for each in (name, self._old_names[name]))
            patch = self._git("diff", *options, self._base or "HEAD", "--", *names)
            self._hunks[name] = [(int(start), int(count or 1)) for start, count in HUNK.findall(patch)]
        first, last = location.lines or (1, sys.maxsize)
        return sum(len(range(max(first, at), min(last + 1, at + count))) for at, count in self._hunks[name])

    def _merge_base(self, since: str) -> str:
        commit = self._commit(since)
        with suppress(SettingsError):
            if commit:
                return self._git("merge-base", commit, "HEAD").decode().strip()
        problem = f"git finds no merge base with '{since}'" if commit else f"git does not know '{since}'"
        branch = since.removeprefix("origin/")
        if not commit and since == branch and self._commit(f"origin/{since}"):
            raise SettingsError(f"{problem}; try --since origin/{since}")
        is_relative = since.startswith("HEAD") or "~" in since or "^" in since
        what = "" if is_relative else f" origin {branch}:refs/remotes/origin/{branch}"
        then = "" if is_relative or commit or since != branch else f" and give --since origin/{since}"
        if self._git("rev-parse", "--is-shallow-repository").strip() == b"true":
            raise SettingsError(
                f"{problem}, and this clone is shallow; run `git fetch --unshallow{what}`{then}, or check "
                "out with `fetch-depth: 0` on GitHub or `GIT_DEPTH: 0` on GitLab"
            )
        raise SettingsError(problem + (f"; check the name, or run `git fetch{what}`" if not commit else ""))

    def _commit(self, name: str) -> str | None:
        with suppress(SettingsError):
            return (
                self._git("rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}").decode().strip()
            )
        return None

    def _names(self, *args: str, given: Sequence[str] = ()) -> list[str]:
        data = b"".join(os.fsencode(name) + b"\0" for name in given)
        return os.fsdecode(self._git(*args, data=data)).split("\0")[:-1]

    def _git(self, *args: str, data: bytes = b"") -> bytes:
        # A repository's own settings could name a program as its monitor.
        command = ["git", "-c", "core.fsmonitor=false", "--no-optional-locks", *args]
        try:
            done = subprocess.run(command, cwd=self.root, input=data, capture_output=True, check=False)
        except FileNotFoundError as error:
            raise SettingsError(f"'{self.root}' is a git repository, so checking it needs git") from error
        if done.returncode:
            raise SettingsError(
                f"git {args[0]} failed: {' '.join(done.stderr.decode(errors='replace').split())}"
            )
        return done.stdout
