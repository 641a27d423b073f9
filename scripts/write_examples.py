"""Run the `console` examples of the given pages, or of all, and write their output there.

The commands of a page run in order, in `sh`, in a new folder with copies of sample_corpus/ and of what
examples/ holds. A test keeps the pages current.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"(?ms)(?<=^```console\n).*?(?=^```)")
COMMAND = re.compile(r"(?m)^\$ ((?:.*\\\n)*.*)")
DURATION = re.compile(r"\b\d+(?:\.\d+)? s\b")
MODIFIED = 1775034000  # a clone gives files any time, and a plan says which is newer


def with_real_output(page: str) -> str:
    with tempfile.TemporaryDirectory() as home:
        folder = Path(home, "work").resolve()
        shutil.copytree(PROJECT / "examples", folder)
        shutil.copytree(PROJECT / "sample_corpus", folder / "sample_corpus")
        for path in folder.rglob("*"):
            os.utime(path, (MODIFIED, MODIFIED))
        env = {
            "PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"],
            "HOME": home,
            "PYTHONUTF8": "1",
            "TZ": "UTC",
        }
        env |= {f"GIT_{who}_NAME": "example" for who in ("AUTHOR", "COMMITTER")}
        env |= {"EMAIL": "example@example.com"}

        def run(command: str) -> str:
            streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
            done = subprocess.run(command, shell=True, cwd=folder, env=env, encoding="utf-8", **streams)
            return f"$ {command}\n{done.stdout}"

        return BLOCK.sub(lambda block: "".join(map(run, COMMAND.findall(block[0]))), page)


def without_durations(page: str) -> str:
    return BLOCK.sub(lambda block: DURATION.sub("", block[0]), page)


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or PAGES):
        old = path.read_text("utf-8")
        if without_durations(new := with_real_output(old)) != without_durations(old):
            path.write_text(new, "utf-8", newline="\n")
            print(f"rewrote {path}")
