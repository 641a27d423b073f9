"""Which files does this release read otherwise than an earlier one? An index keeps the others."""

import re
from contextlib import closing

from neardup.model.settings import Sketching
from neardup.readers.colour_codes import ESCAPE
from neardup.readers.decoding import preview
from neardup.readers.formats.compressed import expanded
from neardup.readers.html_nesting import DEEPEST_HTML
from neardup.readers.mail_stores import is_in_maildir
from neardup.readers.reading import BEFORE_TOKENIZER, Reading, equal_versions
from neardup.readers.registry import readers_for, reading_of
from neardup.readers.source_code.choosing import language_of
from neardup.readers.stream import FileStream, Stream

UNCHANGED = ("mbox", "eml", "emlx", "parquet")
CHANGED = ("pdf", "rtf", "zip_file", "tar_file", "ole", "flat_xml", "picture", "pst")
ARCHIVES = ("zip_file", "tar_file")
WITH_PICTURES = ("web_page", "web_fragment", "markdown")
PICTURE_OR_ESCAPE = re.compile(rb"\x1b|<\0*[iI]\0*[mM]\0*[gG]|<\0*s\0*v\0*g|!\0*\[")


def is_read_otherwise(path: str, sketching: Sketching, version: int, *, words_only: bool = False) -> bool:
    """In doubt, it is. With `words_only`, a guard or a limit makes no difference."""
    if version in equal_versions(sketching) or sketching.raw or is_in_maildir(path):
        return False
    try:
        with closing(FileStream(path)) as stream:
            reading = reading_of(sketching, file_size=stream.full_size())
            return _differs(stream, reading, version, words_only)
    except Exception:
        return True


def _differs(stream: Stream, reading: Reading, version: int, words_only: bool) -> bool:
    start = preview(stream, reading)
    modules = {each.module for each in readers_for(reading.sketching).candidates(stream, start)}
    if "compressed" in modules:
        with expanded(stream, reading) as inner:
            return _differs(inner, reading, version, words_only)
    if _holds_code(stream, reading, modules):
        return True
    if version == BEFORE_TOKENIZER:
        return False
    if modules.intersection(CHANGED):
        return True
    if start is None or modules.intersection(UNCHANGED):
        return False
    if modules.intersection(WITH_PICTURES) and not words_only:
        return bool(PICTURE_OR_ESCAPE.search(page := stream.whole())) or page.count(b"<") > DEEPEST_HTML
    return any(ESCAPE in chunk for chunk in stream.chunks())


def _holds_code(stream: Stream, reading: Reading, modules: set[str]) -> bool:
    if reading.sketching.code and reading.sketching.archives and modules.intersection(ARCHIVES):
        return True
    return "code" in modules and language_of(stream, reading) is not None
