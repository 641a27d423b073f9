"""What `check --since` blames."""

import gzip
import json
import os
import random
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from neardup.jobs.check.changes import ADDED, EDITED, UNCHANGED
from neardup.jobs.check.findings import Location
from neardup.jobs.check.repository import Repository
from neardup.model.errors import SettingsError
from neardup.model.findings import Name

from support.command import COMMAND, any_names, dedupe, posix_only, report_of
from support.formats import WRITERS
from support.repository import commit, git
from support.texts import lines, write

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="needs git")

BLOCK = lines("block", 10)
SETTINGS = {
    "diff.interHunkContext": "10", "diff.algorithm": "patience", "diff.renames": "copies",
    "diff.renameLimit": "1", "diff.relative": "true", "diff.orderFile": "missing", "diff.noprefix": "true",
    "diff.autoRefreshIndex": "false", "diff.external": "false", "diff.context": "9", "color.ui": "always",
    "diff.odd.textconv": "false", "core.abbrev": "5", "core.quotePath": "true", "core.safecrlf": "true",
}  # fmt: skip


def blamed(*args, status=1, **kwargs):
    report = report_of("check", "--since", "main", *args, status=status, **kwargs)
    return [(each["id"], each["start_line"], each["end_line"]) for each in report["findings"]]


def branch(files):
    commit(files)
    git("checkout", "-b", "feature")


def new_lines(repository, name, first, last):
    return repository.new_lines(Location(name, name, "", (first, last)))


def stored(folder=".git"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def notebook(cell, output, form):
    source = cell if form == "one string" else cell.splitlines(keepends=True)
    code = {"cell_type": "code", "outputs": [{"text": output.splitlines(), "source": "no cell"}]}
    cells = [{"cell_type": "markdown", "source": ["# A [title](x)"]}, code]
    code["input" if form == "format 3" else "source"] = source
    whole = {"worksheets": [{"cells": cells}]} if form == "format 3" else {"cells": cells}
    return json.dumps(whole, indent=None if form == "one line" else 1)


@any_names
def test_old_copies_pass_whatever_is_done_to_them_and_git_is_left_as_it_was():
    names = ["mode", "touched", "mv", "staged", "committed", "intent", "uncached", "crlf", "wide", "indented"]
    names += ["linked", "shimmed", "mv-crlf", 'odd "\\\n\udce0']
    files = {name: lines(number) for number, name in enumerate(names)}
    branch(
        files
        | {f"twins/{name}": text for name, text in files.items()}
        | {f"edited{n}": lines(f"e{n}", 30) + BLOCK + lines(f"f{n}", 30) for n in range(4)}
        | {".gitattributes": "edited0 -diff\nedited1 diff=odd\n"}
    )
    git("mv", "committed", "committed2")
    commit({})
    git("mv", "staged", "staged2")
    for name in ("mv", "intent", "linked", "shimmed", "mv-crlf", names[-1], "edited2", "edited3"):
        os.rename(name, name + "2")
    os.symlink("linked2", "linked")
    os.symlink("mv2", "a-link")
    os.chmod("mode", 0o755)
    os.utime("touched", (1, 1))
    git("add", "-N", "intent2")
    git("rm", "--cached", "uncached")
    write({name: files[name.rstrip("2")].replace("\n", "\r\n") for name in ("crlf", "mv-crlf2")})
    write({"wide": files["wide"].encode("utf-16"), "indented": files["indented"].replace("\n", "\n\t")})
    write({"shimmed": "see shimmed2\n"})
    for n, name in enumerate(("edited0", "edited1", "edited22", "edited32")):
        write({name: lines(f"e{n}", 30) + f"above{n}\n" + BLOCK + f"below{n}\n" + lines(f"f{n}", 30)})
    with open(".git/config", "a") as config:
        for key, value in SETTINGS.items():
            section, name = key.rsplit(".", 1)
            config.write(f"[{section}]\n{name} = {value}\n")
    before = stored()
    assert blamed("--passages", status=0, env={"GIT_DIFF_OPTS": "-u20"}) == []
    assert stored() == before
    kinds = Repository.holding([], "main").changes()
    assert not kinds.keys() & {"mode", "touched", "uncached", "crlf", "wide", "indented"}
    assert [kinds[name] for name in ("mv2", "edited22", "shimmed")] == [UNCHANGED, EDITED, ADDED]


@posix_only
def test_new_copies_fail_however_they_came():
    os.symlink("a", "was-a-link")
    files = {name: lines(name) for name in ("a", "b", "c", "d", "e", "f", "moved", "assumed", "skipped")}
    branch(files)
    os.remove("was-a-link")
    os.remove("moved")
    git("update-index", "--assume-unchanged", "assumed")
    git("update-index", "--skip-worktree", "skipped")
    sources = {"cp": "a", "intent": "b", "was-a-link": "c", "assumed": "d", "skipped": "e"}
    write({name: files[source] for name, source in (sources | {"0": "moved", "sub/moved": "moved"}).items()})
    git("add", "-N", "intent")
    assert {name for name, *_ in blamed()} == {*sources, "0"}


def test_many_alike_files_that_were_moved_and_edited_each_find_an_old_one():
    branch({f"old/{n}": BLOCK + f"own {n}\n" for n in range(60)})
    shutil.rmtree("old")
    write({f"new/x{n}": BLOCK + f"own {n}\nmore\n" for n in range(60)} | {"copy": BLOCK + "other\n"})
    assert Repository.holding([], "main").changes() == {f"new/x{n}": EDITED for n in range(60)} | {
        "copy": ADDED
    }


def test_a_pasted_block_has_the_same_lines_however_the_file_is_saved():
    saved = {"lf": ("\n", "utf-8"), "crlf": ("\r\n", "utf-8-sig"), "cr": ("\r", "utf-8")}
    saved |= {"wide": ("\r\n", "utf-16"), "unmarked": ("\n", "utf-16-be")}

    def files(pasted):
        return {
            name: (lines(f"1{name}", 5) + BLOCK + lines(f"2{name}", 25) + pasted(name))
            .replace("\n", end)
            .encode(encoding)
            for name, (end, encoding) in saved.items()
        }

    branch(files(lambda _: "") | {"source": "".join(lines(name, 10) + "-\n" for name in saved)})
    write(files(lambda name: lines(name, 10)))
    assert blamed("--passages") == [(name, 41, 50) for name in sorted(saved)]


def test_blocks_that_move_are_old_and_those_that_are_pasted_are_new():
    chooser, old, new = random.Random(1), {}, {}
    for name in map(str, range(25)):
        old[name] = [f"begin\n{lines(f'{name}/{n}', 6)}end\n" for n in range(6)]
        new[name] = [*old[name], chooser.choice(old[name]), f"begin\n{lines(name, 6)}end\n"]
        chooser.shuffle(new[name])
    branch({name: "".join(blocks) for name, blocks in old.items()})
    write({name: "".join(blocks).replace("\n", "\n  ") for name, blocks in new.items()})
    repository = Repository.holding([], "main")
    for name, blocks in new.items():
        found = {
            each for at, each in enumerate(blocks) if new_lines(repository, name, 8 * at + 1, 8 * at + 8)
        }
        assert found == {each for each in blocks if blocks.count(each) > old[name].count(each)}


def test_an_old_block_that_runs_a_word_into_a_new_line_is_old():
    branch({"a": lines(1) + BLOCK + "def one():\n", "b": lines(2) + BLOCK})
    write({"b": lines(2) + BLOCK + "def two():\n"})
    assert blamed("--passages", status=0) == []


def test_an_edited_file_whose_lines_are_not_those_of_its_text_never_passes():
    def files(pasted):
        texts = {kind: (lines(kind, 30) + pasted).splitlines() for kind in ("docx", "rtf")}
        mail = "From: a@example.org\nSubject: c\n" + "X-A: b\n" * 50 + "\n" + lines(3) + pasted
        packed = gzip.compress((lines(4) + pasted).encode(), mtime=0)
        return {f"a.{kind}": WRITERS[kind](text) for kind, text in texts.items()} | {
            "a.eml": mail,
            "a.gz": packed,
        }

    branch(files("") | {"source": BLOCK + lines(5)})
    write(files(BLOCK))
    repository = Repository.holding([], "main")
    assert {name: new_lines(repository, name, 21, 30) for name in files("")} == dict.fromkeys(files(""), 10)
    assert blamed("--passages", "--all-files")


def test_a_paste_into_a_notebook_fails_at_the_files_own_lines_and_new_outputs_pass():
    forms = ("usual", "one line", "one string", "format 3")

    def files(pasted, output):
        return {
            f"{form}.ipynb": notebook(lines(f"1{form}", 30) + pasted(form), output, form) for form in forms
        }

    branch(files(lambda _: BLOCK, "1") | {"source": "".join(lines(form, 10) + "-\n" for form in forms)})
    write(files(lambda _: BLOCK, lines("output", 50)))
    assert blamed("--passages", status=0) == []
    write(files(lambda form: "other\n" + lines(form, 10), "2\n3"))
    expected = []
    for form in sorted(forms):
        own, pasted = Path(f"{form}.ipynb").read_text().split("\n"), lines(form, 10).splitlines()
        ends = [next(n for n, line in enumerate(own, 1) if end in line) for end in (pasted[0], pasted[-1])]
        expected.append((f"{form}.ipynb", *ends))
    assert blamed("--passages") == expected


def test_a_sparse_checkout_counts_what_it_lacks():
    branch({"in/a": lines(1), "out/b": lines(2), "out/deep/c": lines(3)})
    git("sparse-checkout", "set", "--sparse-index", "in")
    write({"in/copy": lines(2)})
    done = dedupe("check", "--since", "main", "--format", "json")
    assert json.loads(done.out)["summary"]["skipped"] == {"sparse_checkout": 2}
    assert "git sparse-checkout disable" in done.err


def test_a_partial_clone_fetches_what_it_lacks_and_keeps_none_of_it(tmp_path, monkeypatch):
    branch({"a": lines(1) + BLOCK, "b": lines(2) + BLOCK, "c": lines(3)})
    git("mv", "a", "moved")
    commit({"moved": "new\n" + lines(1) + BLOCK, "c": lines(3) + BLOCK})
    git("config", "uploadpack.allowFilter", "true")
    monkeypatch.delenv("GIT_NO_LAZY_FETCH", raising=False)
    for number, kind in enumerate(("tree:0", "blob:none")):
        git("clone", f"--filter={kind}", Path.cwd().as_uri(), clone := tmp_path / f"clone{number}")
        git("branch", "main", "origin/main", cwd=clone)
        before = stored(clone / ".git")
        assert blamed("--passages", cwd=clone) == [("c", 21, 30)]
        assert stored(clone / ".git") == before
    git("remote", "set-url", "origin", tmp_path / "gone", cwd=clone)
    with pytest.raises(SettingsError, match="partial clone lacks the old version of 'c'"):
        new_lines(Repository.holding([str(clone)], "main"), "c", 1, 2)


@posix_only
def test_it_runs_in_the_hook_of_a_linked_work_tree(tmp_path):
    commit({"sub/a": lines(1), "sub/b": lines(1), "sub/c": lines(2)})
    git("worktree", "add", "-b", "feature", linked := tmp_path / "linked")
    write({".git/hooks/pre-commit": f"#!/bin/sh\ncd sub && {shlex.join(COMMAND)} check --since main\n"})
    os.chmod(".git/hooks/pre-commit", 0o755)
    git("mv", "sub/b", "sub/moved", cwd=linked)
    write({"sub/c": lines(1)}, linked)
    with pytest.raises(subprocess.CalledProcessError) as failure:
        git("commit", "--all", "-m", "copy", cwd=linked)
    assert failure.value.stderr.count("copy of") == failure.value.stderr.count("c:1: copy of") == 1


def test_variables_count_for_their_own_repository_only(tmp_path, monkeypatch):
    branch({"a": lines(1)})
    write({"b": lines(2)})
    git("init", other := tmp_path / "other")
    monkeypatch.setenv("GIT_INDEX_FILE", str(other / ".git/index"))
    assert Repository.holding([], "main").changes() == {"b": ADDED}
    monkeypatch.setenv("GIT_DIR", str(other / ".git"))
    assert Repository.holding([], "main").changes() == {"b": ADDED}
    os.rename(".git", tmp_path / "elsewhere")
    monkeypatch.delenv("GIT_INDEX_FILE")
    monkeypatch.setenv("GIT_DIR", "../elsewhere")
    monkeypatch.setenv("GIT_WORK_TREE", ".")
    assert Repository.holding([], "main").changes() == {"b": ADDED}


def test_what_a_merge_in_progress_brings_is_not_new():
    branch({"a": lines(1)})
    commit({"b": lines(2)})
    git("checkout", "main")
    commit({"c": lines(1)})
    git("checkout", "feature")
    git("merge", "--no-commit", "main")
    assert Repository.holding([], "main").changes() == {"b": ADDED}


def test_git_passes_over_the_tree_three_times_and_is_asked_for_marks_only_where_they_may_be(monkeypatch):
    branch({"a": lines(1), "sub/b": lines(2), ".gitattributes": "*.c diff=cpp\n"})
    commands, popen = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda words, **rest: commands.append(words) or popen(words, **rest)
    )
    repository = Repository.holding([], "main")
    names = repository.files(ignored_too=False)
    assert (repository.changes(), repository.marks(names), repository.outside_checkout()) == ({}, {}, [])
    asked = sorted(words[words.index("--no-optional-locks") + 1] for words in commands)
    assert asked == ["diff-index", "ls-files", "ls-files", "merge-base", "rev-parse"]
    write({"sub/.gitattributes": "b linguist-vendored", ".git/info/attributes": "a -linguist-generated"})
    assert Repository.holding([], None).marks(names) == {
        "a": {"generated": False},
        "sub/b": {"vendored": True},
    }


@posix_only
def test_a_file_is_located_through_links():
    write({"real/a": "", "b": ""})
    os.symlink("real", "folder")
    os.symlink("../b", "real/link")
    repository = Repository.holding([], None)
    for path, name in {"folder/a": "real/a", "folder/link": "b", "b": "b", "./real/../b": "b"}.items():
        assert repository.locate(Name(path, path))[1:3] == (name, os.path.realpath(name))
