"""`tune`, and the options whose effect it shows."""

import pytest

from support.command import dedupe, groups, query, report_of, scan
from support.texts import chain, edited, numbered, text, write


def test_the_curve_of_a_threshold_and_of_a_banding():
    assert dedupe("tune").out.startswith("51 bands of 5 rows")
    assert dedupe("tune", "-t", "0.1").out.startswith("No bands")
    report = report_of("tune", "--bands", "100", "--rows", "5")
    chances = {each["similarity"]: each["chance"] for each in report["curve"]}
    assert (round(chances[0.3], 3), report["signature_size"], report["index_bytes_a_document"]) == (
        0.216,
        500,
        1800,
    )
    assert report_of("tune", "--miss-rate", "0.5")["rows"] > 5


def test_the_counts_for_a_folder_are_those_of_a_scan_at_each_threshold():
    write(numbered([*chain(9, shift=5)[::4], text(1), text(1), edited(1), edited(1, edits=9)]), "d")
    outcomes = report_of("tune", "d")["thresholds"]
    assert [each["threshold"] for each in outcomes] == [step / 20 for step in range(10, 21)]
    for each in outcomes[::3]:
        report = scan("d", "-t", each["threshold"], "--pairs")
        assert [each[key] for key in ("clusters", "duplicates")] == [
            report["summary"][key] for key in ("clusters", "duplicates")
        ]
        assert each["example"]["similarity"] == report["pairs"][-1]["similarity"]
    assert "d/00003.txt  ~  d/00004.txt" in dedupe("tune", "d").out


@pytest.mark.parametrize(
    "flags", ["--sketch classic --signature-size 77", "--error 0.05", "--bands 150 --rows 3"]
)
def test_other_sketches_find_the_same_and_an_index_remembers_them(flags):
    write({"a": text(1), "b": edited(1), "c": text(2)}, "d")
    assert scan("d", *flags.split(), "--index", "index")["clusters"] == scan("d")["clusters"] != []
    assert len(query("d/a", "--index", "index")["matches"]) == 1
    assert "was made with" in dedupe("scan", "d", "--index", "index", status=2).err


def test_a_banding_that_misses_is_used_with_a_warning():
    write({"a": text(1), "b": edited(1)})
    assert groups(scan(".", "--bands", "1", "--rows", "256")) == []
    assert "miss 100.0% of the pairs" in dedupe("scan", ".", "--bands", "1", "--rows", "256").err


@pytest.mark.parametrize(
    "flags",
    ["--bands 5", "--bands 9 --rows 9 --signature-size 80", "--error 0.1 --signature-size 9", "--error 0"],
)
def test_contradictions_are_refused(flags):
    assert "unexpected" not in dedupe("tune", *flags.split(), status=2).err


def test_a_verbose_diff_shows_each_estimate():
    write({"a": text(1, 900), "b": edited(1, 900, 30)})
    report = report_of("diff", "a", "b", "-v")
    assert report["estimates"] == dict.fromkeys(
        ["fast", "classic", "bottom-k"], pytest.approx(report["similarity"], abs=0.1)
    )
    assert "bottom-k" in dedupe("diff", "a", "b", "-v").out.splitlines()[0]
