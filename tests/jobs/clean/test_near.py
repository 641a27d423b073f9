"""`clean --near` and the differences that a similarity does not show."""

import gzip
import io
import json
import os
import shutil
import subprocess
import zipfile
from importlib import import_module
from pathlib import Path

import pytest
from PIL import ExifTags, Image

from neardup.match.numbers import differ_mainly_in_numbers

from support import formats
from support.cleaning import going, plan, staying
from support.command import dedupe, scan, slashed
from support.library import Work, scan_here
from support.pictures import jpeg, saved, scene
from support.texts import edited, settle, text, write

NUMBERS = "differs mainly in numbers and dates"


def bill(month, seed=1):
    name = ["March", "April", "May"][month % 3]
    return f"Statement INV{2040 + month} of {month + 1} {name} 2024\n{text(seed, 300)}\nTotal {month * 7}.50"


def with_parts(data, parts):
    with zipfile.ZipFile(io.BytesIO(data)) as old:
        return formats.zipped({name: old.read(name) for name in old.namelist()} | parts)


def workbook(words, formula):
    book = import_module("openpyxl").Workbook()
    book.active.append([words, f"={formula}()"])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def old_workbook(words, extra):
    book = (xlwt := import_module("xlwt")).Workbook()
    sheet = book.add_sheet("One")
    sheet.write(0, 0, words)
    sheet.write(0, 1, xlwt.Formula(f'LEFT("{extra}";0)'))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def annotated(words, extra):
    writer = import_module("pypdf").PdfWriter(clone_from=io.BytesIO(formats.pdf(words.split()[:60])))
    writer.add_annotation(0, import_module("pypdf.annotations").Text(rect=(0, 0, 9, 9), text=extra))
    writer.write(buffer := io.BytesIO())
    return buffer.getvalue()


def drawn(words, extra):
    return formats.pdf_file(f"9 9 20 {ord(extra[0])} re f BT /F 1 Tf 9 700 Td ({words[:1500]}) Tj ET")


def notebook(words, extra):
    return json.dumps({"cells": [{"cell_type": "code", "source": words, "outputs": [{"text": extra}]}]})


def in_part(writer, name, template):
    return lambda words, extra: with_parts(writer([words]), {name: template.format(extra)})


PICTURED = in_part(formats.docx, "word/media/image1.png", "{}")
EXTRAS = [
    ("pictures", "docx", PICTURED),
    ("pictures", "docx.gz", lambda words, extra: gzip.compress(PICTURED(words, extra))),
    ("pictures", "epub", in_part(formats.epub, "book/cover.jpg", "{}")),
    ("pictures", "rtf", lambda words, extra: rf"{{\rtf1 {words} {{\pict\pngblip {extra.encode().hex()}}}}}"),
    ("pictures", "html", lambda words, extra: f'<p>{words}<img src="data:image/png;base64,{extra}">'),
    ("pictures", "md", lambda words, extra: f"{words} ![](img/{extra}.png)"),
    ("charts or diagrams", "pdf", drawn),
    ("comments", "docx", in_part(formats.docx, "word/comments.xml", "<c><w:p><w:t>{}</w:t></w:p></c>")),
    ("comments", "md", lambda words, extra: f"{words} <!-- {extra} -->"),
    ("headers or footers", "docx", in_part(formats.docx, "word/header1.xml", "<w:hdr>{}</w:hdr>")),
    ("embedded files", "docx", in_part(formats.docx, "word/embeddings/x.bin", "{}")),
    ("speaker notes", "pptx", in_part(formats.pptx, "ppt/notesSlides/n1.xml", "<p:txBody>{}</p:txBody>")),
    ("formulas", "xlsx", workbook),
    ("formulas", "xls", old_workbook),
    ("annotations", "pdf", annotated),
    ("notebook outputs", "ipynb", notebook),
]


def test_a_document_stays_if_it_holds_something_that_its_keeper_lacks():
    stays, goes = {}, []
    for seed, (kind, suffix, writer) in enumerate(EXTRAS):
        contents = (text(seed), "ONE"), (edited(seed), "ONE"), (text(seed), "TWO")
        names = [f"{seed}{letter}.{suffix}" for letter in "abc"]
        write({name: writer(*each) for name, each in zip(names, contents, strict=True)}, "d")
        stays[names[2]] = f"has {kind} that the keeper lacks"
        goes.append(names[1])
    report = plan("d", "--near")
    assert (staying(report), going(report)) == (stays, sorted(goes))
    assert going(plan("d", "--force-near")) == sorted([*goes, *stays])


def test_what_only_the_keeper_has_is_no_reason_to_stay():
    write({"a.docx": PICTURED(text(1), "ONE"), "b.docx": formats.docx([text(1)])}, "d")
    assert going(plan("d", "--near")) == ["b.docx"]


def test_a_photo_stays_if_only_it_says_when_it_was_taken():
    (exif := Image.Exif()).get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = "2024:03:05 10:00:00"
    write(
        {"a.png": saved(scene(1)), "b.jpg": saved(scene(1), "JPEG", exif=exif), "c.jpg": jpeg(scene(1))}, "d"
    )
    report = plan("d", "--near", "--images")
    assert (list(staying(report)), going(report)) == (["b.jpg"], ["c.jpg"])


def test_with_code_a_comment_is_a_reason_to_stay():
    code = "".join(f"def f{n}(x):\n    return x + {n}\n" for n in range(9))
    write({"a.py": code, "b.py": code + "# why\n", "c.py": code + "\n"}, "d")
    report = plan("d", "--near", "--code")
    assert (list(staying(report)), going(report)) == (["b.py"], ["c.py"])


def test_bills_stay_but_their_own_copies_and_versions_go():
    write(
        {"march.txt": bill(3), "march (1).txt": bill(5), "march new.txt": bill(6), "q2-april.txt": bill(4)},
        "d",
    )
    write({"saved/again.txt": bill(4), "saved/again.docx": formats.docx([bill(4)])}, "d")
    write({"q2-april draft.txt": bill(7), "quote_v2.txt": bill(1, 2), "quote_v1.txt": bill(2, 2)}, "d")
    report = plan("d", "--near")
    assert staying(report) == dict.fromkeys(("march (1).txt", "march new.txt", "q2-april.txt"), NUMBERS)
    assert {each["id"][2:]: each["matched"][2:] for each in report["dropped"]} == {
        "saved/again.txt": "q2-april.txt",
        "saved/again.docx": "q2-april.txt",
        "q2-april draft.txt": "q2-april.txt",
        "quote_v1.txt": "quote_v2.txt",
    }
    done = dedupe("clean", "d", "--near")
    assert f"like d/march.txt, but {NUMBERS}" in done.out
    assert "--force-near" in done.err
    assert "--near would move 3 more" in dedupe("clean", "d").err


def test_a_scan_labels_bills_and_looks_at_few_of_them_and_only_once():
    write({f"bill{n}.txt": bill(n) for n in range(40)} | {"a.md": text(2), "b.md": edited(2)}, "d")
    write({"v1.txt": bill(1, 3), "v2.txt": bill(2, 3), "x.docx": formats.docx([bill(1, 4)])}, "d")
    write({"y.PDF": formats.pdf(bill(2, 4).replace(" w", "\nw", 60).splitlines())}, "d")
    settle()
    for looks in (3 + 3, 0):
        clusters = scan_here("d", index="index", observer=(work := Work()))[2].clusters
        labelled = [slashed(each.members[0].name.id) for each in clusters if each.numbers_differ]
        assert (labelled, work.done["Looking closer"]) == (["d/bill0.txt", "d/y.PDF"], looks)
    assert dedupe("scan", "d").out.count("(they differ mainly in numbers and dates)") == 2
    assert scan("d")["clusters"][0]["numbers_differ"]


def test_a_scan_parses_no_file_twice_for_its_labels_and_a_later_one_agrees(monkeypatch):
    write({f"{n}.docx": formats.docx([bill(n)]) for n in (1, 2)}, "d")
    settle()
    with monkeypatch.context() as patch:
        patch.delattr("neardup.pipeline.differences.Source")
        assert [each.numbers_differ for each in scan_here("d", index="index")[2].clusters] == [True]
    write({"d/0.docx": formats.docx([bill(0)])})
    assert [each.numbers_differ for each in scan_here("d", index="index")[2].clusters] == [True]


@pytest.mark.parametrize(
    ("a", "b", "verdict"),
    [
        ("due on 3/4", "due on 4/3", True),
        ("Rechnung vom März", "Rechnung vom Juni", True),
        ("Ann Lee seat 12A code X7K9P2 on 3rd May", "Bo Wu seat 7C code Q2M4Z8 on 9th June", True),
        ("请于三月五日付款", "请于四月六日付款", True),
        ("total 10\nid 3fa9-bc12-77de-a1b2", "total 12\nid 9c0f-11ab-e4e4-0d0d", True),
        (
            "1041 3 March: replace kitchen tap and washer 120",
            "1077 9 April: unblock drain, fit new trap 185",
            True,
        ),
        ("you may pay in 3 days", "you must settle in 4 days", False),
        ("we met 12 times in\n30 days", "we met\n12 times in 30 days", False),
        ("saved as utf8", "saved as latin1", False),
        ("one 1\ntwo 2", "Two 2, one 1", False),
    ],
)
def test_what_counts_as_numbers_and_dates(a, b, verdict):
    assert differ_mainly_in_numbers(a.encode(), b.encode()) == verdict


def test_the_plan_flags_what_is_newer_or_longer():
    write({"a": text(1), "b": edited(1), "c": text(1) + " and more", "e": edited(1, edits=1)}, "d")
    for name in "ace":
        os.utime(f"d/{name}", (1e9, 1e9))
    flags = [(each["newer"], each["longer"]) for each in plan("d", "--near")["dropped"]]
    assert flags == [(True, False), (False, True), (False, False)]
    assert "(longer than its keeper)" in dedupe("clean", "d", "--near").out


def test_a_file_that_cannot_be_looked_into_stays():
    write({"a.docx": formats.docx([text(1)])}, "d")
    write({"b.docx": with_parts(formats.docx([text(1)]), {"word/comments.xml": "<cut"})}, "d")
    assert "could not be looked into" in staying(plan("d", "--near"))["b.docx"]


@pytest.mark.slow
@pytest.mark.skipif(
    not (shutil.which("pandoc") and shutil.which("soffice")), reason="needs pandoc and LibreOffice"
)
def test_files_that_real_programs_wrote():
    write({f"{seed}.png": saved(scene(seed)) for seed in (1, 2)})
    variants = {"a": (text(1), 1), "b": (edited(1), 1), "c": (text(1), 2)}
    for name, (words, extra) in variants.items():
        sources = {
            "pictures.docx": f"{words}\n\n![]({extra}.png)",
            "comments.docx": f"[note {'ab'[extra - 1]}]{{.comment-start id=0}}{words}[]{{.comment-end id=0}}",
            "notes.pptx": f"{words}\n\n::: notes\nsay {'ab'[extra - 1]}\n:::",
        }
        for target, source in sources.items():
            subprocess.run(["pandoc", "-o", f"{name}-{target}"], input=source.encode(), check=True)
        write({f"{name}-formulas.xlsx": workbook(words, ["TRUE", "FALSE"][extra - 1])})
    for suffix, pattern in [
        ("odt", "*.docx"),
        ("rtf", "*.docx"),
        ("pdf", "*pictures.docx"),
        ("odp", "*.pptx"),
        ("ods", "*.xlsx"),
    ]:
        subprocess.run(["soffice", "--headless", "--convert-to", suffix, *Path().glob(pattern)], check=True)
    found = {}
    for name in (path.name[2:] for path in Path().glob("a-*")):
        report = plan(*(f"{each}-{name}" for each in variants), "--near")
        found[name] = going(report), [why.split()[-5] for why in staying(report).values()]
    assert len(found) == 11
    assert found == {name: ([f"b-{name}"], [name.partition(".")[0]]) for name in found}


@pytest.mark.slow
def test_every_real_office_file_can_be_looked_into(real_data):
    for folder in "ab":
        shutil.copytree(real_data / "office", folder)
    for path in Path("b").rglob("*.*"):
        if zipfile.is_zipfile(path) and path.suffix != ".doc":
            with zipfile.ZipFile(path, "a") as package:
                package.comment = b"other bytes"
        elif path.suffix in (".pdf", ".rtf"):
            path.write_bytes(path.read_bytes() + b"\n")
    report = plan("a", "b", "--across", "--near")
    assert [each for each in report["left"] if each["reason"] == "unreadable"] == []
    assert sum(each["reason"] == "near" for each in report["dropped"]) > 50
