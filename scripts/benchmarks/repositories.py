"""Time what git costs: its part of `check --since HEAD` in a repository, and a scan of many small ones."""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from measure import DEDUPE, in_turns, measure

from neardup.jobs.check.repository import Repository
from neardup.model.findings import Name

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("repository")
parser.add_argument("--repositories", type=int, default=300)
parser.add_argument("--repeats", type=int, default=3)
args = parser.parse_args()


def timed(title, work, *given, **named):
    cpu, start = sum(os.times()[:4]), time.perf_counter()
    result = work(*given, **named)
    print(f"{title} {time.perf_counter() - start:.2f} s ({sum(os.times()[:4]) - cpu:.2f} s of CPU)", end="; ")
    return result


for _ in range(args.repeats):
    repository = Repository.holding([args.repository], "HEAD")
    changes = timed("changes", repository.changes)
    names = timed("files", repository.files, ignored_too=False)
    timed("marks", repository.marks, names)
    paths = [Name(name, os.path.join(repository.root, name)) for name in names]
    timed("locating all", list, map(repository.locate, paths))
    print(f"{len(names):,} files, {len(changes):,} changed")

with tempfile.TemporaryDirectory() as folder:
    subprocess.run(["git", "init", "-q", "--template=", f"{folder}/0"], check=True)
    Path(folder, "0/.gitignore").write_text("*.o\nbuild/\n")
    for number in range(1, args.repositories):
        shutil.copytree(f"{folder}/0", f"{folder}/{number}")
    for number in range(10 * args.repositories):
        Path(folder, str(number // 10), f"{number}.txt").write_text(os.urandom(2000).hex(" ", 4))
    scan = [*DEDUPE, "scan", folder, "-q", "--no-index"]
    in_turns(
        {"scan": lambda: measure(scan), "--no-ignore": lambda: measure([*scan, "--no-ignore"])}, args.repeats
    )
