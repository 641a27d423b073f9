"""What `dedupe scan` finds."""

import os
import random

import pytest

from support.brute_force import jaccard, shingles_of
from support.command import PROJECT, dedupe, groups, linux_only, peak_megabytes, scan, similarities
from support.texts import chain, edited, numbered, settle, text, words, write


def test_the_report_has_the_documented_shape():
    write(
        {
            "a.txt": text(1),
            "copy.txt": text(1),
            "near.txt": edited(1),
            "other.txt": text(2),
            "empty": "",
            ".x": "x",
        },
        "d",
    )
    report = scan("d")
    assert (report["schema"], report["errors"]) == (1, [])
    assert report["settings"].items() >= {"threshold": 0.7, "shingle_size": 5}.items()
    counts = {"documents": 4, "read": 4, "reused": 0, "clusters": 1, "duplicates": 2}
    assert report["summary"].items() >= {**counts, "skipped": {"empty": 1, "hidden": 1}}.items()
    (cluster,) = report["clusters"]
    assert len(cluster["id"]) == 16
    assert [
        [m[key] for key in ("id", "path", "keep", "similarity", "identical", "via")]
        for m in cluster["members"]
    ] == [
        ["d/a.txt", "d/a.txt", True, 1.0, True, None],
        ["d/copy.txt", "d/copy.txt", False, 1.0, True, None],
        ["d/near.txt", "d/near.txt", False, 186 / 206, False, None],
    ]


def test_one_word_files():
    write({"a": "apple", "b": "apple", "c": "pear"})
    assert groups(scan(".")) == [["./a", "./b"]]


def test_files_without_words_match_only_identical_bytes():
    write(
        {"e1": "", "e2": "", "blank": " \n", "blank2": "\n\n", "dots": "...", "dots2": "...", "marks": "?!"}
    )
    report = scan(".")
    assert groups(report) == [["./dots", "./dots2"]]
    assert report["summary"]["skipped"] == {"empty": 2}
    assert report["summary"]["bytes_only"] == {"no_words": 5}


def test_arabic():
    chooser = random.Random(1)
    paragraphs = [
        " ".join("".join(chooser.choices("ابتثجحخدذرزسشصضطعفقكلمنهوي", k=5)) for _ in range(60))
        for _ in range(5)
    ]
    write(numbered([*paragraphs, paragraphs[2] + "\n"]))
    assert groups(scan(".")) == [["./00002.txt", "./00005.txt"]]


def test_chinese_with_one_character_inserted():
    characters = "".join(map(chr, random.Random(1).sample(range(0x4E00, 0x9000), 300)))
    write({"a": characters, "b": characters[:150] + "的" + characters[150:]})
    assert similarities(scan(".")) == [[292 / 301]]


@pytest.mark.parametrize(
    "files", [{}, {"a": text(1)}, {"a": text(1), "b": text(2)}], ids=["empty", "one", "unlike"]
)
@pytest.mark.parametrize("flags", [[], ["--pairs"], ["-t", "0.1"]])
def test_nothing_alike_is_a_valid_empty_report(files, flags):
    write(files)
    report = scan(".", *flags)
    assert report["pairs" if "--pairs" in flags else "clusters"] == []
    assert report["summary"]["documents"] == len(files)


def test_threshold_one_keeps_only_equal_words():
    write({"a": text(1), "b": text(1), "c": edited(1, edits=1), "d": text(1).upper()})
    (cluster,) = scan(".", "-t", "1")["clusters"]
    assert [(m["id"], m["identical"]) for m in cluster["members"]] == [
        ("./a", True),
        ("./b", True),
        ("./d", False),
    ]


def test_far_members_of_a_chain_show_their_true_similarity_and_via():
    texts = chain(8)
    write(numbered(texts))
    (cluster,) = scan(".")["clusters"]
    assert [m["similarity"] for m in cluster["members"]] == [
        jaccard(shingles_of(texts[0]), shingles_of(t)) for t in texts
    ]
    assert [m["via"] for m in cluster["members"]] == [None] * 3 + [f"./{n:05}.txt" for n in range(1, 6)]


def test_jobs_file_order_hash_seed_kernel_and_index_change_nothing():
    texts = [*chain(30), *(edited(seed // 3, edits=seed % 3) for seed in range(600))]
    write(numbered(texts), "d")
    listing = [f"d/{name}" for name in numbered(texts)]
    first = scan("d", "-j", "1")["clusters"]
    assert len(first) == 201
    assert scan("d")["clusters"] == first
    for seed, kernel in enumerate(["numpy", "portable", ""]):
        random.Random(seed).shuffle(listing)
        env = {"PYTHONHASHSEED": str(seed), "NEARDUP_KERNEL": kernel}
        again = scan(
            "--files-from", "-", "--no-index", "-j", seed + 2, stdin="\n".join(listing).encode(), env=env
        )
        assert again["clusters"] == first


def test_clusters_come_by_redundant_bytes_then_by_keeper():
    write({"z1": text(1, 300), "z2": text(1, 300), "b1": "bb", "b2": "bb", "aa1": "aa", "aa2": "aa"})
    assert [group[0] for group in groups(scan("."))] == ["./z1", "./aa1", "./b1"]


@pytest.mark.parametrize(
    ("keep", "keeper"), [("first", "b/x"), ("oldest", "a/old"), ("newest", "b/newer"), ("longest", "a/long")]
)
def test_keep(keep, keeper):
    files = {
        "a/old": text(1),
        "a/long": text(1) + " and more",
        "b/x": text(1),
        "b/aa": text(1),
        "b/newer": text(1),
    }
    write(files)
    for age, name in enumerate(files):
        os.utime(name, (0, 1e9 + age))
    assert groups(scan("b", "a", "--keep", keep))[0][0] == keeper


def test_references_are_kept_and_not_matched_with_each_other():
    write({"a": text(1)}, "new")
    write({"long-name": text(1), "longer-name": edited(1), "x": text(2), "y": text(2)}, "old")
    report = scan("new", "--reference", "old", "--keep", "first")
    assert [(m["id"], m["keep"]) for m in report["clusters"][0]["members"]] == [
        ("old/long-name", True),
        ("new/a", False),
        ("old/longer-name", True),
    ]
    assert (report["summary"]["clusters"], report["summary"]["duplicates"]) == (1, 1)


def test_a_folder_inside_another_keeps_its_own_role():
    write({"a": text(1), "in/b": text(1)}, "d")
    assert groups(scan("d", "--reference", "d/in")) == [["d/in/b", "d/a"]]
    assert groups(scan("d/in", "--reference", "d")) == [["d/a", "d/in/b"]]
    assert groups(scan("d", "d/in", "--across")) == [["d/a", "d/in/b"]]


def test_across():
    write({"a/1": text(1), "a/2": text(1), "a/3": text(2), "b/4": edited(2)})
    assert groups(scan("a", "b", "--across")) == [["a/3", "b/4"]]
    assert "at least two" in dedupe("scan", "a", "--across", status=2).err


def test_binary_files_match_only_when_identical():
    head = b"\0\1" + text(1, 5000).encode()
    write({"a": head + b"1", "b": head + b"1", "c": head + b"2", "d": head + b"11", "e": b"\0", "f": b"\0"})
    assert groups(scan(".")) == [["./a", "./b"], ["./e", "./f"]]
    write({"g": head + b"11"})
    assert ["./d", "./g"] in groups(scan("."))


@linux_only
def test_a_binary_file_of_a_size_of_its_own_is_not_read():
    for number in range(3):
        with open(f"video{number}", "wb") as file:
            file.truncate(2**40 + number)  # hours to read, were it read
    assert scan(".")["summary"]["bytes_only"] == {"binary": 3}


def test_a_text_of_several_chunks_is_compared_exactly():
    original = words(1, 150_000)
    write({"a": " ".join(original), "b": "é " + "\n".join(original[:140_000])})
    assert similarities(scan(".")) == [[139_996 / 149_997]]


@pytest.mark.slow
@linux_only
def test_memory_follows_distinct_shingles_not_file_size():
    write({"a": (text(1, 50_000) + "\n") * 400, "b": (edited(1, 50_000) + "\n") * 400})
    report, megabytes = peak_megabytes(".")
    assert groups(report) == [["./a", "./b"]]
    assert megabytes < os.path.getsize("a") / 1e6 * 0.6


def test_a_rescan_reads_only_what_changed(cache):
    write({"a": text(1), "b": edited(1), "c": text(2)})
    settle()
    before = sorted(os.listdir())
    assert scan(".")["summary"]["read"] == 3
    write({"c": text(1)})
    report = scan(".")
    assert (report["summary"]["read"], report["summary"]["reused"]) == (1, 2)
    assert groups(report) == [["./a", "./c", "./b"]]
    assert sorted(os.listdir()) == before
    assert len(os.listdir(cache)) == 1


def test_the_sample_corpus():
    found = groups(scan("sample_corpus", cwd=PROJECT))
    names = sorted(sorted(os.path.basename(name) for name in group) for group in found)
    assert ["bike-rental-terms (copy).txt", "bike-rental-terms.txt"] in names
    assert ["2026-03-minutes-corrected.md", "2026-03-minutes.html", "2026-03-minutes.md"] in names
    assert ["volunteers.mbox#1", "volunteers.mbox#3"] in names
    assert ["hall-2026-03.txt", "hall-2026-04.txt"] in names
    assert len(names) == 5
