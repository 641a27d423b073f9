"""Running `clean`, and seeing what it left."""

import json
import os
import stat
from pathlib import Path

from support.command import dedupe

QUARANTINE = "d/.dedupe-quarantine"
# Kills the command as it is about to make its Nth change to a file system.
KILLED = """
import os, sys
def count(event, args):
    global left
    if event.rpartition(".")[2] in "rename link symlink remove mkdir rmdir chmod utime chown ioctl".split():
        left -= 1
        if left < 0:
            os.kill(os.getpid(), 9)
sys.addaudithook(count)
"""


def tree(folder="d"):
    """Without a quarantine."""
    files = (path for path in Path(folder).rglob("*") if path.is_file() and ".dedupe-q" not in str(path))
    return {
        path.relative_to(folder).as_posix(): (path.read_bytes(), path.stat().st_mode, path.stat().st_mtime_ns)
        for path in files
    }


def everything(folder="d"):
    """Also its folders, where its links lead, and how many names each file has."""
    others = {
        path.relative_to(folder).as_posix(): os.readlink(path) if path.is_symlink() else _facts(path.stat())
        for path in Path(folder).rglob("*")
        if ".dedupe-q" not in str(path)
    }
    return tree(folder), others


def _facts(status):
    return status.st_mode, stat.S_ISREG(status.st_mode) and status.st_nlink


def plan(*args, **kwargs):
    return json.loads(dedupe("clean", *args, "--format", "json", **kwargs).out)


def going(report):
    return sorted(each["id"].removeprefix("d/") for each in report["dropped"])


def staying(report):
    return {each["id"].removeprefix("d/"): each["why"] for each in report["left"]}
