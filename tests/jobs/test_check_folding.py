"""What repeats is said once."""

import json
import random
from pathlib import Path

import pytest

from support.command import dedupe, report_of
from support.repository import commit, git
from support.texts import lines, settle, write

BLOCK = lines("block", 20)


def findings(*args, status=1):
    return report_of("check", "--passages", *args, status=status)["findings"]


def with_edits(text, *places):
    for place in places:
        text = text.replace(BLOCK.split()[place], f"edit{place}")
    return text


@pytest.mark.parametrize("places", [(60, 130), (95, 110), (100, 101)])
def test_a_block_with_two_words_changed_is_one_finding_with_its_exact_share(places):
    commit({"a.py": lines(1, 40) + BLOCK, "b.py": lines(2, 5) + with_edits(BLOCK, *places) + lines(3, 40)})
    (finding,) = findings()
    assert (finding["start_line"], finding["end_line"], finding["original"]["start_line"]) == (6, 25, 41)
    assert (finding["words"], finding["similarity"]) == (200, 0.99)
    dedupe("check", "--passages", "--update-baseline")
    assert findings(status=0) == []


def test_blocks_that_lie_far_apart_or_in_another_order_stay_apart():
    one, two, three = (lines(name, 5) for name in ("one", "two", "three"))
    commit({"a": one + two + lines(1, 30) + three, "b": two + one + lines(2, 30) + three})
    assert len(findings()) == 3


def test_one_block_in_twelve_files_is_one_finding_with_twelve_places():
    edits = random.Random(1)
    copies = {f"{n:02}.py": with_edits(BLOCK, *[edits.randrange(40, 160)] * (n % 2)) for n in range(12)}
    commit({name: lines(name, 30) + block for name, block in copies.items()})
    (finding,) = findings()
    assert sorted(each["id"] for each in finding["places"]) == sorted(copies)
    assert "12 places, with 02.py:31-50, 03.py:31-50, 04.py:31-50 and 7 more" in finding["message"]
    (result,) = json.loads(dedupe("check", "--passages", "--format", "sarif", status=1).out)["runs"][0][
        "results"
    ]
    assert len(result["relatedLocations"]) == 11
    for name in ("markdown", "html"):
        assert "04.py" in dedupe("check", "--passages", "--format", name, status=1).out
    dedupe("check", "--passages", "--update-baseline")
    write({"new.py": lines("new", 30) + BLOCK})
    (finding,) = findings()
    assert [each["id"] for each in finding["places"]] == ["00.py", "new.py"]


@pytest.mark.parametrize("flags", [[], ["--edited"], ["--edited", "--within-files"]])
def test_so_it_is_when_every_copy_has_an_edit_of_its_own(flags):
    commit({f"{n:02}.py": lines(f"own{n}", 30) + with_edits(BLOCK, 40 + 10 * n) for n in range(12)})
    (finding,) = findings(*flags)
    assert [(at["start_line"], at["end_line"]) for at in finding["places"]] == [(31, 50)] * 12
    dedupe("check", "--passages", *flags, "--update-baseline")
    assert findings(*flags, status=0) == []


def test_a_copied_folder_is_one_line():
    folder = {f"{sub}{n}.py": lines(f"{sub}{n}") for sub in ("", "deep/") for n in range(3)}
    write(folder | {"rewritten.py": BLOCK + lines(4, 30)}, "lib")
    write(folder | {"rewritten.py": BLOCK + lines(5, 30), "renamed.py": folder["0.py"]}, "old/lib2")
    commit({"old/other.py": lines(3), "old/another.py": lines(3)})
    assert dedupe("check", "--passages", status=1, cwd="old").out.splitlines()[:-1] == [
        "another.py:1: copy of other.py (identical, 100% similar)",
        "lib2/0.py:1: the folder lib2/ is a copy of ../lib/ (7 of its 8 files)",
    ]
    _, *inside = findings()
    facts = {"path": "old/lib2", "original": "lib", "copies": 7, "files": 8}
    assert [(each["kind"], each["folder"]) for each in inside] == [("file", facts)] * 7 + [("block", facts)]
    for name in ("markdown", "html", "sarif", "github", "gitlab"):
        assert "old/lib2/" in dedupe("check", "--passages", "--format", name, status=1).out
    dedupe("check", "--passages", "--update-baseline")
    assert findings(status=0) == []


def test_many_alike_fixtures_are_one_line_and_the_hint_counts_them_all():
    write({f"tests/specs/{n}.{suffix}": lines(n) for n in range(5) for suffix in ("in", "out")})
    write({"a.py": lines("a"), "b.py": lines("a"), "c.py": lines("a")})
    done = dedupe("check", status=1)
    assert done.out.splitlines()[2:-1] == [
        "tests/specs/0.out:1: the folder tests/specs/ holds copies of its own text (5 of its 10 files)"
    ]
    assert 'allow = ["tests/specs/"]' in done.err


def test_so_are_the_blocks_that_examples_share_with_each_other():
    write({f"examples/{side}{n}.py": lines(n, 5) + lines(f"{side}{n}") for n in range(5) for side in "ab"})
    write({"examples/c.py": BLOCK + lines("c", 30), "lib.py": BLOCK + lines("lib", 30)})
    folded, other, _ = dedupe("check", "--passages", status=1).out.splitlines()
    assert folded.endswith("the folder examples/ holds copies of its own text (5 of its 11 files)")
    assert "copied from lib.py" in other


def test_a_few_copies_do_not_make_a_folder_a_copy():
    copies = {f"{n}.py": lines(n) for n in range(3)}
    write(copies, "a")
    write(copies | {f"own{n}.py": lines(f"own{n}") for n in range(3)}, "b")
    assert [each["folder"] for each in findings()] == [None] * 3


def test_a_repeat_within_a_file_can_be_accepted_but_not_once_more():
    twice = BLOCK + lines(1) + BLOCK + lines(2)
    commit({"a.py": twice})
    assert findings(status=0) == []
    done = dedupe("check", "--within-files", status=1)
    assert done.out.startswith("a.py:41: lines 41-60 are copied from a.py:1-20 (200 words")
    dedupe(*done.out.split("`")[-2].split()[1:])
    dedupe("check", "--passages", "--update-baseline")
    assert findings("--within-files", status=0) == []
    commit({"a.py": twice + BLOCK})
    assert len(findings("--within-files")) == 1


def test_since_blames_the_new_repeat_even_above_the_old():
    commit({"a.py": lines(1) + BLOCK + lines(2)})
    write({"a.py": BLOCK + lines(1) + BLOCK + lines(2)})
    assert [each["start_line"] for each in findings("--within-files", "--since", "HEAD")] == [1]


def test_a_block_with_many_small_edits_needs_edited():
    commit({"a.py": lines(1, 30) + BLOCK, **{f"{n}.py": lines(f"other{n}", 90) for n in range(4)}})
    write({"b.py": with_edits(BLOCK, *range(9, 190, 20)) + lines(2, 30)})
    assert findings(status=0) == []
    for since in ([], ["--since", "HEAD"]):
        (finding,) = findings("--edited", *since)
        assert (finding["id"], finding["end_line"], finding["similarity"]) == ("b.py", 20, 0.95)
    dedupe("check", "--edited", "--update-baseline")
    assert findings("--edited", status=0) == []


@pytest.mark.parametrize("seed", range(3))
def test_since_finds_what_a_full_check_finds_in_the_changed_file(seed):
    choices = random.Random(seed)

    def file(name):
        return "".join(lines(f"{name}{n}", 9) + lines(choices.randrange(40), 4) for n in range(3))

    commit({f"{n:02}.{'py' if n % 3 else 'md'}": file(n) for n in range(30)})
    write({"new.py": file("new")})
    narrowed = findings("--since", "HEAD")
    lines_in = [
        {at["start_line"] for each in own for at in each["places"] if at["id"] == "new.py"}
        for own in (narrowed, findings())
    ]
    assert lines_in[0] == lines_in[1] != set()


COUNTING = """
import os, sys
def note(event, args):
    if event == "open" and str(args[0]).endswith(".txt") and "{0}" in str(args[0]):
        print("opened", os.path.basename(args[0]), file=sys.stderr)
sys.addaudithook(note)
"""


def test_with_an_index_only_the_changed_file_is_screened_again(tmp_path):
    commit(
        {f"{n}.txt": lines(n) for n in range(20)}
        | {"short.txt": "hello", "exempt.txt": lines(1) + "# dedupe: ignore"}
    )
    settle()
    flags = "--since", "HEAD", "--index", tmp_path / "index", "-j1"
    first = report_of("check", *flags)
    write({"exempt.txt": lines(1)})
    done = dedupe("check", *flags, "--format", "json", status=1, prelude=COUNTING.format(Path.cwd()))
    assert {line for line in done.err.splitlines() if line.startswith("opened")} == {"opened exempt.txt"}
    assert first["summary"]["skipped"] == {"exempt": 1, "short": 1}
    assert json.loads(done.out)["summary"]["skipped"] == {"short": 1}
    git("checkout", ".")
    assert report_of("check", *flags) == first
