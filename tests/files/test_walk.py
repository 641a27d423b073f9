"""Which files a scan takes."""

import os
import random
import shutil
import subprocess
from pathlib import Path

import pytest

from neardup.files import listing
from neardup.files.choice import resolve_roots
from neardup.files.walk import Walk
from neardup.model.documents import Tally
from neardup.model.settings import Inputs, Selection

from support.command import any_names, dedupe, groups, linux_only, obey_permissions, posix_only, scan
from support.library import Work
from support.texts import write

needs_git = pytest.mark.skipif(not shutil.which("git"), reason="needs git")


def same(*names):
    write(dict.fromkeys(names, "the same words"))


def taken(*args, **kwargs):
    """The files that a scan took, all of which `same` wrote."""
    return sorted(name.removeprefix("./") for group in groups(scan(*args, **kwargs)) for name in group)


def git(*args):
    return subprocess.run(["git", *args], check=True, capture_output=True).stdout.decode()


def seen_by_git():
    return sorted(git("ls-files", "-z", "--others", "--exclude-standard").split("\0")[:-1])


@needs_git
def test_a_negated_rule_brings_a_file_back():
    git("init")
    same("a", "vendor/keep", "vendor/drop", "vendor/sub/keep")
    write({".gitignore": "vendor/*\n!vendor/keep\n.gitignore\n"})
    assert taken(".") == seen_by_git() == ["a", "vendor/keep"]


@needs_git
@posix_only
@pytest.mark.parametrize("seed", range(4))
def test_random_ignore_files_hide_what_git_hides(seed):
    chooser = random.Random(seed)
    folders = ["", "a/", "b/", "a/b/", "a/a/", "a/b/ab/", "b/c.o/"]
    same(
        *(
            folder + name
            for folder in folders
            for name in ("x", "x.o", "ba", "[x]", "x y", "x ", "#x", "!x", "1", "]")
        )
    )
    segments = [
        "a", "b", "x", "*", "*", "**", "**", "*.o", "?", "*b*", "[a-c]", "[!a]*", "[^x]", "[[:digit:]]",
        "[]x]", r"\[x]", r"x\ ", "x y", r"\#x", r"\!x", "[", "[z-a]", "x*\\", "*a*a*",
    ]  # fmt: skip
    ignore_files = (".gitignore", "a/.gitignore", ".git/info/exclude", "../home/.config/git/ignore")
    git("init")
    for _ in range(60):
        for path in ignore_files:
            bodies = (
                "/".join(chooser.choices(segments, k=chooser.choice([1, 1, 2, 3])))
                for _ in range(chooser.randint(0, 3))
            )
            starts, ends = ["", "", "/", "!", "!/", "#"], ["", "", "/", "  ", "\r"]
            write(
                {
                    path: "\n".join(chooser.choice(starts) + body + chooser.choice(ends) for body in bodies)
                    + "\n"
                }
            )
        rules = {path: Path(path).read_text() for path in ignore_files}
        inputs = Inputs((".",))
        walk = Walk(resolve_roots(inputs), inputs, Selection(hidden=True), False, Tally(), Work())
        assert sorted(file.shown[2:] for file in walk) == seen_by_git(), rules


@needs_git
def test_gitignore_counts_only_inside_its_repository():
    same("d/a", "d/b", "d/x.log", "d/inner/y.log")
    write({".gitignore": "*.log"})
    assert len(taken("d")) == 4
    git("init")
    assert taken("d") == ["d/a", "d/b"]
    assert taken("d", "d/x.log") == ["d/a", "d/b", "d/x.log"]
    git("init", "d/inner")
    assert taken("d") == ["d/a", "d/b", "d/inner/y.log"]
    assert len(taken("d", "--no-ignore")) == 4


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_dedupeignore_counts_anywhere_and_beats_gitignore(encoding):
    same("d/a", "d/b.log", "d/é", "d/sub/é")
    write({".git/HEAD": "", "d/.gitignore": "*.log", ".dedupeignore": "é\r\n!*.log\r\n".encode(encoding)})
    assert taken("d") == ["d/a", "d/b.log"]


def test_a_pattern_with_many_stars_does_not_hang():
    same("a" * 200, "b")
    write({".dedupeignore": "*a" * 40 + "*c*\n" + "**/" * 40 + "c"})
    assert len(taken(".")) == 2


def test_a_warning_when_ignore_rules_hide_most():
    same("a", "b", "build/1", "build/2")
    write({".dedupeignore": "build"})
    assert "warning" not in dedupe("scan", ".").err
    same("build/deep/3")
    assert "hide most of the files in '.'; --no-ignore" in dedupe("scan", ".").err


def test_hidden():
    same("a", "b", ".c", ".d/e", ".d/f", ".git/g")
    assert taken(".") == ["a", "b"]
    assert taken(".d") == [".d/e", ".d/f"]
    assert taken(".", "--hidden") == [".c", ".d/e", ".d/f", "a", "b"]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--include", "*.txt"], ["a.txt", "old/c.txt"]),
        (["--include", "*.{txt,rst}", "--exclude", "old"], ["a.txt", "b.rst"]),
        (["--include", "old"], ["old/c.txt", "old/d.rst"]),
        (["--exclude", "old/*"], ["a.txt", "b.rst"]),
        (["--exclude", "./d/old/"], ["a.txt", "b.rst"]),
    ],
)
def test_globs(flags, expected):
    names = ["d/a.txt", "d/b.rst", "d/old/c.txt", "d/old/d.rst"]
    same(*names)
    assert taken("d", *flags) == [f"d/{name}" for name in expected]
    if "old/*" not in flags:
        assert taken(*names, *flags) == [f"d/{name}" for name in expected]


def test_size_limits_are_inclusive():
    write({str(size): "x".ljust(size) for size in (999, 1000, 1024, 1025)})
    assert taken(".", "--min-size", "1kB", "--max-size", "1k") == ["1000", "1024"]


@pytest.mark.parametrize(
    "listing",
    [
        b"a\nb c\n",
        b"a\0b c\0",
        b'\xef\xbb\xbfa \r\n\r\n"b c"',
        "a\r\nb c\r\n".encode("utf-16"),
        b"a\na\n./a\nb c",
    ],
)
def test_files_from(listing):
    same("a", "b c", "d")
    assert taken("--files-from", "-", stdin=listing) == ["a", "b c"]


def test_a_listed_file_that_is_missing_is_named():
    same("a", "b")
    write({"list": "a\nb\ngone"})
    assert [error["path"] for error in scan("--files-from", "list", status=3)["errors"]] == ["gone"]


@posix_only
def test_one_file_under_several_names_is_one_document():
    same("d/sub/file")
    os.symlink("sub/file", "d/a-link")
    os.symlink("sub", "d/b-folder")
    os.link("d/sub/file", "d/sub/hard-link")
    for args in (
        ["d", "d", "d/sub", "d/sub/file", Path("d").absolute()],
        ["d/a-link", "d"],
        ["d", "--follow-symlinks"],
    ):
        report = scan(*args)
        assert (report["summary"]["documents"], report["clusters"]) == (1, [])
    same("d/copy")
    assert taken("d", "--follow-symlinks") == ["d/copy", "d/sub/file"]


@posix_only
def test_symlinks_are_followed_on_request():
    same("d/a", "d/b", "elsewhere/c")
    os.symlink("../elsewhere", "d/link")
    assert taken("d") == ["d/a", "d/b"]
    assert taken("d", "--follow-symlinks") == ["d/a", "d/b", "d/link/c"]


@linux_only
@pytest.mark.parametrize("flags", [[], ["--follow-symlinks"]])
def test_unreadable_files_a_fifo_and_a_loop_do_not_stop_the_scan(flags):
    same("a", "b", "secret", "locked/c")
    os.chmod("secret", 0)
    os.chmod("locked", 0)
    os.mkfifo("fifo")
    os.symlink(".", "loop")
    for _ in range(2):
        report = scan(".", *flags, status=3, preexec_fn=obey_permissions)
        assert groups(report) == [["./a", "./b"]]
        assert report["errors"] == [
            {"path": path, "reason": "permission denied"} for path in ("./locked", "./secret")
        ]
    assert (
        "error: ./secret: permission denied"
        in dedupe("scan", ".", "-q", status=3, preexec_fn=obey_permissions).err
    )
    os.chmod("locked", 0o700)


def test_the_index_is_not_scanned():
    same("a")
    for _ in range(2):
        assert scan(".", "--index", "index")["summary"]["documents"] == 1


@any_names
def test_the_kernel_lists_folders_as_python_does():
    write({"b": "x", "é": "", ".a": "xy", "sub/c": "x", "\udcff": "x", "Z": "x"}, "d")
    os.mkdir("d/empty")
    os.symlink("nowhere", "d/link")
    os.link("d/b", "d/hard")
    os.mkfifo("d/pipe")
    os.utime("d/Z", (0, 10**10))
    results = []
    for way in (listing.list_folders, listing.list_in_python):
        names, statuses, bounds, errors, joined = way(["d", "gone", "d/empty", "d/b", "d/sub"])
        causes = {place: (type(error), error.strerror) for place, error in errors.items()}
        results.append((names.tolist(), statuses.tolist(), bounds.tolist(), causes, joined))
    assert results[0] == results[1]
    assert results[0][2] == [0, 10, 10, 10, 10, 11]
