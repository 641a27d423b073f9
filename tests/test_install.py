"""The ways to install give a working command outside the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from support.command import PROJECT, groups, posix_only
from support.texts import edited, text, write

pytestmark = [pytest.mark.slow, posix_only]


def run(*command, env=None):
    return subprocess.run(
        command, check=True, stdout=subprocess.PIPE, text=True, env=os.environ | (env or {})
    ).stdout


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    shutil.copytree(
        PROJECT / "src", copy / "src", ignore=shutil.ignore_patterns("*.so", "*.egg-info", "__pycache__")
    )
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(PROJECT / name, copy)
    return copy


def version_after_installing(requirement, env=None):
    run(sys.executable, "-m", "venv", "--without-pip", "venv")
    run(
        sys.executable, "-m", "pip", "--python", "venv", "install", "-q", "--no-compile", requirement, env=env
    )
    write({"a": text(1), "b": edited(1)}, "d")
    assert groups(json.loads(run("venv/bin/dedupe", "scan", "d", "--format", "json"))) == [["d/a", "d/b"]]
    return run("venv/bin/dedupe", "--version")


def test_a_wheel_has_the_kernel(source):
    run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", "dist", source)
    (wheel,) = os.listdir("dist")
    assert "cp311-abi3" in wheel
    assert "kernel: C" in version_after_installing(f"dist/{wheel}")


def test_from_git_with_no_compiler(source):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    for command in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "test"]):
        run("git", "-C", source, *command)
    assert "kernel: NumPy" in version_after_installing(f"git+file://{source}", env={"CC": "no-such-compiler"})
