"""The HTML report, in a real browser."""

import os
import shlex
import shutil
from pathlib import Path

import pytest

from support.cleaning import QUARANTINE, tree
from support.command import any_names, dedupe, posix_only, scan
from support.mail import mbox, message
from support.pictures import COPIES, saved, scene
from support.texts import chain, edited, lines, numbered, text, words, write

pytestmark = pytest.mark.slow
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    if not (
        program := shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    ):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def report(browser):
    """Runs a command and opens its report, which must cause no error and no request."""
    context, trouble = browser.new_context(permissions=["clipboard-read", "clipboard-write"]), []

    def opened(*args, status=0):
        dedupe(*args, "-o", "report.html", status=status)
        page = context.new_page()
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda entry: trouble.append(entry.text))
        page.on(
            "request",
            lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request),
        )
        page.goto(Path("report.html").absolute().as_uri())
        return page

    yield opened
    context.close()
    assert trouble == []


def listed(page):
    return page.locator(".group").evaluate_all(
        "groups => groups.map(group => [...group.querySelectorAll('.name')].map(name => name.textContent))"
    )


def test_a_member_opens_beside_its_keeper_with_the_differences_marked(report):
    write({f"a/{n}": text(n) for n in range(3)} | {f"b/{n}": edited(n, edits=1) for n in range(3)}, "d")
    page = report("scan", "d")
    assert "d/a ~ d/b" in page.inner_text("#leaders")
    page.get_by_role("button", name="d/b/2").click()
    assert (page.inner_text("del"), page.inner_text("ins")) == (words(2)[100], "edit0")
    assert page.locator(".fold").all_inner_texts() == ["88 equal words", "87 equal words"]


def test_the_slider_gives_the_clusters_of_a_scan_at_that_threshold(report):
    steps = chain(40, shift=1)
    write(numbered([steps[at] for at in (0, 30, 12, 14, 15, 15, 22, 39, 38)] + [text(1), edited(1)]), "d")
    page = report("scan", "d")
    for percent in (70, 80, 85, 96, 100):
        page.locator("#threshold").fill(str(percent))
        clusters = scan("d", "-t", f"{percent}%")["clusters"]
        expected = [[member["id"] for member in cluster["members"]] for cluster in clusters]
        assert sorted((ids[0], sorted(ids)) for ids in listed(page)) == sorted(
            (ids[0], sorted(ids)) for ids in expected
        )


def test_search_sorting_keys_and_ticks(report):
    write({"big": text(1, 900), "big-copy": text(1, 900), "x": text(2), "y": text(2), "z": edited(2)}, "d")
    page = report("scan", "d")
    assert [ids[0] for ids in listed(page)] == ["d/big", "d/x"]
    page.select_option("#sort", "Most members")
    assert [ids[0] for ids in listed(page)] == ["d/x", "d/big"]
    page.keyboard.type("jx/COPY\nx")
    assert listed(page) == [["d/big", "d/big-copy"]]
    with page.expect_download() as download:
        page.click("#download")
    page.click("#copy")
    assert Path(download.value.path()).read_text() == "d/z\nd/big-copy\n"
    assert page.evaluate("navigator.clipboard.readText()") == "d/z\nd/big-copy\n"


@posix_only
def test_from_the_report_to_clean_and_back(report):
    write({"a": text(1), "b\n": text(1), "c": edited(1, edits=9), "old/x": text(2), "x/y/z": text(2)}, "d")
    write({"march.txt": f"{text(3)} 10", "may.txt": f"{text(3)} 12"}, "d")
    before, page = tree(), report("scan", "d", "-t", "0.6")
    assert "not marked as old" in page.inner_text("#list")
    assert "differ mainly in numbers" in page.inner_text("#list")
    assert page.locator(".axis").all_inner_texts()[:3] == ["Duplicates", "2\n0", "60%\n80%\n100%"]
    page.click("#tick-all")
    page.get_by_role("button", name="d/c").click()
    page.get_by_role("button", name="Keep this one").last.click()
    assert "your choice" in page.inner_text(".member.open")
    page.keyboard.type("x")
    assert "One must stay" in page.inner_text("#doomed")
    page.keyboard.type("x")
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as("paths.txt")
    dedupe(*shlex.split(page.inner_text("#next code"))[1:], "--apply")
    assert sorted(tree()) == ["c", "march.txt", "may.txt", "x/y/z"]
    dedupe("undo", QUARANTINE)
    assert tree() == before


@any_names
def test_names_and_text_are_only_text(report):
    markup = "</script><!--<script><img src=x onerror=alert(1)>@SCRIPT@ \u2028"
    name = os.fsdecode(b"<img src=x onerror=alert(1)>'\xe0")
    write({"box": mbox([message(markup + text(1), subject=markup)]), name: f"{markup} a {markup}{text(1)}"})
    page = report("scan", ".")
    assert page.locator("img, script").count() == 2
    assert "subject: </script><!--<script><img" in page.inner_text("#viewer")
    assert "ann@example.org" in page.inner_text("#viewer")
    assert page.get_attribute("meta[http-equiv]", "content").startswith("default-src 'none';")


def test_no_text_leaves_out_all_text_and_shows_the_command(report):
    write({"it's": message(text(1), subject="Sesame"), "z.eml": message(edited(1), subject="Sesame")}, "d")
    page = report("scan", "d", "--no-text")
    assert page.inner_text("code") == "dedupe diff 'd/it'\\''s' d/z.eml"
    assert not [word for word in ("Sesame", "ann@", *words(1)) if word in Path("report.html").read_text()]


def test_pictures_show_thumbnails(report):
    write({"a.png": saved(scene(1)), "b.jpg": COPIES["mirrored"](scene(1))}, "d")
    widths = (
        report("scan", "d", "--images")
        .locator("#viewer img")
        .evaluate_all("all => all.map(i => i.naturalWidth)")
    )
    assert widths == [320, 320]


def test_passages_check_and_diff_have_reports_too(report):
    write({"a": lines(1) + lines(0, 4), "b": lines(0, 4) + lines(2)}, "d")
    for page in (report("passages", "d"), report("check", "d", "--passages", status=1)):
        assert page.locator("mark").all_inner_texts() == [lines(0, 4).strip()] * 2
        assert "a:21-24" in page.inner_text("#viewer")
    assert report("diff", "d/a", "d/b").inner_text("ins") == lines(2).strip()
    assert "Nothing was found" in report("scan", "d").inner_text("main")


def test_a_long_list_is_drawn_as_needed_and_fits_a_narrow_screen_in_the_dark(report):
    write({f"{'long-name-' * 9}{n}": text(n // 2) for n in range(400)}, "d")
    page = report("scan", "d")
    page.set_viewport_size({"width": 360, "height": 700})
    assert 0 < len(listed(page)) < 200
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    light = page.evaluate("getComputedStyle(document.body).backgroundColor")
    page.emulate_media(color_scheme="dark")
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") != light
