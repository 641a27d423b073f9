"""Real git repositories."""

import shutil
import subprocess

import pytest

from support.texts import write


def git(*args, cwd=None):
    if not shutil.which("git"):
        pytest.skip("needs git")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "init.defaultBranch=main"]
    return subprocess.run(
        ["git", *identity, *args], cwd=cwd, check=True, capture_output=True, text=True
    ).stdout


def commit(files):
    write(files)
    git("init")
    git("add", "--all")
    git("commit", "--allow-empty", "-m", "change")
