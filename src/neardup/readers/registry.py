"""A file's bytes to its documents: which reader is it for?"""

import re
from codecs import BOM_UTF8
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import cache, lru_cache
from importlib import import_module
from typing import Any, NamedTuple

from neardup.model.documents import Document, PartFormat
from neardup.model.settings import Sketching
from neardup.readers.decoding import preview
from neardup.readers.mail.recognising import EMLX_START, MBOX_START, MESSAGE_START
from neardup.readers.mail_stores import is_in_maildir
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.stream import Stream
from neardup.sketch.whole import Claims


class Format(NamedTuple):
    """A file goes to the first reader whose start or suffix it has, and that does not decline it."""

    name: str
    module: str  # in formats/, imported when a file needs it
    start: bytes = b"(?!)"
    suffixes: str = ""
    when: Callable[[Sketching], object] = lambda sketching: not sketching.raw
    cheap: bool = False  # quick and safe up to its own call of `Reading.isolate`, if it makes one
    pieces: bool = False  # it hands over its messages or rows for export
    # For the kernel, which hands back any file that starts with one: see `Claims`. It needs none for
    # mail, nor for a start that is not UTF-8 or has a control character.
    leads: str = ""


ANYTHING = b""
COMPRESSED = rb"\x1f\x8b\x08|BZh[1-9](?:1AY&SY|\x17rE8P)|\xfd7zXZ\x00|\x28\xb5\x2f\xfd|[P-_]\x2a\x4d\x18"
HEIF = rb"\0\0..ftyp(?:hei[cxms]|hev[cxms]|m[is]f1|avi[fs])"  # HEIC and AVIF
PICTURE = (
    HEIF
    + rb"|\xff\xd8\xff|\x89PNG\r\n|RIFF.{4}WEBP|GIF8[79]a.{0,8}[^ -~]|II[*+]\0|MM\0[*+]|BM.{10}\0\0.\0{3}"
)
FLAT_XML = (
    rb"(?:\xef\xbb\xbf)?(?:\s*+(?:<\?(?:xml|mso-)[^>]*+>|<!--(?>.*?-->)))*+\s*+"
    rb"<(?:office:document|w:wordDocument|pkg:package|(?:ss:)?Workbook)\s"
)
FLAT_XML_LEADS = "<office:document_ <w:worddocument_ <pkg:package_ <workbook_ <ss:workbook_ <?mso-"
NOTEBOOK = rb'\s*+\{\s*+"(?:cells|nbformat|metadata"\s*:\s*\{\s*"(?:kernelspec|colab|language_info))"'
WEB_PAGE = rb"(?:\s*+(?:<\?xml[^>]*+>|<!--(?>.*?-->)))*+\s*+(?i:<(?:!doctype\s+html|html|head|body)[\s>])"
PART_OF_A_PAGE = rb"\s*+(?i:<(?:div|p|h[1-6]|main|article|section|table|meta|title)[\s>])"
WEB_PAGE_LEADS = "<!doctype_html <html_ <head_ <body_"
PART_OF_A_PAGE_LEADS = (
    "<div_ <p_ <h1_ <h2_ <h3_ <h4_ <h5_ <h6_ <main_ <article_ <section_ <table_ <meta_ <title_"
)


def reads_mail(sketching: Sketching) -> bool:
    return not sketching.raw and not sketching.lines


MBOX = Format("mbox", "mbox", MBOX_START, ".mbox .mbx", reads_mail, cheap=True, pieces=True)
MESSAGE = Format("message", "eml", MESSAGE_START, ".eml", reads_mail, cheap=True, pieces=True)
JSON = Format(
    "JSON",
    "json_records",
    rb"\s*+(?:\[\s*+)?\{",
    ".jsonl .ndjson",
    lambda sketching: sketching.field,
    pieces=True,
)
CSV = Format("CSV", "csv_records", ANYTHING, when=lambda sketching: sketching.field, cheap=True, pieces=True)
PARQUET = Format("Parquet file", "parquet", rb"PAR1\x15", when=lambda sketching: sketching.field, pieces=True)
CODE = Format("source code", "code", ANYTHING, when=lambda sketching: sketching.code, cheap=True)
OF_PARTS: dict[PartFormat, Format] = {"mbox": MBOX, "jsonl": JSON, "csv": CSV, "parquet": PARQUET}
# Told by the file's first bytes.
BINARY_FORMATS = (
    Format("PDF", "pdf", rb"\s*+%PDF-\d\.\d[ \t]*[\r\n%]", ".pdf", leads="%pdf-"),
    Format("RTF", "rtf", rb"(?:\xef\xbb\xbf)?\s*+\{\\rtf\d", leads=r"{\rtf"),
    Format("zip file", "zip_file", rb"PK(?:\x03\x04|\x05\x06|\x07\x08)", leads="pk\x07"),
    Format("Office file", "ole", rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
    Format("XML document", "flat_xml", FLAT_XML, ".fodt .fodp .fods .fodg", leads=FLAT_XML_LEADS),
    Format("compressed file", "compressed", COMPRESSED, pieces=True, leads="bzh"),
    Format(
        "tar file", "tar_file", rb".{257}ustar(?:\x00|  \x00)", ".tar", lambda sketching: sketching.archives
    ),
    PARQUET,
    Format(
        "picture of a page", "page_picture", PICTURE, when=lambda sketching: sketching.ocr, leads="riff gif8"
    ),
    Format("picture", "picture", PICTURE, when=lambda sketching: sketching.images, leads="riff gif8"),
    MBOX,
    MESSAGE,
    Format("Apple Mail message", "emlx", EMLX_START, "", reads_mail, cheap=True, pieces=True),
    Format("Outlook store", "pst", rb"!BDN.{4}S[MO]", pieces=True, leads="!bdn"),
)
# Told by its first characters.
TEXT_FORMATS = (
    Format("lines", "lines", ANYTHING, when=lambda sketching: sketching.lines and sketching.raw, pieces=True),
    Format("notebook", "notebook", NOTEBOOK, ".ipynb", leads='{~"cells" {~"nbformat" {~"metadata"'),
    JSON,
    Format("web page", "web_page", WEB_PAGE, ".html .htm .xhtml .shtml", leads=WEB_PAGE_LEADS),
    CSV,
    Format("lines", "lines", ANYTHING, when=lambda sketching: sketching.lines, pieces=True),
    CODE,
    Format("Markdown", "markdown", suffixes=".md .markdown .mdown .mkd .mdx .rmd .qmd", cheap=True),
    Format("web page", "web_fragment", PART_OF_A_PAGE, cheap=True, leads=PART_OF_A_PAGE_LEADS),
)


def claims_of(sketching: Sketching) -> Claims | None:
    """None if a reader may want any text."""
    chosen = [each for each in BINARY_FORMATS + TEXT_FORMATS if each.when(sketching)]
    if any(each.start == ANYTHING and each is not CODE for each in chosen):
        return None
    claims = Claims(_lines(each.suffixes for each in chosen), _lines(each.leads for each in chosen))
    if CODE in chosen:
        from neardup.readers.source_code.choosing import packed_languages

        return claims._replace(languages=packed_languages())
    return claims


def _lines(patterns: Iterable[str]) -> bytes:
    return "".join(f"{word}\n" for each in patterns for word in each.split()).encode()


class Readers:
    """The formats that the settings put in force."""

    def __init__(self, sketching: Sketching) -> None:
        self._binary = _FormatsInForce(BINARY_FORMATS, sketching)
        self._text = _FormatsInForce(TEXT_FORMATS, sketching)

    def first_choice(self, stream: Stream) -> Format | None:
        """For a file that is binary, or else plainly UTF-8."""
        formats = self._binary.candidates(stream.head, stream.suffix)
        formats = formats or self._text.candidates(stream.head.removeprefix(BOM_UTF8), stream.suffix)
        return formats[0] if formats and not is_in_maildir(stream.name) else None

    def candidates(self, stream: Stream, start: bytes | None) -> list[Format]:
        """All that may read it, given its `preview`."""
        of_text = self._text.candidates(start, stream.suffix) if start else []
        return self._binary.candidates(stream.head, stream.suffix) + of_text

    def read(self, stream: Stream, reading: Reading) -> Iterator[Document]:
        if not stream.head:
            reading.notes.skip("empty")
            return
        suffix = ".eml" if is_in_maildir(stream.name) else stream.suffix
        formats = (
            [OF_PARTS[reading.part.format]] if reading.part else self._binary.candidates(stream.head, suffix)
        )
        if formats and (yield from _try(formats, stream, reading)):
            return
        if (start := preview(stream, reading)) is None:
            yield Document(stream, b"", no_text="binary")
            return
        formats = self._text.candidates(start, suffix)
        if start is not stream.head and reads_mail(reading.sketching):  # mail that an editor saved as UTF-16
            formats = [MBOX, MESSAGE, *formats]
        if not (formats and (yield from _try(formats, stream, reading))):
            reading.recognise("plain text")
            yield from _reader_in("text")(stream, reading)


def _try(formats: list[Format], stream: Stream, reading: Reading) -> Generator[Document, None, bool]:
    for each in formats:
        if reading.on_piece and not each.pieces:
            return True
        if reading.scans is not None and not _may_hold_scans(each, reading.sketching):
            continue
        if not each.cheap:
            reading.isolate()
        outer = reading.format
        reading.recognise(each.name)
        try:
            yield from _reader_in(each.module)(stream, reading)
        except NotThisFormat:
            if reading.trace:
                reading.trace.pop()
            reading.format = outer
        else:
            return True
    return False


def _may_hold_scans(format: Format, sketching: Sketching) -> bool:
    return format.module in ("pdf", "page_picture", "compressed", "tar_file", "zip_file" * sketching.archives)


@cache
def _reader_in(module: str) -> Callable[[Stream, Reading], Iterator[Document]]:
    return import_module(f"neardup.readers.formats.{module}").read  # type: ignore[no-any-return]


class _FormatsInForce:
    def __init__(self, formats: tuple[Format, ...], sketching: Sketching) -> None:
        chosen = [each for each in formats if each.when(sketching)]
        self._formats = [(each, re.compile(each.start, re.DOTALL), each.suffixes.split()) for each in chosen]
        # Plain text, the usual case, is ruled out by one pattern and one look-up.
        self._any_start = re.compile(b"|".join([each.start for each in chosen] or [b"(?!)"]), re.DOTALL)
        self._any_suffix = {suffix for *_, suffixes in self._formats for suffix in suffixes}

    def candidates(self, head: bytes, suffix: str) -> list[Format]:
        if suffix not in self._any_suffix and not self._any_start.match(head):
            return []
        return [each for each, start, suffixes in self._formats if suffix in suffixes or start.match(head)]


def reading_of(sketching: Sketching, *, isolated: bool = True, **options: Any) -> Reading:
    """For one file. The options are fields of `Reading`."""
    return Reading(sketching, readers_for(sketching).read, isolated, **options)


readers_for = lru_cache(maxsize=4)(Readers)
