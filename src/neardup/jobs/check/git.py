"""Running git, only to read, and with no commands whose output the user's settings shape."""

import os
import re
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import suppress
from glob import glob
from tempfile import TemporaryDirectory, TemporaryFile

from neardup.files.git_settings import OF_ONE_REPOSITORY, git_folders
from neardup.model.errors import SettingsError
from neardup.model.paths import real_path

MOST_BYTES = 64 << 20  # of a file whose versions are compared
# A repository's own settings could name a program as its monitor.
OVERRIDES = ("core.fsmonitor=false", "gc.auto=0", "maintenance.auto=false", "fetch.writeCommitGraph=false")


class Git:
    def __init__(self, root: str) -> None:
        self.root, self._environment = root, _environment_for(root)
        self.own_folder, self.common_folder = git_folders(root)
        if named := self._environment.get("GIT_DIR"):
            self.own_folder = named
            self.common_folder = self.common_folder if os.path.exists(self.common_folder) else named
        objects = self._environment.get("GIT_OBJECT_DIRECTORY") or os.path.join(self.common_folder, "objects")
        self._fetched: TemporaryDirectory[str] | None = None
        if glob("pack/*.promisor", root_dir=objects):  # a partial clone fetches what it lacks, and keeps it
            self._fetched = TemporaryDirectory(prefix="neardup-", ignore_cleanup_errors=True)
            others = [_quoted(objects), self._environment.get("GIT_ALTERNATE_OBJECT_DIRECTORIES")]
            self._environment["GIT_ALTERNATE_OBJECT_DIRECTORIES"] = os.pathsep.join(filter(None, others))
            self._environment["GIT_OBJECT_DIRECTORY"] = self._fetched.name

    def text(self, *args: str, given: str = "") -> str:
        return os.fsdecode(self._run(*args, given=given))

    def commit(self, name: str) -> str | None:
        with suppress(SettingsError):
            return self.text("rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}").strip()
        return None

    def merge_base(self, since: str) -> str:
        commit = self.commit(since)
        # What a merge in progress brings is in the work tree already.
        is_merging = os.path.exists(os.path.join(self.own_folder, "MERGE_HEAD"))
        with suppress(SettingsError):
            if commit:
                return self.text("merge-base", commit, "HEAD", *["MERGE_HEAD"] * is_merging).strip()
        is_shallow = self.text("rev-parse", "--is-shallow-repository").strip() == "true"
        problem = f"git finds no merge base with '{since}'" if commit else f"git does not know '{since}'"
        branch = since.removeprefix("origin/")
        if not commit and since == branch and self.commit(f"origin/{since}"):
            raise SettingsError(f"{problem}; try --since origin/{since}")
        is_relative = since.startswith("HEAD") or "~" in since or "^" in since
        what = "" if is_relative else f" origin {branch}:refs/remotes/origin/{branch}"
        then = "" if is_relative or commit or since != branch else f" and give --since origin/{since}"
        if is_shallow:
            raise SettingsError(
                f"{problem}, and this clone is shallow; run `git fetch --unshallow{what}`{then}, or check "
                "out with `fetch-depth: 0` on GitHub or `GIT_DEPTH: 0` on GitLab"
            )
        raise SettingsError(problem + (f"; check the name, or run `git fetch{what}`" if not commit else ""))

    def ids_of(self, names: Sequence[str]) -> dict[str, str]:
        """Those that `git add` would give the files. A file that cannot be read has none."""
        names = [name for name in names if _is_readable(os.path.join(self.root, name))]
        given = "".join(_quoted(name) + "\n" for name in names)
        for options in ((), ("--no-filters",)) if names else ():  # a filter's program may be missing
            with suppress(SettingsError):
                ids = self.text("hash-object", *options, "--stdin-paths", given=given)
                return dict(zip(names, ids.split(), strict=True))
        return {}

    def at_hand(self, blobs: Sequence[str]) -> set[str]:
        """Those that can be read. A partial clone fetches them first, all at once."""
        if self._fetched is None or not blobs:
            return set(blobs)
        given = "".join(f"{blob}\n" for blob in blobs)
        listing = ("rev-list", "--objects", "--ignore-missing", "--missing=allow-any", "--stdin")
        if missing := set(blobs).difference(self.text(*listing, given=given).split()):
            with suppress(SettingsError):
                self._run("pack-objects", "--stdout", "--window=0", given="\n".join([*missing, ""]))
        return set(self.text(*listing, given=given).split())

    def contents(self, blobs: Sequence[str]) -> Iterator[bytes | None]:
        """None for one that is too large."""
        if not blobs:
            return
        with TemporaryFile() as given:
            given.write("".join(f"{blob}\n" for blob in blobs).encode())
            given.seek(0)
            with self._start("cat-file", "--batch", stdin=given.fileno(), stderr=subprocess.DEVNULL) as git:
                assert git.stdout
                for blob in blobs:
                    if not (header := re.fullmatch(rb"\w+ blob (\d+)\n", git.stdout.readline())):
                        raise SettingsError(f"git cannot read the object {blob}; run `git fsck`")
                    size = int(header[1])
                    data = git.stdout.read(size) if size <= MOST_BYTES else None
                    for start in range(0, size, MOST_BYTES) if data is None else ():
                        git.stdout.read(min(MOST_BYTES, size - start))
                    git.stdout.readline()
                    yield data

    def _run(self, *args: str, given: str) -> bytes:
        with self._start(*args, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as git:
            output, errors = git.communicate(os.fsencode(given))
        if git.returncode:
            raise SettingsError(f"git {args[0]} failed: {' '.join(errors.decode(errors='replace').split())}")
        return output

    def _start(self, *args: str, stdin: int, stderr: int) -> "subprocess.Popen[bytes]":
        overrides = [*OVERRIDES, *[f"core.attributesFile={os.devnull}"] * (args[0] == "check-attr")]
        environment = self._environment | ({"GIT_ATTR_NOSYSTEM": "1"} if args[0] == "check-attr" else {})
        command = ["git", *(word for each in overrides for word in ("-c", each)), "--no-optional-locks"]
        try:
            return subprocess.Popen(
                [*command, *args],
                cwd=self.root,
                env=environment,
                stdin=stdin,
                stdout=subprocess.PIPE,
                stderr=stderr,
            )
        except FileNotFoundError as error:
            raise SettingsError(f"'{self.root}' is a git repository, so checking it needs git") from error


def named_work_tree() -> str | None:
    """One whose repository lies elsewhere, as only the environment says."""
    named = os.environ.get("GIT_DIR") and os.environ.get("GIT_WORK_TREE")
    return real_path(named) if named else None


def _environment_for(root: str) -> dict[str, str]:
    """A hook's variables are about its own repository, which need not be the one that is checked."""
    environment, own = dict(os.environ), real_path(git_folders(root)[0])
    if named_work_tree() == root:
        return environment | {"GIT_DIR": real_path(environment["GIT_DIR"]), "GIT_WORK_TREE": root}
    named = environment.pop("GIT_DIR", None)
    environment.pop("GIT_WORK_TREE", None)
    if not named and (index := environment.get("GIT_INDEX_FILE")):
        named = os.path.dirname(index)
    folder = real_path(os.path.join(root, named or own))
    if folder != own and os.path.exists(os.path.join(folder, "HEAD")):
        return {name: value for name, value in environment.items() if name not in OF_ONE_REPOSITORY}
    return environment


def _is_readable(path: str) -> bool:
    return os.path.isfile(path) and not os.path.islink(path) and os.access(path, os.R_OK)


def _quoted(path: str) -> str:
    return '"' + re.sub(r'["\\\n\r]', lambda found: f"\\{ord(found[0]):03o}", path) + '"'
