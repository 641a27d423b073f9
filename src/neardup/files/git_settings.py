"""What git's settings say of the files that a work tree ignores."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from neardup.readers.charsets import as_text

EXCLUDES_FILE, IGNORE_CASE = "core.excludesfile", "core.ignorecase"
# Every repository has the last, which shows whether git has read its settings.
ASKED = r"^(core\.(excludesfile|ignorecase|repositoryformatversion)|includeif\..*\.path)$"
MAY_MATTER = re.compile(r"excludesfile|ignorecase|\[\s*include", re.IGNORECASE)
# They tie git to one repository, as in a hook. `git config` would also read only the file in GIT_CONFIG.
OF_ONE_REPOSITORY = (
    "GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_CONFIG",
)  # fmt: skip
ENTRY = re.compile(
    r'[#;].*|\[(?P<section>(?:[^]"\n]|"(?:[^"\\\n]|\\.)*+")*+)\]'
    r'|(?P<key>[a-zA-Z][\w-]*+)[ \t]*+(?:=(?P<value>(?:\\[\s\S]|"(?:[^"\\\n]|\\[\s\S])*+"|[^"\\#;\n])*+))?'
)
ESCAPES = {"n": "\n", "t": "\t", "b": "\b", "\n": ""}
MOST_INCLUDES, SECONDS_TO_ANSWER = 10, 10

Entries = list[tuple[str, str | None]]  # keys and values, of which the last counts


class GitIgnoring(NamedTuple):
    files: tuple[str, str]  # the user's ignore file, then the repository's info/exclude
    any_case: bool


class GitSettings:
    """For one walk. Starting git takes milliseconds, so it is asked once for repositories set up alike."""

    def __init__(self) -> None:
        self._answers: dict[object, Entries] = {}

    def of(self, work_tree: str) -> GitIgnoring:
        own, common = git_folders(work_tree)
        config = os.path.join(common, "config")
        text = small_text(config) + small_text(os.path.join(own, "config.worktree"))
        is_plain = not re.search(r"(?i)\[\s*include|worktreeconfig", text) and os.path.exists(config)
        kind = (tuple(_entries_in(config)) if MAY_MATTER.search(text) else ()) if is_plain else work_tree
        entries = self._answers.get(kind, self._answers.get(work_tree))
        if entries is None:
            entries, is_conditional = _asked(work_tree, config) or (_read_without_git(config), False)
            self._answers[work_tree if is_conditional else kind] = entries
        values = dict(entries)
        chosen = values.get(EXCLUDES_FILE, os.path.join(_user_folder(), "ignore")) or ""
        chosen = os.path.join(work_tree, os.path.expanduser(chosen.removeprefix(":(optional)")))
        case = values.get(IGNORE_CASE, "")
        return GitIgnoring(
            (chosen, os.path.join(common, "info", "exclude")),
            case is None or not re.fullmatch("(?i)false|no|off|0*", case),
        )


def git_folders(work_tree: str) -> tuple[str, str]:
    """Its own, and the one that it shares with the other work trees of its repository."""
    own = os.path.join(work_tree, ".git")
    if not (pointer := small_text(own)).startswith("gitdir:"):  # as in a submodule or a linked work tree
        return own, own
    own = os.path.join(work_tree, pointer.removeprefix("gitdir:").strip())
    return own, os.path.join(own, small_text(os.path.join(own, "commondir")).strip())


def small_text(path: str) -> str:
    with suppress(OSError):
        if os.path.isfile(path):
            return as_text(Path(path).read_bytes())
    return ""


def _asked(work_tree: str, config: str) -> tuple[Entries, bool] | None:
    """Also whether an includeIf could give another repository other settings. `git config` runs nothing."""
    import subprocess

    environment = {name: value for name, value in os.environ.items() if name not in OF_ONE_REPOSITORY}
    environment["GIT_CEILING_DIRECTORIES"] = os.path.dirname(work_tree)
    command = ["git", "-C", work_tree, "config", "-z", "--show-scope", "--show-origin", "--get-regexp", ASKED]
    try:
        done = subprocess.run(
            command, input=b"", capture_output=True, env=environment, timeout=SECONDS_TO_ANSWER, check=False
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    if done.returncode > 1:
        return None
    scopes: dict[str, Entries] = {each: [] for each in ("system", "global", "local", "worktree", "command")}
    is_conditional = False
    for scope, origin, entry in zip(*[iter(os.fsdecode(done.stdout).split("\0"))] * 3, strict=False):
        key, has_value, value = entry.partition("\n")
        scopes.get(scope, scopes["system"]).append((key, value if has_value else None))
        if key.startswith("includeif."):
            included = _beside(os.path.join(work_tree, origin.removeprefix("file:")), value)
            is_conditional |= bool(MAY_MATTER.search(small_text(included)))
    # Git passes over the settings of a repository that another user owns.
    scopes["local"] = scopes["local"] or list(_entries_in(config))
    return [entry for entries in scopes.values() for entry in entries], is_conditional


def _read_without_git(config: str) -> Entries:
    user = os.environ.get("GIT_CONFIG_GLOBAL")
    usual = [os.path.join(_user_folder(), "config"), os.path.expanduser("~/.gitconfig")]
    return [entry for path in (*(usual if user is None else [user]), config) for entry in _entries_in(path)]


def _entries_in(path: str, met: list[str] | None = None) -> Iterator[tuple[str, str | None]]:
    """The two settings, in this file and in those that it includes without a condition."""
    section, met = "", met or [path]
    for found in ENTRY.finditer(small_text(path).replace("\r\n", "\n")):
        section = section if found["section"] is None else found["section"]
        key = f"{section}.{found['key']}".lower()
        value = found["value"] and re.sub(
            r'(?s)"|\\(.)', lambda each: ESCAPES.get(each[1], each[1] or ""), found["value"].strip(" \t")
        )
        if key in (EXCLUDES_FILE, IGNORE_CASE):
            yield key, value
        elif key == "include.path" and value and len(met) <= MOST_INCLUDES:
            included = _beside(path, value)
            met.append(included)
            yield from _entries_in(included, met)


def _beside(path: str, name: str) -> str:
    return os.path.join(os.path.dirname(path), os.path.expanduser(name))


def _user_folder() -> str:
    return os.path.join(os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config"), "git")
