import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from neardup.match.alignment import align

from support import formats
from support.command import dedupe, in_terminal, posix_only, report_of, scan, similarities
from support.mail import mbox, message
from support.texts import edited, lines, text, words, write


def test_it_gives_the_similarity_of_a_scan_and_the_containment_each_way():
    write({"a": lines(1, 10), "b": lines(2, 2) + lines(1, 10)})
    report = report_of("diff", "a", "b")
    assert [[report["similarity"]]] == similarities(scan(".")) == [[96 / 116]]
    assert (report["a_in_b"], report["b_in_a"]) == (1, 96 / 116)
    assert [(at["start_line"], at["end_line"]) for at in report["passages"][0]["places"]] == [
        (1, 10),
        (3, 12),
    ]


def test_differences_are_marked_and_equal_stretches_folded():
    write({"a": text(1), "b.docx": formats.docx([edited(1, edits=1).upper()])})
    shown = dedupe("diff", "a", "b.docx").out
    assert f"[-{words(1)[100]}-] {{+EDIT0+}}" in shown
    assert "92 equal words" in shown
    assert words(1)[50] not in shown.lower()


def test_it_takes_ids_and_standard_input():
    write(
        {
            "box": mbox([message(text(1)), message(text(2))]),
            "a.zip": formats.zipped({"x": "plans " + text(2)}),
        }
    )
    assert report_of("diff", "box#2", "a.zip!/x")["similarity"] == 1
    assert report_of("diff", "box#1", "box#2")["similarity"] == 0
    report = report_of("diff", "-", "box#2", stdin=b"plans " + text(2).encode())
    assert (report["a"], report["b"], report["similarity"]) == ("-", "box#2", 1)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("gone", "no such file"),
        (".", "folder"),
        ("box", "box#2"),
        ("box#3", "no document"),
        ("x.pdf", "damaged"),
    ],
)
def test_what_is_not_one_readable_document_is_refused(name, cause):
    write({"a": "a", "box": mbox([message("a"), message("b")]), "x.pdf": "%PDF-1.4\n"})
    assert cause in dedupe("diff", "a", name, status=2).err


@pytest.mark.parametrize(
    ("a", "b", "similarity"), [(b"\0\1", b"\0\1", 1), (b"\0\1", b"\0\2", 0), ("", "a", 0)]
)
def test_documents_without_words(a, b, similarity):
    write({"a": a, "b": b})
    assert report_of("diff", "a", "b")["similarity"] == similarity
    assert dedupe("diff", "a", "b").out.startswith("identical" if similarity else "0.0% similar")


@posix_only
def test_a_terminal_gets_colours_and_no_control_of_the_text():
    write({"a": "同じ文 one \x1b]0;x\x07 two", "b": "同じ字 one \x1b]0;x\x07 two"})
    shown = in_terminal("diff", "a", "b")
    assert "32m字" in shown
    assert "\x1b]" not in shown


@given(*[st.lists(st.sampled_from(["a", "b", "c d e f g", "h " * 150, text(1, 150), text(2, 90)]))] * 2)
def test_stretches_cover_both_sides_and_equal_ones_are_equal(a, b):
    a, b = " ".join(a).split(), " ".join(b).split()
    stretches = align(a, b)
    assert [word for each in stretches for word in a[each.a_start : each.a_stop]] == a
    assert [word for each in stretches for word in b[each.b_start : each.b_stop]] == b
    assert all(
        a[each.a_start : each.a_stop] == b[each.b_start : each.b_stop] for each in stretches if each.equal
    )


def test_the_edits_of_a_book_are_found_one_by_one():
    chooser = random.Random(0)
    a = chooser.choices(words(1, 300), k=100_000)
    b = [word if at % 100 != 50 else "new" for at, word in enumerate(a)]
    assert [each.b_stop - each.b_start for each in align(a, b) if not each.equal] == [1] * 1000
