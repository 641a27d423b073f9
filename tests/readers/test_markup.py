"""Web pages, Markdown and office documents, beyond the contract."""

import io

import pypdf
import pytest

from support import formats
from support.command import dedupe, groups, scan, similarities
from support.library import read_here, words_read
from support.texts import text, write


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("<p>un<b>bro</b>ken<br>two</p><div>three</div>four<td>five", "unbroken two three fourfive"),
        ("<table><tr><td>one<td>two</table>caf&eacute;&nbsp;&#x41;&amp;b", "one two café a b"),
        ("<style>x</style>a <!-- x --><p hidden>x<p style='display: none'>x</p><noscript>x</noscript>", "a"),
        ("<nav>unmarked</nav><p>pages keep all</p><footer>text</footer>", "unmarked pages keep all text"),
        ("<header>x</header><main>a<nav>x</nav>b<aside>x</aside></main><footer>x</footer>", "a b"),
        (
            "<div>x</div><article><header>a</header>b c</article><aside><article>x x x x</article></aside>",
            "a b c",
        ),
        ("<main><article>the whole story</article><article>x</article></main>", "the whole story"),
        ("<nav>x</nav><header>a</header><article>b</article><article>c</article>", "a b c"),
        ("<main></main><div>filled by hand</div>", "filled by hand"),
        ("<div>" + "long " * 20 + "</div><article>teaser</article>", "long " * 20 + "teaser"),
        (
            "<div class='top menu'>x</div><div id=sidebar>x</div><article>a</article><article>b</article>",
            "a b",
        ),
        ("<main>Enable scripts</main>" + "long " * 20, "enable scripts " + "long " * 19 + "long"),
        ("<div>" + "x " * 90 + "</div><article><h1>headline</h1></article>", "headline"),
        ("<script>" + "x();" * 200 + "</script><p>Loading...", ""),
        ("<div>" * 3000 + "deep", "deep"),
    ],
)
def test_web_pages(page, expected):
    assert words_read(page, "a.html") == expected


def test_articles_match_across_sites_and_not_within_one():
    def page(site, article, mark):
        tag = mark.split()[0]
        chrome = f"<header>{text(site, 400)}</header><nav>{text(site + 1, 400)}</nav>"
        return f"<html>{chrome}<{mark}>{text(article, 60)}</{tag}><footer>{text(site + 2, 400)}</footer>"

    write(
        {
            "a": page(10, 1, "main"),
            "b": page(10, 2, "main"),
            "c": page(20, 1, "article"),
            "d": page(30, 1, "div role=main"),
        }
    )
    report = scan(".")
    assert (groups(report), similarities(report)) == ([["./a", "./c", "./d"]], [[1.0, 1.0]])


def test_a_template_in_source_code_is_not_a_web_page():
    assert words_read("<div>{{ a }}</div>", "a.vue") == "div a div"
    assert words_read("<div>{{ a }}</div>", "a") == "a"
    assert words_read("<html><?php code() ?>", "a.php") == "html php code"


@pytest.mark.parametrize("suffix", ["pdf", "rtf", "docx", "odt"])
def test_list_numbers_are_not_words(suffix):
    assert (
        words_read(formats.WRITERS[suffix](["1. first", "2. second", "3.5 stays"]))
        == "first second 3 5 stays"
    )


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ('[a](x_(x) "x") ![x](x.png) [![x](x)](x) [b][x] <https://c>\n\n[x]: x "x"', "a b https c"),
        ("a <!-- x\n\nx --> b <img src=x> c<b>d</b> &amp; un**believ**able", "a b cd unbelievable"),
        ("```x\n[a](b) <!-- c -->\n```\n`[d](e)` \\<f>", "a b c d e f"),
        ("1. a\r\n2. b\r\n- [x] c\r\n\r\n# Copyright 2020", "a b c copyright 2020"),
        ("m[i][j] if a<b and\n\n> c", "m i j if a b and c"),
        ("a <!-- b ( [c", "a b c"),
    ],
)
def test_markdown(source, expected):
    assert words_read(source, "a.md") == expected


def test_word_runs_and_tracked_changes():
    body = (
        "<w:p><w:r><w:t>un</w:t></w:r><w:del><w:r><w:delText>x</w:delText><w:tab/></w:r></w:del>"
        "<w:ins><w:r><w:t>broken</w:t><w:tab/><w:t>two</w:t></w:r></w:ins><w:instrText>x</w:instrText></w:p>"
        "<w:moveFrom><w:t>x</w:t></w:moveFrom><mc:Fallback><w:t>x</w:t></mc:Fallback><w:p><w:t>three</w:t></w:p>"
    )
    assert words_read(formats.word_file(body)) == "unbroken two three"


@pytest.mark.parametrize("entity", ['"expanded"', 'SYSTEM "file:///etc/hostname"'])
def test_xml_entities_are_refused(entity):
    found, notes = read_here(formats.word_file("<w:t>&e;</w:t>", f"<!DOCTYPE d [<!ENTITY e {entity}>]>"))
    assert (found, notes.errors) == ({}, ["its XML declares entities, which are never expanded"])


def test_rtf_links_and_deletions():
    source = rb'{\rtf1 {\field{\*\fldinst{HYPERLINK "http://x"}}{\fldrslt{a}}} '
    source += rb"{\b\deleted x }b\u-10180?\u-8311? c}"
    assert words_read(source) == "a b c"


def test_a_word_hyphenated_at_a_line_end_is_one_word():
    assert words_read(formats.pdf(["an unbeliev-", "able story"])) == "an unbelievable story"


def test_pdfs_with_no_text_to_be_had_match_only_identical_bytes():
    def scanned(shade):
        picture = f"q 600 0 0 800 0 0 cm BI /W 1 /H 1 /BPC 8 /CS /G /F /AHx ID {shade}> EI Q"
        return formats.pdf_file(picture + " BT /F 6 Tf 20 20 Td (Scanned with the same app) Tj ET")

    locked = pypdf.PdfWriter(clone_from=io.BytesIO(formats.pdf(["secret"])))
    locked.encrypt("password")
    locked.write(buffer := io.BytesIO())
    write(
        {"a.pdf": scanned("10"), "b.pdf": scanned("10"), "c.pdf": scanned("20"), "d.pdf": buffer.getvalue()}
    )
    assert groups(scan(".")) == [["./a.pdf", "./b.pdf"]]
    assert "compared as bytes only: 1 password protected, 3 scanned or blank PDF" in dedupe("scan", ".").err
