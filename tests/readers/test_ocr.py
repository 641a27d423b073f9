"""--ocr. The quick tests have a stand-in for Tesseract, which counts its runs."""

import gzip
import os
import random
import shutil
import signal
import sqlite3
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PIL import ExifTags, Image, ImageDraw

import neardup

from support import formats
from support.cleaning import going, plan, staying
from support.command import dedupe, groups, linux_only, posix_only, query, report_of, scan, start
from support.library import words_read
from support.pages import bound, convert_to_pdf, paragraph, pdf_of, picture, prose, scanned, word_pages
from support.texts import settle, write

needs_programs = pytest.mark.skipif(
    not all(map(shutil.which, ("tesseract", "soffice", "pdftoppm"))),
    reason="needs Tesseract, LibreOffice and Poppler",
)
# It goes by the shade in a page's middle: the tens choose the text, and the units its last word.
STAND_IN = """
import os, sys, time
if "--list-langs" in sys.argv:
    sys.exit(print("List of available languages (3):\\ndeu\\neng\\nosd"))
data = sys.stdin.buffer.read()
shade = data[len(data) // 2]
with open(os.path.join(os.path.dirname(sys.argv[0]), "runs"), "a") as runs:
    print(shade, os.getpid(), os.environ["OMP_THREAD_LIMIT"], len(data), file=runs)
if str(shade) == os.environ.get("HANG"):
    time.sleep(60)
if shade == 240:
    sys.exit("it broke")
for n in range(3 if shade >= 250 else 200):
    word = f"w{shade // 10}x{n}" if n < 199 else "end" + "abcdefghij"[shade % 10]
    sure = 20 if shade == 230 else 90
    print(5, 1, 1, 1, n // 10, n, 200 + n % 10 * 90, 400 + n // 10 * 30, 80, 20, sure, word, sep="\\t")
"""


@pytest.fixture
def runs(tmp_path, monkeypatch):
    """Gives the runs since it was last asked, each as its shade, its process and its bytes."""
    write({"tesseract": f"#!{sys.executable} -IS{STAND_IN}", "runs": ""}, folder := tmp_path / "bin")
    (folder / "tesseract").chmod(0o755)
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    with open(folder / "runs") as log:
        yield lambda: [[int(each) for each in line.split()] for line in log.readlines()]


def shades(runs):
    return sorted(each[0] for each in runs())


def scan_of(*pages):
    return pdf_of(
        [picture(each, 150, 200) if isinstance(each, int) else each for each in pages], box="0 0 150 200"
    )


def sheet(shade):
    return Image.new("L", (1300, 1700), shade)


def stored_pages(index):
    with closing(sqlite3.connect(index)) as database:
        return database.execute("SELECT count(*) FROM pages").fetchone()[0]


@posix_only
def test_a_scan_is_not_kept_for_its_original(runs):
    write({"a.pdf": scan_of(10), "the original.txt": " ".join(f"w1x{n}" for n in range(199))})
    (cluster,) = scan(".", "--ocr")["clusters"]
    assert [each["id"] for each in cluster["members"]] == ["./the original.txt", "./a.pdf"]


@posix_only
def test_a_page_is_recognised_once(runs, tmp_path):
    write({"a.pdf": scan_of(10, 20), "b.pdf": scan_of(10, 21), "copy.pdf": scan_of(10, 20)}, "d")
    write({"c.pdf.gz": gzip.compress(scan_of(11, 20)), "e.tif": bound([sheet(12), sheet(20)], "TIFF")}, "d")
    settle()
    assert len(groups(scan("d", "--ocr"))[0]) == 5
    assert shades(runs) == [10, 10, 11, 12, 20, 20, 20, 21]
    Path("d/b.pdf").rename("d/moved.pdf")
    Path("d/c.pdf.gz").touch()
    shutil.copy("d/e.tif", "d/f.tif")
    assert len(groups(scan("d", "--ocr", "-t", "0.5"))[0]) == 6
    dedupe("scan", "d", "--ocr", "-o", "report.html")
    assert "w2x198" in Path("report.html").read_text()
    assert going(plan("d", "--near", "--ocr")) == ["copy.pdf", "f.tif"]
    assert report_of("passages", "d", "--ocr")["passages"]
    assert len(query("d/a.pdf", "--in", "d", "--ocr")["matches"]) == 5
    (index,) = (tmp_path / "cache").glob("*.sqlite")
    assert len(query("d/a.pdf", "--index", index)["matches"]) == 5
    assert (runs(), os.listdir(tmp_path / "temporary")) == ([], [])

    Path("d/moved.pdf").unlink()
    scan("d", "--ocr")
    assert stored_pages(index) == 6
    dedupe("index", "verify", index)
    with closing(sqlite3.connect(index)) as database, database:
        database.execute("UPDATE pages SET page = page + 5")
    assert "damaged" in dedupe("index", "verify", index, status=2).err


@posix_only
def test_what_is_recognised_and_what_may_match_by_it(runs):
    typed = paragraph([prose(n, 9) for n in range(9)], top=620, size=3)
    layered = picture(90, 150, 200) + "3 Tr " + paragraph(["its own words"], top=620, size=3)
    write({"mixed.pdf": scan_of(typed, 30, layered), "other.pdf": scan_of(typed, 40)})
    write(
        {"a.zip": formats.zipped({"m.pdf": scan_of(typed, 31, layered), "s.png": bound([sheet(50)], "PNG")})}
    )
    write({"s.jpg": bound([sheet(52)], "JPEG"), "icon.png": bound([Image.new("L", (99, 99), 60)], "PNG")})
    write(
        {f"few{n}.pdf": scan_of(n) for n in (250, 251)}
        | {f"few{n}.png": bound([sheet(n)], "PNG") for n in (252, 253)}
    )
    write({"noise.pdf": scan_of(230), "noise2.pdf": scan_of(230) + b"\n"})
    write({"vast.pdf": pdf_of([picture(70, 14000, 14000)], box="0 0 14000 14000")})
    report = scan(".", "--ocr", "--archives")
    assert sorted(map(sorted, groups(report))) == [
        ["./a.zip!/m.pdf", "./mixed.pdf"],
        ["./a.zip!/s.png", "./s.jpg"],
    ]
    assert report["summary"]["bytes_only"] == {"binary": 3, "scanned_or_blank_PDF": 2}
    done = runs()
    assert {each[0] for each in done} == {30, 31, 40, 50, 52, 70, 230, 250, 251, 252, 253}
    assert {each[2] for each in done} == {1}
    assert max(each[3] for each in done) < 12_100_000
    assert "reader:   picture\n" in dedupe("scan", "--explain", "few252.png", "--ocr", "--images").out


@posix_only
def test_a_page_that_fails_is_named_and_only_it_is_tried_again(runs):
    write({"a.pdf": scan_of(10, 240, 20, 30)}, "d")
    settle()
    errors = scan("d", "--ocr", "--time-limit", 1, env={"HANG": "20"}, status=3)["errors"]
    assert [each["reason"] for each in errors] == [
        "page 2: Tesseract failed: it broke",
        "page 3: recognising it took too long; --time-limit allows more time",
    ]
    assert shades(runs) == [10, 20, 30, 240]
    assert (len(scan("d", "--ocr", status=3)["errors"]), shades(runs)) == (1, [20, 240])


@posix_only
def test_a_reader_recognises_what_the_shelf_lacks(runs, tmp_path):
    """As when a file changes after its pages were looked for."""
    for expected in ([10, 20], []):
        said = words_read(scan_of(10, 20), ocr=True, page_shelf=str(tmp_path / "temporary"))
        assert (len(said.split()), shades(runs)) == (400, expected)


@linux_only
@pytest.mark.parametrize("blow", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_an_interrupted_scan_leaves_no_process_and_goes_on_where_it_was(runs, blow):
    def wait_until(is_so):
        while not is_so():
            time.sleep(0.02)

    def has_ended(process):
        try:
            return ") Z " in Path(f"/proc/{process}/stat").read_text()
        except OSError:
            return True

    def has_pages():
        try:
            return stored_pages("index") == 2
        except sqlite3.OperationalError:
            return False

    write({"a.pdf": scan_of(10, 20, 30)}, "d")
    seen = []
    with start("scan", "d", "--ocr", "--index", "index", "-j", 1, env={"HANG": "30"}) as process:
        wait_until(lambda: seen.extend(runs()) or len(seen) == 3)
        wait_until(has_pages)
        os.kill(process.pid, blow)
        process.communicate()
    assert any(has_ended(seen[2][1]) or time.sleep(0.02) for _ in range(500))
    scan("d", "--ocr", "--index", "index")
    assert shades(runs) == [30]


@posix_only
def test_the_library_and_settings_files_take_it_too(runs):
    write({"a.pdf": scan_of(10, 20), "b.pdf": scan_of(10, 21)}, "d")
    told, index = [], neardup.Index("index", ocr_language="deu")
    assert len(index.update("d", progress=lambda *facts: told.append(facts)).clusters) == 1
    assert [each[1:] for each in told if each[0] == "Recognising"] == [(n, 4) for n in (1, 2, 3, 4)]
    assert (len(neardup.Index("index").query_file("d/a.pdf")), len(runs())) == (1, 4)
    write({"dedupe.toml": 'ocr-language = "eng+deu"'})
    assert (report_of("diff", "d/a.pdf", "d/b.pdf")["similarity"] > 0.99, len(runs())) == (True, 4)


@posix_only
def test_what_it_cannot_work_with_is_refused_at_once(runs, cache):
    for flags, env, said in [
        (["--ocr"], {"PATH": "."}, "install"),
        (["--ocr-language", "eng+fra"], {}, "lacks the language 'fra' (it has deu, eng)"),
        (["--ocr-language", "eng,deu"], {}, "as in eng+deu"),
        (["--ocr", "--raw"], {}, "cannot go with --ocr"),
        (["--ocr", "--scheduler", "local"], {}, "cannot go with --scheduler"),
    ]:
        assert said in dedupe("scan", ".", *flags, env=env, status=2).err
    assert not cache.exists()


@pytest.mark.parametrize("pages", [(10,), (paragraph([prose(1, 30)], top=620, size=1), 10)])
def test_without_the_flag_one_hint_names_it(pages):
    write({"a.pdf": scan_of(*pages), "b.pdf": scan_of(*pages, 20)}, "d")
    settle()
    for _ in range(2):
        assert dedupe("scan", "d", "--index", "index").err.count("--ocr") == 1
    with pytest.raises(sqlite3.OperationalError, match="no such table"):
        stored_pages("index")


def worn(clean, turn):
    levels = np.asarray(clean.rotate(turn, Image.Resampling.BICUBIC, fillcolor=255)) * 0.85 + 20
    noise = np.random.default_rng(1).normal(0, 12, levels.shape)
    return Image.fromarray((levels + noise).clip(0, 255).astype(np.uint8))


@pytest.mark.slow
@needs_programs
def test_a_word_file_is_like_its_scans():
    margins = {
        "header default": ["Acme Limited, annual report"],
        "footer default": ["Secret", "Page {page} of {pages}"],
    }
    for name, count in (("two", 2), ("one", 1)):
        pages = [[prose(f"{name}{n}/{p}", 40) for p in range(3)] for n in range(count)]
        write({f"{name}.docx": word_pages(pages, margins)}, "d")
    convert_to_pdf("d/two.docx", "d/one.docx")
    two, (one,) = scanned("two.pdf"), scanned("one.pdf")
    (exif := Image.Exif())[ExifTags.Base.Orientation] = 6
    scans = {
        "two.pdf": bound(two),
        "two-worn.pdf": bound([worn(two[0], 1), worn(two[1], -0.7)]),
        "two.tif": bound(
            [each.point(lambda level: 255 * (level > 150), "1") for each in two], "TIFF", compression="group4"
        ),
        "one.png": bound([one], "PNG"),
        "one-exif.jpg": bound([worn(one, 1).rotate(90, expand=True)], "JPEG", exif=exif),
        "one-inverted.png": bound([one.rotate(180)], "PNG"),
    }
    write(scans, "s")
    pairs = scan("d", "s", "--ocr", "--across", "--pairs", "-t", "0.3")["pairs"]
    found = {(Path(each["a"]).stem, Path(each["b"]).name): each["similarity"] for each in pairs}
    assert found.keys() == {(name[:3], name) for name in scans}
    assert min(found.values()) >= 0.9, found


@pytest.mark.slow
@needs_programs
def test_forms_with_other_handwriting_are_not_cleaned():
    write({"form.pdf": pdf_of([paragraph([prose(n, 9) for n in range(12)])])})
    (blank,) = scanned("form.pdf")
    for seed in (1, 2):
        dice, filled = random.Random(seed), blank.copy()
        ImageDraw.Draw(filled).line([(300 + 9 * n, 1200 + dice.randrange(60)) for n in range(50)], 0, 3)
        write({f"{seed}.pdf": bound([filled])}, "pdf")
        write({f"{seed}.png": bound([filled], "PNG")}, "png")
    for kind in ("pdf", "png"):
        report = plan(kind, "--near", "--ocr")
        assert (going(report), list(staying(report).values())) == ([], ["has pictures that the keeper lacks"])


@pytest.mark.slow
@needs_programs
def test_a_real_scan_is_read(real_data):
    assert "Happy New Year" in dedupe("scan", "--ocr", "--explain", real_data / "office/pdf/testOCR.pdf").out
