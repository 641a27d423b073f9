"""The quick ways through a message give what the plain ones do."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neardup.files import sketching
from neardup.model.settings import Sketching
from neardup.readers.mail import fields, html, mime
from neardup.sketch.kernel import COMPILED, kernel

from support.mail import SEPARATOR, composed, maildir, message
from support.texts import text

needs_kernel = pytest.mark.skipif(not COMPILED, reason="needs the C kernel")


def made_of(*pieces):
    return st.lists(st.sampled_from(pieces), max_size=25).map("".join)


@needs_kernel
@settings(max_examples=400)
@given(made_of("From", "DATE", "x-y", "From: a\n", ":", " ", "\t", "\n", "\n", "\r", "é", "\0"))
def test_the_kernel_finds_the_same_fields(header):
    data = header.encode()
    assert kernel.header_fields(data, mime.HEADER_BYTES, mime.USED) == mime.header_fields_in_python(data)


@needs_kernel
@settings(max_examples=400)
@given(made_of("<", "<", ">", "/", "!", "?", "BR", "b", "Span", "p", ":", "_", "1", " ", "\n", "é"))
def test_the_kernel_strips_the_same_tags(source):
    assert kernel.strip_tags(source.encode(), html.INLINE_NAMES).decode() == html.without_tags_in_python(
        source
    )


@given(st.integers(0, 39), st.sampled_from(fields.MONTHS), st.integers(1980, 2099), st.integers(-2399, 2399))
def test_a_usual_date_is_the_same_second(day, month, year, zone):
    date = b" Mon, %d %b %d 23:59:60 %+05d (x)" % (day, month, year, zone)
    assert fields.USUAL_DATE.fullmatch(date)
    assert fields.seconds_of(date) == fields.seconds_of_any(date)


def test_a_file_of_a_maildir_gives_the_same_entry_either_way(monkeypatch):
    legacy = message("Привет, как твои дела сегодня? ".encode("koi8-r") * 9)
    messages = [message(text(1)), composed(None, html="<p>Hi"), legacy, SEPARATOR + message("x"), b"\0" * 9]
    maildir("M", {f"new/{number}": each for number, each in enumerate([*messages, message(text(2, 20_000))])})
    sources = list(enumerate(sorted(map(str, Path("M/new").absolute().iterdir()))))
    task = sketching.ReadTask(sources, Sketching(), may_be_plain=False)
    (quick,) = sketching.read_sources(task)
    monkeypatch.setattr(sketching, "may_be_a_message", lambda _: False)
    (plain,) = sketching.read_sources(task)
    assert (quick.plain.tolist(), plain.plain.tolist()) == ([0, 1], [])
    assert quick.entries.rows() == plain.entries.rows()
    assert quick.features.digests.tolist() == plain.features.digests.tolist()
    assert quick.outcomes == plain.outcomes[2:]
