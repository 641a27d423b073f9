import os

from hypothesis import given
from hypothesis import strategies as st

from neardup.model.columns import Strings
from neardup.sketch.strings import folders_and_names

from support.command import dedupe, scan
from support.texts import edited, text, write


def tree(top, seeds, make=text):
    return {f"{top}/{seed % 2}/{seed}": make(seed) for seed in seeds}


def pairs(*args):
    return [(each["a"], each["b"]) for each in scan(*args)["folders"]]


def test_the_highest_folders_are_named_first_with_their_counts():
    write(tree("d/new", range(10)) | tree("d/older", range(6)) | tree("d/older", (6, 7), edited))
    (pair,) = (report := scan("d"))["folders"]
    assert list(pair.values()) == ["d/new", "d/older", 10, 8, 8, 8, 6, report["summary"]["redundant_bytes"]]
    assert dedupe("scan", "d").out.startswith("Similar folders  d/new  ~  d/older  8 of 10 and 8 of 8 ")
    assert pairs("d/new/0", "d/older/0/") == [("d/new/0", "d/older/0")]


def test_a_pipe_gets_the_first_pairs_of_folders_and_every_cluster():
    for number in range(7):
        seeds = range(10 * number, 10 * number + 8)
        write(tree(f"d/a{number}", seeds) | tree(f"e{number}/b", seeds))
    paths = ["d", *(f"e{number}" for number in range(7))]
    short, whole = (dedupe("scan", *paths, *flags).out for flags in ([], ["--all"]))
    assert [each.count("Similar folders") for each in (short, whole)] == [5, 7]
    assert "... and 2 more pairs of folders: --all shows everything" in short
    assert short.count("Cluster ") == 56


def test_a_copied_subfolder_is_paired_with_its_source_and_not_with_all_around_that():
    write(tree("docs/project", range(8)) | tree("docs/other", range(10, 30)) | tree("old-backup", range(8)))
    assert [set(pair) for pair in pairs(".")] == [{"./docs/project", "./old-backup"}]


def test_three_copies_make_two_pairs_and_a_minority_makes_none():
    write(tree("a", range(8)) | tree("b", range(8)) | tree("c", range(8)) | tree("d", range(4, 16)))
    assert pairs(".") == [("./a", "./b"), ("./a", "./c")]
    assert pairs("d", "--reference", "a", "--reference", "b") == []


@given(st.lists(st.text("ab" + os.sep, max_size=6), max_size=6))
def test_paths_are_split_at_their_last_separators(paths):
    folders, names = folders_and_names(Strings.of_names(paths))
    assert list(zip(folders.names(), names.names(), strict=True)) == [
        each.rpartition(os.sep)[::2] for each in paths
    ]
