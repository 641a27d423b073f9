"""The walk reads git's ignore settings as git does."""

import os
import shutil
import subprocess

import pytest

from neardup.files.choice import resolve_roots
from neardup.files.walk import Walk
from neardup.model.documents import Tally
from neardup.model.settings import Inputs, Selection

from support.command import groups, posix_only, scan
from support.library import Work
from support.repository import git
from support.texts import write

pytestmark = [posix_only, pytest.mark.skipif(not shutil.which("git"), reason="needs git")]

NAMES = ("a", "b", "c", "d", "x.LOG", "Build/e", "deep/Sub/f", "É")
RULES = "*.log\nbuild/\n/DEEP/sub/[e-g]\né\n"
IGNORE_FILES = {"a": "a", "b #;": "b", "c": "c", ".config/git/ignore": "d"}
PLAIN = [
    "",
    "[core]\nexcludesFile = ~/a # comment\n",
    '[CORE] EXCLUDESFILE="~/b #;" ; comment\r\n',
    "[core]\nexcludesFile = ~/\\\na\n",
    '[other]\nexcludesFile = ~/a\n[core "sub"]\nexcludesFile = ~/a\n#[core]\nignoreCase\n',
    "[core]\nexcludesFile =\n",
    "[core]\nexcludesFile = ../../home/c\n",
    "[core]\nignoreCase\n",
    "[core]\nignoreCase = Yes\n",
    "[core]\nignoreCase = 1\nignoreCase = off\n",
    "[include]\npath = ~/included\n",
]


def repositories(settings):
    write(IGNORE_FILES | {"included": "[core]\nexcludesFile = ~/c\nignoreCase = true\n"}, "../home")
    git("init", "--template=", "0")
    write(dict.fromkeys(NAMES, "the same words") | {".gitignore": RULES}, "0")
    for number in range(1, len(settings)):
        shutil.copytree("0", str(number))
    for number, text in enumerate(settings):
        with open(f"{number}/.git/config", "a", newline="") as config:
            config.write(text)


def walked(*paths):
    inputs = Inputs(paths or (".",))
    walk = Walk(resolve_roots(inputs), inputs, Selection(), False, Tally(), Work())
    return sorted(file.shown.removeprefix("./") for file in walk)


def seen_by_git():
    listing = ("ls-files", "-z", "--others", "--exclude-standard")
    names = (f"{top}/{name}" for top in os.listdir() for name in git(*listing, cwd=top).split("\0")[:-1])
    return sorted(name for name in names if "/." not in name)


def test_a_repositorys_settings_are_read_with_git_and_without(monkeypatch):
    repositories(PLAIN)
    expected = seen_by_git()
    assert sorted(name.removeprefix("./") for name in groups(scan("."))[0]) == expected
    monkeypatch.setenv("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1")
    assert walked() == expected
    monkeypatch.setenv("PATH", "")
    assert walked() == expected


def test_settings_from_everywhere_count_in_their_order(monkeypatch):
    repositories(["", "", PLAIN[2], "[extensions]\nworktreeConfig = true\n"])
    git("config", "--worktree", "core.ignoreCase", "true", cwd="3")
    write({"../system": PLAIN[1]})
    monkeypatch.setenv("GIT_CONFIG_SYSTEM", os.path.abspath("../system"))
    results = [(walked(), seen_by_git())]
    write({"../home/.gitconfig": '[includeIf "gitdir:**/1/.git"]\npath = included\n'})
    results.append((walked(), seen_by_git()))
    for name, value in {"COUNT": "1", "KEY_0": "core.excludesFile", "VALUE_0": "~/c"}.items():
        monkeypatch.setenv(f"GIT_CONFIG_{name}", value)
    expected = seen_by_git()
    monkeypatch.setenv("GIT_DIR", os.path.abspath("1/.git"))
    results.append((walked(), expected))
    assert all(ours == theirs for ours, theirs in results), results
    assert len({tuple(ours) for ours, _ in results}) == 3


def test_git_is_asked_once_for_repositories_that_are_set_up_alike(monkeypatch):
    repositories([f'[remote "origin"]\nurl = {n}\n[core]\nignorecase = true\n' for n in range(10)])
    write({"../home/.gitconfig": '[includeIf "gitdir:~/"]\npath = me\n', "../home/me": "[user]\nname = a\n"})
    expected, commands, run = seen_by_git(), [], subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda words, **rest: commands.append(words) or run(words, **rest))
    assert (walked(*os.listdir()), len(commands)) == (expected, 1)


def test_a_linked_gitignore_and_a_stray_git_folder_count_for_nothing():
    repositories([""])
    write({"0/stray/x.log": "words", "0/stray/.git/nothing": "", "0/linked/a": "words"})
    os.symlink(os.path.abspath("../home/a"), "0/linked/.gitignore")
    assert walked() == seen_by_git()
